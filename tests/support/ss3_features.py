"""A made-up assessment with one sex and one area, simulated in plain NumPy, with the rarer features of Stock Synthesis.

It has two fleets. Arrays are [age], or [fleet, age].
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from ss3_model import _line

START, CHANGE, END, LAST = 2005, 2014, 2020, 2024
BENCHMARK, VIRGIN = START - 3, START - 2
AGES = np.arange(8)
M, R0, STEEPNESS = 0.3, 5000.0, 0.7
MIX = np.array([1.0, 0.5])


@dataclass(frozen=True)
class Run:
    seasons: tuple = (1.0,)
    pope: bool = False
    power: float | None = None
    """Of a Ricker-power curve. Without it, the curve is Beverton-Holt's."""
    retention_changes: bool = False
    """The first fleet's discards start to survive in CHANGE, and the fish that it kills get heavier."""
    selectivity_changes: bool = False
    """In CHANGE. The report then prints the first year's for the benchmarks, as 3.30.22 can."""
    female_share: float = 1.0
    spawning_time: float = 0.0
    benchmark_r0: float = 1.0
    forecast_r0: float = 1.0
    forecast_growth: float = 0.0
    """The share by which weights grow in each year of the forecast."""
    forecast_keeps_catch: bool = False
    """The second fleet's catch is reported, but stays in the stock, as in 3.30.11."""

    def weight(self, year):
        return 5 * (1 - np.exp(-0.3 * (AGES + 1))) ** 3 * (1 + self.forecast_growth) ** max(year - END, 0)

    def fecundity(self, year):
        return self.weight(year) * (AGES >= 3)

    def selected(self, year):
        halves = np.array([[1.0], [4.0 if self.selectivity_changes and year >= CHANGE else 2.0]])
        is_born = (AGES > 0) | (self.spawning_time == 0)
        return is_born / (1 + np.exp(-2 * (AGES - halves)))

    def killed(self, year):
        """Selectivity and weight."""
        selectivity, weight = self.selected(year), np.array([self.weight(year)] * 2)
        if self.retention_changes and year >= CHANGE:
            selectivity[0] *= np.where(AGES < 3, 0.3, 1)
            weight[0] *= 1.1
        return selectivity, weight

    def landed(self, year):
        """The share of the fish killed. Once retention has changed, a fifth of the first fleet's young are discards."""
        shares = np.ones((2, len(AGES)))
        if self.retention_changes and year >= CHANGE:
            shares[0, :3] = 0.8
        return shares

    def season(self, fish, f, length, year):
        """Survivors, and the dead at age."""
        fishing = f[:, None] * self.killed(year)[0] * length
        if self.pope:
            dead = fish * np.exp(-M * length / 2) * fishing
            return fish * np.exp(-M * length) * (1 - fishing.sum(axis=0)), dead
        z = M * length + fishing.sum(axis=0)
        removed = M * length + fishing[0] if self.forecast_keeps_catch and year > END else z
        return fish * np.exp(-removed), fish * fishing / z * (1 - np.exp(-z))

    def year(self, fish, f, year):
        """The numbers and the dead of each season, SSB, and next year's numbers."""
        starts, dead = [], []
        for length in self.seasons:
            starts.append(fish)
            fish, killed = self.season(fish, f, length, year)
            dead.append(killed)
        survival = self.season(np.ones(len(AGES)), f, self.seasons[0], year)[0]
        ssb = self.female_share * (starts[0] * survival**self.spawning_time) @ self.fecundity(year)
        return np.array(starts), np.array(dead), ssb, np.r_[0, fish[:-2], fish[-2:].sum()]

    def per_recruit(self, effort):
        fish = np.zeros(len(AGES))
        for _ in range(80):
            starts, dead, ssb, fish = self.year(np.r_[1, fish[1:]], effort * MIX, END)
        return starts, dead, ssb

    def share_of_r0(self, depletion):
        if self.power is None:
            return 4 * STEEPNESS * depletion / (1 - STEEPNESS + (5 * STEEPNESS - 1) * depletion)
        depletion = min(depletion, 1)
        return depletion * np.exp(np.log(5 * STEEPNESS) * ((1 - depletion) / 0.8) ** self.power)

    def tonnes(self, dead, year):
        """[season, fleet]."""
        return (dead * self.killed(year)[1]).sum(axis=-1)

    def exploitation(self, starts, dead, year):
        return self.tonnes(dead, year).sum() / (starts[0] * self.weight(year))[1:].sum()

    def steady(self, effort, unfished):
        """SSB, catch and F, at the R0 of the benchmarks."""
        starts, dead, ssb = self.per_recruit(effort)
        share = brentq(lambda share: self.share_of_r0(share * ssb / unfished) - share, 1e-9, 3)
        recruits = R0 * self.benchmark_r0 * share
        return recruits * ssb, recruits * self.tonnes(dead, END).sum(), self.exploitation(starts, dead, END)


