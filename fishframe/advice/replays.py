"""Replaying each run of a source in the engine, for `inspect`."""

from typing import Any, NamedTuple

from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.components.assessment import Assessment
from fishframe.population.assessed.assemble import Member
from fishframe.population.assessed.other_msy import on_both_msy
from fishframe.population.assessed.replay import checks_of, fails, replay
from fishframe.sources.source import Source


class Replays(NamedTuple):
    by_run: list[dict[str, Any]]
    notes: list[str]
    """Any check that fails, where our projection differs from a run's own, and what the engine lacks."""


def replay_runs(source: Source) -> Replays:
    replays = []
    notes = []
    runs = source.runs()
    for name, run in runs.items():
        replayed = _own_replay(name, run) if run.has_own_model else _replay_in_the_engine(name, run)
        replays.append(replayed)
        failed = [check for check in checks_of("", name, replayed) if fails(check)]
        if failed:
            gaps = "; ".join(f"{check.quantity} {check.rebuilt / check.published - 1:+.1%}" for check in failed)
            notes.append(f'The replay of "{name}" FAILS. Ours against the run\'s: {gaps}.')
        whose = f'"{name}": ' if len(runs) > 1 else ""
        notes += [whose + sentence for sentence in replayed["notes"]]
    notes += [sentence[0].upper() + sentence[1:] for sentence in on_both_msy(replays)]
    notes += dict.fromkeys(sentence for replayed in replays for sentence in replayed["assumptions"])
    return Replays(replays, notes)


def _replay_in_the_engine(name: str, run: Assessment) -> dict[str, Any]:
    member = Member(name=name, dynamics=run.dynamics(), end_year=run.end_year)
    return replay(member) | {"assumptions": [str(sentence) for sentence in member.dynamics.assumptions]}


def _own_replay(name: str, run: Assessment) -> dict[str, Any]:
    """The replay by a run's own model, in the form that the engine's has. Such a run has no forecast."""
    replayed = run.replay()
    if replayed is None:
        cause = f"is projected from its own estimates, so there is nothing to replay. Leave out {option('replay')}."
        raise InputError(cause, source=name)
    no_years: dict[str, Any] = {key: [] for key in ("years", "ssb", "run_ssb", "catch", "run_catch")}
    replayed = {
        "forecast": no_years,
        "projection": no_years,
        "notes": [],
        "msy_basis": "the peak of its production curve",
        "msy_method": "",
        "recomputed": None,
        "catch_is_fitted": False,
    } | replayed
    return replayed | {"passed": not any(fails(check) for check in checks_of("", name, replayed))}
