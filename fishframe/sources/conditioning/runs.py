"""One stock's runs, ready for the engine."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from attrs import field, frozen

from fishframe.base.errors import InputError, within
from fishframe.base.options import option_place
from fishframe.components.assessment import Assessment, Dynamics
from fishframe.population.assessed.assemble import Member
from fishframe.population.assessed.replay import replay
from fishframe.sources.conditioning.stated_points import with_points
from fishframe.sources.conditioning.status_errors import with_status_errors
from fishframe.sources.conditioning.steps import with_steps_a_year
from fishframe.sources.estimates import StatusTable
from fishframe.sources.runs.chains import doubts_on_chains
from fishframe.sources.runs.find import refusal
from fishframe.sources.runs.run_set import RunSet
from fishframe.sources.runs.status import RunRows, main_status, rows_of_estimates, status_table
from fishframe.sources.weights import weighted


@frozen(kw_only=True, eq=False)
class Conditioning:
    members: list[Member]
    replays: list[dict[str, Any]]
    """One for each member, at that run's own default limit on F."""
    warnings: list[str]
    """What is doubtful about the runs themselves, and which were left out."""
    notes: list[str]
    """What the runs have that the engine lacks."""
    stock_basis: str
    harvest_basis: str
    _replays_by_limit: dict[float, list[dict[str, Any]]] = field(factory=dict, init=False)
    _by_points: dict[tuple[float | None, float | None], "Conditioning"] = field(factory=dict, init=False)

    @property
    def default_max_f(self) -> float:
        """The limit on F that leaves every run room to be overfished."""
        return float(max(replayed["default_max_f"] for replayed in self.replays))

    @property
    def f_at_msy(self) -> float:
        """The highest F on the most exposed fish that a run's Fmsy implies, of the runs whose Fmsy is used."""
        return max((replayed["max_f_at_msy"] for replayed in self.replays if replayed["uses_run_f_msy"]), default=0.0)

    def replays_at(self, max_f: float) -> list[dict[str, Any]]:
        """The replays under a projection's own limit on F."""
        if max_f not in self._replays_by_limit:
            replays: list[dict[str, Any]] = []
            for member, replayed in zip(self.members, self.replays, strict=True):
                if member.dynamics.iteration > 1:
                    replays.append(replays[-1])
                else:
                    replays.append(replayed if replayed["max_f"] == max_f else replay(member, max_f))
            self._replays_by_limit[max_f] = replays
        return self._replays_by_limit[max_f]

    @property
    def fixed_catches(self) -> dict[int, float]:
        """By year, the catch that every run's own forecast was given, as a mean over the runs."""
        by_member = [member.dynamics.fixed_catches for member in self.members]
        years = [year for year in sorted(by_member[0]) if all(year in catches for catches in by_member)]
        return {year: self.weighted_mean([catches[year] for catches in by_member]) for year in years}

    @property
    def steps_are_guessed(self) -> bool:
        return any(member.dynamics.steps_are_guessed for member in self.members)

    @property
    def steps_a_year(self) -> int:
        return self.members[0].dynamics.steps_a_year

    @property
    def end_year(self) -> int:
        """The last year that every run assessed."""
        return min(member.end_year for member in self.members)

    @property
    def runs_without_errors(self) -> tuple[str, ...]:
        return tuple(member.name for member in self.members if member.errors is None)

    @property
    def is_one_run_in_iterations(self) -> bool:
        return len(self.members) > 1 and not any(member.dynamics.iteration == 1 for member in self.members[1:])

    @property
    def uses_our_f_msy(self) -> bool:
        """Whether some run's Fmsy is no steady state of the engine, so that ours stands in for it."""
        return any(member.own_f_msy for member in self.members)

    def with_points(self, ssb: float | None, f: float | None) -> "Conditioning":
        """With the user's reference points. The result is kept, since conditionings are compared by identity."""
        if ssb is None and f is None:
            return self
        if (ssb, f) not in self._by_points:
            members = [with_points(member, ssb, f) for member in self.members]
            replays: list[dict[str, Any]] = []
            for member in members:
                replays.append(replay(member) if member.dynamics.iteration == 1 else replays[-1])
            self._by_points[ssb, f] = attrs.evolve(self, members=members, replays=replays)
        return self._by_points[ssb, f]

    def weighted_mean(self, by_member: Sequence[float]) -> float:
        return float(np.average(by_member, weights=[member.weight for member in self.members]))

    def recent_catch(self, years: int, without: Collection[str] = ()) -> float:
        """The dead catch in a step of the last assessed calendar years, as a mean over those and over the runs.

        The fleets named in `without` are left out.
        """
        means = []
        for member in self.members:
            dynamics = member.dynamics
            catch = np.sum([fleet.catch for name, fleet in dynamics.fleets.items() if name not in without], axis=(0, 2))
            assessed = catch[: self.end_year + 1 - dynamics.years.start]
            means.append(assessed[-years * dynamics.steps_a_year :].mean())
        return self.weighted_mean(means)


