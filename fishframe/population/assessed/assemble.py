"""Assessments' own dynamics as the stocks and fleets of one age-structured model."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from attrs import field, frozen

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, require_known
from fishframe.components.assessment import Dynamics, Period
from fishframe.components.fleet import Fleet, Metier
from fishframe.components.selectivity import Selectivity
from fishframe.components.stock import Biology, Stock
from fishframe.population.conditioning.status_error import BiologyOfUncertainSize
from fishframe.population.fleets import QuotaFleet
from fishframe.population.model import AgeStructuredModel

BRIDGING_YEARS = 3
"""A stock whose assessment ends before another's takes the mean catch of this many last years until then."""


@frozen(kw_only=True, eq=False)
class Member:
    """One run, as one model of a stock."""

    name: str
    dynamics: Dynamics
    end_year: int
    weight: float = 1.0
    status_error: tuple[float, float, float] | None = None
    msy_error: float = 0.0
    status_draws: Array | None = None
    own_f_msy: bool = False
    """Whether Fmsy is the peak of our yield curve, and not the run's F."""
    with_forecast: bool = False
    """Whether history goes on through the run's forecast, with its catches and recruits."""

    @property
    def known_until(self) -> int:
        return self.dynamics.years[-1] if self.with_forecast else self.end_year


@frozen(kw_only=True, eq=False)
class _AssessedBiology(BiologyOfUncertainSize):
    """Carries along what the run's fleets need, so that each model of a grid is fished with its own."""

    member: Member
    gears: Mapping[str, tuple[Array, Array]]


@frozen(kw_only=True, eq=False)
class _AssessedStock(Stock):
    members: Sequence[Member]
    history: range
    areas: tuple[str, ...]

    def biology(self, seasons: Array) -> list[Biology]:
        return [self._model(member) for member in self.members]

    def _model(self, member: Member) -> Biology:
        run, spare = member.dynamics, len(self.areas) - len(member.dynamics.areas)

        def version(period: Period, **more: Any) -> Biology:
            own: dict[str, Any] = attrs.asdict(period.biology, recurse=False)
            own |= {"name": member.name, "plausibility": member.weight}
            own["settlement"] = own["settlement"] or {run.areas[0]: 1.0}
            if spare and own["movement"] is not None:  # joined with a stock that has more areas
                padded = np.pad(own["movement"], [(0, 0)] * 3 + [(0, spare)] * 2)
                own["movement"] = padded + np.diag(np.arange(len(self.areas)) >= len(run.areas))
            return _AssessedBiology(**own | more, member=member, gears=period.gears)

        years = range(self.history.start, min(self.history.stop, member.known_until + 1))
        known = slice(years.start - run.years.start, years.stop - run.years.start)
        curve = run.future.biology.recruitment
        # Only the last deviation matters, as the one from which an autocorrelated series runs on.
        parents = run.ssb[max(known.stop - 1 - (run.future.biology.recruitment_lag or 0), 0)]
        on_curve = (curve.r0 or 0) * curve.curve(np.array([parents]), np.array(run.virgin_ssb))[0]
        last = float(np.clip(np.log(run.recruits[known][-1] / on_curve), -20, 20)) if curve.autocorrelation else 0.0
        deviations = [last * (year == years[-1]) for year in self.history]
        recruitment = attrs.evolve(curve, deviations=tuple(deviations))
        return version(
            run.future,
            recruitment=recruitment,
            initial_numbers=np.pad(run.numbers[known.start], [(0, spare), (0, 0), (0, 0)]),
            known_recruits=run.recruits[known].tolist(),
            status_error=member.status_error,
            msy_error=member.msy_error,
            status_draws=member.status_draws,
            past={year: version(run.by_year[year]) for year in years},
            benchmark=version(run.benchmark, recruitment=recruitment),
            reference_f=None if member.own_f_msy else run.f_msy,
        )


@frozen(kw_only=True)
class _AssessedGear(Selectivity):
    name: str

    def at_age(self, biology: Biology) -> Array:
        assert isinstance(biology, _AssessedBiology)
        # A gear may take nothing in some year, which is no mistake here.
        return np.maximum(biology.gears[self.name][0], 1e-100)

    def catch_weight(self, biology: Biology) -> Array:
        assert isinstance(biology, _AssessedBiology)
        return biology.gears[self.name][1]


@frozen(kw_only=True)
class _AssessedMetier(Metier):
    name: str = field()

    def history(self, stock: str, biology: Biology, years: range, seasons: Array) -> tuple[Array, Array]:
        assert isinstance(biology, _AssessedBiology)
        member = biology.member
        own, start = member.dynamics.fleets[self.name], member.dynamics.years.start
        assessed = member.end_year + 1 - start
        bridge = own.catch[max(assessed - BRIDGING_YEARS, 0) : assessed].mean(axis=0)
        rows, year = np.minimum(np.array(years) - start, len(own.f) - 1), np.array(years)[:, None]
        catch = np.where(year <= member.known_until, own.catch[rows], bridge)
        return np.where(year > member.end_year, catch, np.nan), np.where(year > member.end_year, np.nan, own.f[rows])

    def benchmark_f(self, stock: str, biology: Biology) -> Array:
        assert isinstance(biology, _AssessedBiology)
        return biology.member.dynamics.fleets[self.name].benchmark_f


