"""A run's dynamics, in the engine's terms. What the engine lacks is refused or noted by name."""

import re
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

import fishframe as ff
from fishframe_ss3 import fleets, ratios
from fishframe_ss3.files import number
from fishframe_ss3.tables import Array, Tables, latest

if TYPE_CHECKING:
    from fishframe_ss3.run import Run

_CURVES = {
    1: "constant",
    5: "hockey stick with a floor",
    8: "Shepherd",
    9: "Ricker-power",
    10: "Beverton-Holt by alpha and beta",
}
_F_MEASURES = {
    r"Exploit\(bio": "exploitation",
    r"Exploit\(num": "exploitation-numbers",
    r"sum\(full_Fs": "sum",
    r"Z-M;_for_ages_unweighted": "mean-z-minus-m",
    r"Z-M": "z-minus-m",
}


class Translator:
    def __init__(self, run: "Run") -> None:
        self.run, self.report, self.tables = run, run.report, Tables(run)
        self.notes: list[str] = []
        durations = np.array([number(cell) for cell in self._defined("Season_Durations", "").split()])
        self.tables.require(*([] if len(durations) == self.tables.seasons else ["DEFINITIONS"]))
        self.durations, self.step = durations, float(durations.sum())
        """The run's rates are per calendar year, and its "year" is `step` of one."""
        self._refuse_what_is_not_modelled()

        self.f, self.catch = self.tables.time_series("F"), self.tables.time_series("dead(B)")
        self.all_fleets = fleets.with_spawning_indices(self.tables, fleets.fleet_list(self.report))
        self.fishing = [fleet for fleet in self.all_fleets if fleet.number in self.f]
        # The years for which the report has everything; version 3.24 may stop its tables before its forecast does.
        last = min(max(self.tables.numbers), max(self.f[self.fishing[0].number]), max(run.derived.series("SSB")))
        self.years = range(run.start_year, max(last, run.end_year) + 1)
        self.steps_a_year = 4 if run.start_year < 1000 and self.step > 0.99 else round(1 / self.step)

        unfished = self.tables.numbers[run.start_year - 2].sum(axis=(0, 1, 2))
        self.first_age = int((unfished > 0).argmax())
        self.ages = slice(self.first_age, None)

        spawning = self._constants["spawning_season"], self._constants["spawning_time"]
        self.indices, on_indices = fleets.indices(self.tables, self.all_fleets, durations, self.steps_a_year, spawning)
        self.notes += on_indices

    def dynamics(self) -> ff.Dynamics:
        run, tables, derived = self.run, self.tables, self.run.derived
        status = run.status("ssb_msy", "f_msy", with_errors=False)
        if "mean" in status.harvest_basis:
            self.notes.append("The run averages F over several years, but projections give each year's own.")
        assessed = range(run.start_year, run.end_year + 1)
        usual = np.mean([self._settling(year) / self._settling(year).sum() for year in assessed], axis=0)
        by_year = {year: self._period(year, self._settling(year)) for year in self.years}
        future, benchmark = self._period(run.end_year + 1, usual), self._period(tables.benchmark_year, usual)

        f, catch = (
            np.array([[by_fleet[fleet.number][year].sum(axis=0) for year in self.years] for fleet in self.fishing])
            for by_fleet in (self.f, self.catch)
        )
        mix = fleets.benchmark_mix(tables, [fleet.number for fleet in self.fishing])
        if mix is None:
            mix = f[:, len(assessed) - 1]
            self.notes.append(
                "Without Forecast-report.sso, reference points are assumed to be for the last year's fleets."
            )
        self._note_what_is_approximated()
        return ff.Dynamics(
            years=self.years,
            seasons=tuple((self.durations / self.step).tolist()),
            areas=self._areas,
            by_year=by_year,
            future=future,
            benchmark=benchmark,
            fleets={
                fleet.name: ff.FleetHistory(
                    area=self._areas[fleet.area - 1], f=f[k] * self.step, catch=catch[k], benchmark_f=mix[k]
                )
                for k, fleet in enumerate(self.fishing)
            },
            indices=self.indices,
            numbers=np.array([tables.numbers[year][0][..., self.ages] for year in self.years]),
            recruits=np.array([self._settling(year).sum() for year in self.years]),
            ssb=np.array([derived[f"SSB_{year}"].value for year in self.years]),
            f=status.harvest[: len(self.years)] * derived["annF_MSY"].value,
            virgin_ssb=derived["SSB_Virgin"].value,
            ssb_msy=derived["SSB_MSY"].value,
            f_msy=derived["annF_MSY"].value,
            msy=derived["Dead_Catch_MSY"].value,
            msy_is_proxy=ratios.msy_proxy(self.report, derived) is not None,
            steps_a_year=self.steps_a_year,
            assumptions=tuple(dict.fromkeys(self.notes)),
        )

    def _defined(self, label: str, default: str) -> str:
        return self.report.after("DEFINITIONS", label) or default

    @property
    def _areas(self) -> tuple[str, ...]:
        return tuple(f"area {k + 1}" for k in range(self.tables.areas))

    def _refuse_what_is_not_modelled(self) -> None:
        tables = self.tables
        for present, feature in (
            (not any(name.startswith("F:_") for name in self.run.columns), "Pope's approximation (F_Method 1)"),
            (tables.parameters_like(r"Herm_\S+"), "hermaphroditism"),
            (tables.parameters_like(r"M2_pred\S*"), "predators as fleets"),
            (not np.isclose(1 / self.step, round(1 / self.step), atol=0.01), f"a year of {12 * self.step:g} months"),
        ):
            if present:
                raise self.report.error(f"uses {feature}, which fishframe does not model, so it cannot be projected.")

    def _note_what_is_approximated(self) -> None:
        tables, derived = self.tables, self.run.derived
        varying = r"\S*_(?:BLK|DEV|ENV|Trend|TREND|dev_se)\S*"
        for present, sentence in (
            (
                tables.parameters_like(f"Move{varying}"),
                "Movement varies over time in the run. Its last year's is used in every year.",
            ),
            (
                len(tables.mortality) == 1 and tables.parameters_like(f"NatM{varying}"),
                "Natural mortality varies over time in the run, but its report has only one year's, used in all.",
            ),
            (
                tables.parameters_like(f"SR_{varying}"),
                "Regimes and other changes in the stock-recruit curve do not go on into the future.",
            ),
            (
                tables.parameters_like(r"Q_power\S*"),
                ff.Note(
                    "An index that the run makes non-linear in abundance is carried on as linear.", topic="indices"
                ),
            ),
            (
                any(tables.parameter(label) for label in tables.parameters_like(r"Impl_err\S*")),
                "The run's implementation error is left out.",
            ),
            (
                any(tables.has_discards(fleet.number) for fleet in self.fishing),
                "Catch and TAC are all fish killed, dead discards included. Retention stays as in the last year.",
            ),
            (
                abs(derived["SSB_unfished"].value / derived["SSB_Virgin"].value - 1) > 0.01,
                "Biology has changed since the first year. Future recruitment follows the curve through the unfished "
                "SSB of the benchmark years, as the run's MSY does; the run's own forecast keeps the first year's.",
            ),
            (
                isinstance(self._constants["recruitment"], ff.SurvivalBased),
                "Until January 2026, Stock Synthesis found the steady states of the survival-based curve by a formula "
                "that its developers have since corrected. The MSY of an earlier run is not that of its own dynamics.",
            ),
            (
                self.steps_a_year > 1,
                f'The run is taken to have {self.steps_a_year} "years" to a calendar year. Years, catches, TACs '
                "and F here are all in its own steps, and not in calendar years.",
            ),
        ):
            if present:
                self.notes.append(sentence)

    def _settling(self, year: int) -> Array:
        """Recruits by [area, morph], read from the numbers at age so that every way of dividing them is covered."""
        numbers = self.tables.numbers[year]
        return np.array(
            [numbers[morph.birth_season - 1, :, k, self.first_age] for k, morph in enumerate(self.tables.morphs)]
        ).T

    def _period(self, year: int, settling: Array) -> ff.Period:
        tables, fecundity = self.tables, self._fecundity(year)
        gears = {fleet.name: fleets.killing_gear(tables, fleet.number, year) for fleet in self.fishing}
        gears |= {
            f"index {one.name}": fleets.index_gear(tables, one, year, fecundity)
            for one in self.all_fleets
            if one.name in self.indices
        }
        weight = latest(tables.weights, year) if tables.weights else gears[self.fishing[0].name][1]
        settling = settling + 1e-100 * (settling.sum(axis=0) == 0)
        by_morph = settling.sum(axis=0)
        biology = ff.Biology(
            ages=range(self.first_age, tables.ages),
            natural_mortality=latest(tables.mortality, year)[..., self.ages] * self.step,
            weight=weight[..., self.ages],
            maturity=1.0,
            fecundity=fecundity[..., self.ages],
            morphs=[
                ff.Morph(share=min(share, 1.0), birth_season=morph.birth_season, spawns=morph.sex == 1)
                for morph, share in zip(tables.morphs, (by_morph / by_morph.sum()).tolist(), strict=True)
            ],
            settlement=dict(zip(self._areas, settling / by_morph, strict=True)),
            movement=None if tables.movement is None else tables.movement[:, :, self.ages],
            moves_at_end=True,
            **self._constants,
        )
        return ff.Period(
            biology=biology,
            gears={name: (one[..., self.ages], kg[..., self.ages]) for name, (one, kg) in gears.items()},
        )

    def _fecundity(self, year: int) -> Array:
        """The Fecund rows of this year, if with the run's own numbers they give its own SSB; else those that do.

        SS3 prints zeros, or rows that it did not use, for some years, around the start of the forecast above all. A
        forecast year for which no rows are right takes the last assessed year's.
        """
        tables, season = self.tables, self._constants["spawning_season"] - 1
        females = np.array([morph.sex == 1 for morph in tables.morphs])[:, None]
        years = (year, year - 1, year + 1, self.run.start_year, tables.benchmark_year)
        printed = [tables.selex("Fecund", "NA", one) for one in years]
        options = [rows[season] * females for rows in (*printed, tables.empirical_fecundity(year)) if rows is not None]
        options = [rows for rows in options if rows.any()]
        if not options:
            raise self.report.error("has no Fecund rows.", "AGE_SELEX")
        if year in self.years:
            fish, ssb = tables.numbers[year][season].sum(axis=0), self.run.derived[f"SSB_{year}"].value
            right = [rows for rows in options if abs((fish * rows).sum() - ssb) <= 1e-4 * ssb]
            if right and not self._constants["spawning_time"]:
                return np.broadcast_to(right[0], tables.shape)
            if year == self.run.end_year + 1 and not self._constants["spawning_time"]:
                self.notes.append(
                    "The report lacks the fecundity of its own forecast, so the last assessed year's is assumed. If "
                    "the run has empirical weights, put its wtatage.ss_new beside it."
                )
        return (
            self._fecundity(self.run.end_year)
            if year > self.run.end_year
            else np.broadcast_to(options[0], tables.shape)
        )

    @cached_property
    def _constants(self) -> dict[str, Any]:
        """The parts of `Biology` that are the same in every year."""
        spawning = [
            cells
            for cells in self.tables.rows("TIME_SERIES", "Area")[1]
            if cells[2] == "VIRG" and number(cells[6]) >= 0
        ]
        season = int(spawning[0][3])
        in_season = number(self._defined("Spawn_timing_in_season", "nan"))
        month = number(self._defined("Spawn_month", "1"))
        if np.isnan(in_season):
            in_season = max((month - 1) / 12 - self.durations[: season - 1].sum(), 0) / self.durations[season - 1]
        early = any(morph.birth_season < season for morph in self.tables.morphs)
        return {
            "spawning_season": season,
            "spawning_time": float(in_season) if in_season > 1e-3 else 0.0,
            "recruitment_lag": self.first_age or int(early),
            "recruitment": self._recruitment(),
            "f_measure": self._f_measure(),
        }

    def _f_measure(self) -> ff.FMeasure:
        basis = ratios.f_basis(self.report)
        method = next((name for pattern, name in _F_MEASURES.items() if re.search(pattern, basis)), None)
        if method is None:
            raise self.report.error(f'measures F as "{basis}", which fishframe does not know.')
        if ages := re.search(r"_(\d+)_(\d+)(?:;|$)", basis):
            return ff.FMeasure(method=method, min_age=max(int(ages[1]), self.first_age), max_age=int(ages[2]))
        self.tables.require(*(["MEAN_BODY_WT"] if method == "exploitation" and not self.tables.weights else []))
        summary_age = re.search(r"BioSmry_age:_(\d+)", self.tables.text("TIME_SERIES"))
        return ff.FMeasure(method=method, min_age=max(int(summary_age[1]) if summary_age else 0, self.first_age))

    def _recruitment(self) -> ff.Recruitment:
        tables, derived = self.tables, self.run.derived
        tables.require(*(name for name in ("PARAMETERS", "SPAWN_RECRUIT") if not tables.text(name)))
        found = re.search(r"Function:\s*(\d+)|(\d+)\s*#\s*SR_Function", tables.text("SPAWN_RECRUIT"))
        kind = int(found[1] or found[2]) if found else 0
        # The second and third parameters of the curve, whose labels differ from one curve to the next.
        second, third = (tables.parameter(re.escape(label)) for label in tables.parameters_like(r"SR_\S+")[1:3])
        r0 = float(self._settling(self.run.start_year - 2).sum())
        shared: dict[str, Any] = {
            "r0": r0,
            "sigma": tables.parameter("SR_sigmaR"),
            "autocorrelation": float(np.nan_to_num(tables.parameter("SR_autocorr"))),
        }
        try:
            if kind in (3, 4, 6):
                return ff.BevertonHolt(steepness=1.0 if kind == 4 else second, flat_top=kind == 6, **shared)
            if kind == 2:
                return ff.Ricker(steepness=float(0.2 * np.exp(0.8 * second)), **shared)
            if kind == 5 and third == 0:
                return ff.HockeyStickRecruitment(hinge=second * derived["SSB_Virgin"].value, **shared)
            if kind == 7:
                pups = derived["SSB_Virgin"].value / derived["Recr_Virgin"].value
                return ff.SurvivalBased(z_fraction=second, beta=third, pups_per_recruit=pups, **shared)
        except ff.InputError as error:
            raise self.report.error(f"has a stock-recruit curve whose {error.place} {error.cause}") from None
        name = _CURVES.get(kind, "unknown")
        raise self.report.error(f"uses stock-recruit function {kind} ({name}), which fishframe does not model.")