def condition(run_set: RunSet, weights: Path | None, draws: str, steps_a_year: int | None) -> Conditioning:
    """Replay each run that has weight. `draws` and `steps_a_year` are as in `AssessmentModel`."""
    table = weighted_table(run_set, weights)
    members: list[Member] = []
    replays: list[dict[str, Any]] = []
    errors: list[InputError] = []
    for name in table.weighted_models:
        run = run_set.models[name]
        try:
            weight = float(table.models["weight"][name])
            dynamics = with_steps_a_year(_dynamics_of(name, run), run.end_year, steps_a_year)
            member = Member(name=name, dynamics=dynamics, end_year=run.end_year, weight=weight)
            replayed = replay(member)
            with within(source=name):
                iterations = run.iterations()
        except InputError as error:
            errors.append(error)
            continue
        member = attrs.evolve(member, own_f_msy=not replayed["uses_run_f_msy"])
        of_run = _of_iterations(member, iterations) if iterations else [with_status_errors(member, run, draws)]
        members += of_run
        replays += [replayed] * len(of_run)
    if errors and not (run_set.options.skip_unreadable and members):
        raise refusal(errors, len(errors) + len(members))

    on_chains = doubts_on_chains(run_set.models) if draws == "mcmc" else []
    warnings = [*table.notes, *on_chains, *(f"Left out: {error}" for error in errors)]
    notes = [sentence for member in members for sentence in member.dynamics.assumptions]
    return Conditioning(
        members=members,
        replays=replays,
        warnings=list(dict.fromkeys(warnings)),
        notes=list(dict.fromkeys(notes)),
        stock_basis=table.stock_basis,
        harvest_basis=table.harvest_basis,
    )


def _of_iterations(member: Member, iterations: Sequence[Dynamics]) -> list[Member]:
    """They share the run's weight, and their differences are its uncertainty."""
    return [
        attrs.evolve(
            member,
            name=f"{member.name}, iteration {number}",
            dynamics=attrs.evolve(dynamics, steps_a_year=member.dynamics.steps_a_year, iteration=number),
            weight=member.weight / len(iterations),
        )
        for number, dynamics in enumerate(iterations, start=1)
    ]


def _dynamics_of(name: str, run: Assessment) -> Dynamics:
    with within(source=name):
        if run.has_own_model:
            raise InputError("brings its own model, so it can be projected only with others that do, or alone.")
        return run.dynamics()


def weighted_table(run_set: RunSet, weights: Path | None) -> StatusTable:
    """The runs' status, which gives their weights, their bases and the notes on them."""
    if weights is not None and run_set.are_bootstraps:
        raise InputError("does not apply to bootstrap runs, which all count the same.", option_place("weights"))

    def read(run: Assessment) -> RunRows:
        return rows_of_estimates(main_status(run, with_errors=False), needs=set())

    return weighted(status_table(run_set, read, run_set.notes()), weights)