def assemble(
    stocks: Mapping[str, Sequence[Member]],
    joint_fleets: Mapping[str, Mapping[str, Sequence[str]]],
    *,
    first_year: int | None = None,
    effort_rule: str = "minimum",
    **settings: Any,
) -> AgeStructuredModel:
    """`joint_fleets` lists, for each fleet of the mixed fishery, each stock's own fleets. The rest stay apart."""
    runs = [member.dynamics for members in stocks.values() for member in members]
    for run in runs:
        if len(run.seasons) != len(runs[0].seasons) or not np.allclose(run.seasons, runs[0].seasons, atol=1e-3):
            raise InputError("the runs divide the year into different seasons, so they cannot be one model.", "sources")
        if run.steps_a_year != runs[0].steps_a_year:
            raise InputError("some runs count quarters as years and others do not.", "sources")
    areas = max((run.areas for run in runs), key=len)
    start = max(run.years.start for run in runs) if first_year is None else first_year
    ends = {stock: min(member.end_year for member in members) for stock, members in stocks.items()}
    if start > min(ends.values()):
        raise InputError("the runs have no assessed year in common.", "sources")
    history = range(start, max(member.known_until for members in stocks.values() for member in members) + 1)

    indices = {}
    for stock, members in stocks.items():
        for member in members:
            if list(member.dynamics.fleets) != list(members[0].dynamics.fleets):
                cause = f'the runs "{members[0].name}" and "{member.name}" have different fleets, so they are no grid.'
                raise InputError(cause, f"sources.{stock}")
            for name, own in member.dynamics.fleets.items():
                if own.area != members[0].dynamics.fleets[name].area:
                    cause = f'the runs "{members[0].name}" and "{member.name}" have "{name}" in different areas.'
                    raise InputError(f"{cause} Project them apart.", f"sources.{stock}")
        for name, index in members[0].dynamics.indices.items():
            same = [member.dynamics.indices.get(name) for member in members]
            skip = max(start - (index.first_year or start), 0)
            if None not in same and any(value > 0 for value in index.published[skip:]):
                weights = [member.weight for member in members]
                error: dict[str, Any] = {
                    key: float(np.average([getattr(one.error, key) for one in same if one], weights=weights))
                    for key in ("sigma", "autocorrelation")
                }
                indices[name if len(stocks) == 1 else f"{stock}_{name}"] = attrs.evolve(
                    index,
                    stock=stock,
                    selectivity=_AssessedGear(name=f"index {name}"),
                    error=attrs.evolve(index.error, **error),
                    first_year=(index.first_year or start) + skip,
                    published=index.published[skip:],
                )
    return AgeStructuredModel(
        first_year=history[0],
        last_year=history[-1],
        seasons=runs[0].seasons,
        areas=areas,
        stocks={
            stock: _AssessedStock(members=members, history=history, areas=areas) for stock, members in stocks.items()
        },
        fleets=_fleets(stocks, joint_fleets, effort_rule),
        indices=indices,
        **settings | {"recent_until": ends | settings.get("recent_until", {})},
    )


def _fleets(
    stocks: Mapping[str, Sequence[Member]], joint: Mapping[str, Mapping[str, Sequence[str]]], effort_rule: str
) -> dict[str, Fleet]:
    owner: dict[tuple[str, str], str] = {}
    for fleet, by_stock in joint.items():
        require_known("stock", by_stock, stocks, f"fleets.{fleet}")
        for stock, names in by_stock.items():
            require_known(
                f"fleet of {stock} called", names, stocks[stock][0].dynamics.fleets, f"fleets.{fleet}.{stock}"
            )
            for name in names:
                if owner.setdefault((stock, name), fleet) != fleet:
                    raise InputError(f'"{name}" is already part of "{owner[stock, name]}".', f"fleets.{fleet}.{stock}")

    metiers: dict[str, dict[str, Metier]] = {}
    for stock, members in stocks.items():
        for name, own in members[0].dynamics.fleets.items():
            label = name if len(stocks) == 1 else f"{stock}_{name}"
            metier = _AssessedMetier(name=name, selectivity={stock: _AssessedGear(name=name)}, areas=(own.area,))
            metiers.setdefault(owner.get((stock, name), label), {})[label] = metier
    return {fleet: QuotaFleet(metiers=own, effort_rule=effort_rule) for fleet, own in metiers.items()}
