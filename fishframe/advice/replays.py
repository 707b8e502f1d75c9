"""Replaying each run of a source in the engine, for `inspect`."""

from typing import Any, NamedTuple

from fishframe.population.assessed.assemble import Member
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
        member = Member(name=name, dynamics=run.dynamics(), end_year=run.end_year)
        replayed = replay(member) | {"assumptions": [str(sentence) for sentence in member.dynamics.assumptions]}
        replays.append(replayed)
        failed = [check for check in checks_of("", name, replayed) if fails(check)]
        if failed:
            gaps = "; ".join(f"{check.quantity} {check.rebuilt / check.published - 1:+.1%}" for check in failed)
            notes.append(f'The replay of "{name}" FAILS. Ours against the run\'s: {gaps}.')
        whose = f'"{name}": ' if len(runs) > 1 else ""
        notes += [whose + sentence for sentence in replayed["notes"]]
    notes += dict.fromkeys(sentence for replayed in replays for sentence in replayed["assumptions"])
    return Replays(replays, notes)