def _history(run, virgin, ssb0):
    """By year: the numbers, the dead, SSB, F and the recruits on the curve."""
    fish = virgin[0]
    history = {}
    for year in range(START, LAST + 1):
        f = MIX * min(0.02 * (year - START + 1), 0.25)
        size = run.forecast_r0 if year > END else 1.0
        expected = size * R0 * run.share_of_r0(run.year(fish, f, year)[2] / (size * ssb0))
        recruits = expected * (1 + 0.3 * np.sin(year) * (year <= END))
        starts, dead, ssb, fish = run.year(np.r_[recruits, fish[1:]], f, year)
        history[year] = starts, dead, ssb, f, expected
    return history


def _selectivity_rows(run):
    def rows(factor, fleet, year, values):
        return [_line(factor, fleet, year, season + 1, 1, 1, "label", values) for season in range(len(run.seasons))]

    lines = []
    for year in (BENCHMARK, *range(START, LAST + 1)):
        lines += rows("Fecund", "NA", year, run.fecundity(year))
        for fleet, selected in enumerate(run.selected(year), start=1):
            lines += rows("Asel2", fleet, year, selected) + rows("bodywt", fleet, year, run.weight(year))
            lines += rows("Asel", fleet, year, run.selected(END if year == BENCHMARK else year)[fleet - 1])
    selected = run.selected(END)[0]
    dead, weight = (values[0] for values in run.killed(END))
    printed = {"sel_nums": selected, "sel*wt": selected * run.weight(END), "dead_nums": dead, "dead*wt": dead * weight}
    landed = dead * run.landed(END)[0]
    for factor, values in (printed | {"sel*ret_nums": landed, "sel*ret*wt": landed * weight}).items():
        lines += rows(factor, 1, END + 1, values)
    return lines


def write_features(folder, *, without=(), edits=(), **features):
    """`without` drops sections, and `edits` are (old, new) in the report's text. Gives the folder."""
    run = Run(**features)
    per_recruit, _, unfished = run.per_recruit(0.0)
    virgin, ssb0 = R0 * per_recruit, R0 * unfished
    best = minimize_scalar(lambda effort: -run.steady(effort, unfished)[1], bounds=(0, 0.3), method="bounded").x
    history = _history(run, virgin, ssb0)
    every = {VIRGIN: (virgin, 0 * history[START][1], ssb0, 0 * MIX, R0)} | history
    seasons = list(enumerate(run.seasons))

    derived = {"SSB_Virgin": ssb0} | {f"SSB_{year}": ssb for year, (_, _, ssb, *_) in history.items()}
    derived |= {f"F_{year}": run.exploitation(starts, dead, year) for year, (starts, dead, *_) in history.items()}
    derived |= {"Recr_Virgin": R0, "Recr_unfished": R0 * run.benchmark_r0, "SSB_unfished": ssb0 * run.benchmark_r0}
    derived |= dict(zip(["SSB_MSY", "Dead_Catch_MSY", "annF_MSY"], run.steady(best, unfished), strict=True))
    parameters = {"FracFemale_GP_1": 0.5, "SR_LN(R0)": np.log(R0), "SR_steep": STEEPNESS}
    parameters |= ({"SR_gamma": run.power} if run.power else {}) | {"SR_sigmaR": 0.3}

    def era(year):
        return "VIRG" if year < START else "TIME" if year <= END else "FORE"

    def at_age(by_year):
        heading = _line("Area Bio_Pattern Sex BirthSeas Settlement Platoon Morph Yr Seas Time Beg/Mid Era", AGES)
        cells = [(year, k + 1, year, "B", era(year), values[k]) for year, values in by_year.items() for k, _ in seasons]
        return [heading, *(_line(1, 1, 1, 1, 1, 1, 1, *row) for row in cells)]

    def time_series():
        rate = "Hrate" if run.pope else "F"
        columns = [
            f"dead(B):_{fleet} dead(N):_{fleet} {rate}:_{fleet} retain(B):_{fleet} retain(N):_{fleet}"
            for fleet in (1, 2)
        ]
        yield from ("BioSmry_age:_1", _line("Area Yr Era Seas Bio_all Bio_smry SpawnBio", columns))
        for year, (_, dead, ssb, f, _) in every.items():
            for k, length in seasons:
                by_fleet = np.c_[run.tonnes(dead, year)[k], dead[k].sum(axis=-1), f * (length if run.pope else 1)]
                landed = dead * run.landed(year)
                by_fleet = np.c_[by_fleet, run.tonnes(landed, year)[k], landed[k].sum(axis=-1)]
                yield _line(1, year, era(year), k + 1, 0, 0, "_" if k else ssb, by_fleet)

    sections = {
        "DEFINITIONS": [
            _line("Season_Durations:", run.seasons),
            f"Spawn_timing_in_season: {run.spawning_time}",
            f"End_year: {END}",
            "Fleet fleet_type timing area catch_units catch_mult survey_units survey_error Fleet_name",
            *("1 1 -1 1 1 0 1 0 trawl", "2 1 -1 1 1 0 1 0 line"),
        ],
        "PARAMETERS": [_line(k, label, float(value)) for k, (label, value) in enumerate(parameters.items(), start=1)],
        "DERIVED_QUANTITIES": [
            "F_report_basis: _abs_F;_with_F=Exploit(bio)",
            "B_ratio_denominator: 100%*Virgin_Biomass",
            *(_line(label, float(value), 0) for label, value in derived.items()),
        ],
        "TIME_SERIES": list(time_series()),
        "Kobe_Plot": ["MSY_basis:_calculate_FMSY"],
        "SPAWN_RECRUIT": [
            f"{9 if run.power else 3} # SR_Function",
            *(_line(year, ssb, [expected] * 4, 0) for year, (_, _, ssb, _, expected) in history.items()),
        ],
        "LEN_SELEX": [_line("Lsel", fleet, year, 1, "label", 1, 1) for fleet in (1, 2) for year in (BENCHMARK, START)],
        "AGE_SELEX": _selectivity_rows(run),
        "NUMBERS_AT_AGE": at_age({year: starts for year, (starts, *_) in every.items()}),
        "BIOMASS_AT_AGE": at_age({year: starts * run.weight(year) for year, (starts, *_) in every.items()}),
        "CATCH_AT_AGE": [
            _line("Area Fleet Sex XX XX Morph Yr Seas XX Era", AGES),
            *(
                _line(1, fleet + 1, 1, "XX XX", 1, year, k + 1, "XX", era(year), dead[k, fleet])
                for year, (_, dead, *_) in history.items()
                for k, _ in seasons
                for fleet in (0, 1)
            ),
        ],
        "Natural_Mortality": at_age({BENCHMARK: np.full_like(virgin, M)}),
        "MEAN_BODY_WT(Begin)": [
            _line("Morph Yr Seas", AGES),
            *(_line(1, year, k + 1, run.weight(year)) for year in (BENCHMARK, *history) for k, _ in seasons),
        ],
        "Dynamic_Bzero": ["1 2 3"],
    }
    text = "#V3.30.22.1;_safe\n"
    for name, lines in sections.items():
        text += "" if name in without else f"\n{name}\n" + "\n".join(lines) + "\n"
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "Report.sso").write_text(text)
    return folder
