"""Time a replicate-year of projection beside MSEtool and FLBEIA. Exits with 1 if a target is missed.

    python benchmarks/closed_loop_peers.py [--quick]

Each peer runs its own example, if Rscript finds it, and we run a made-up stock of the same shape. If it is not found,
the baseline is its recorded time on the same kind of machine.
"""

import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from _measuring import RECORDED, SIDE_BY_SIDE, Figure, cpu_seconds, finish, from_r, options, r_packages
from attrs import frozen
from numpy.typing import NDArray

import fishframe as ff
from fishframe_hcr import HockeyStick, IndexBased

REPLICATES = 500
COPIES = 10
ROUNDS = 5
PROCEDURES = {
    "index": ff.Procedure(rule=IndexBased(index="survey", reference=0.8)),
    "forecast": ff.Procedure(estimator=ff.PerfectKnowledge(), rule=HockeyStick(f_target=1.0)),
}


class Shape(NamedTuple):
    """Of one stock, fished by one fleet under a TAC, in one season."""

    ages: int
    areas: int
    history: int


class Contest(NamedTuple):
    packages: tuple[str, ...]
    procedure: str
    shape: Shape
    years: int
    interval: int
    replicates: tuple[int, int]
    """The peer's, in its two runs."""
    least_ratio: int
    recorded: float | None
    """CPU seconds for a replicate-year."""
    notes: tuple[str, ...]


_FLBEIA_UNLIKE = "Not alike: FLBEIA keeps landings, discards and prices, and its catch is Cobb-Douglas, ours Baranov."
CONTESTS = (
    Contest(
        ("MSEtool",), "index", Shape(16, 2, 50), 50, 4, (3, 18), 1_000, 0.0123,
        (
            "Its example testOM. On both sides the TAC steps by 10% when a noisy index leaves a band.",
            "Not alike: MSEtool also samples catch at age and length, and draws each replicate's life history.",
        ),
    ),
    Contest(
        ("FLBEIA", "FLash"), "forecast", Shape(12, 1, 20), 6, 1, (2, 5), 10_000, 0.75,
        (
            "Its example oneIt, with its own rule. On both sides a forecast from the true stock gives the TAC.",
            _FLBEIA_UNLIKE,
        ),
    ),
    Contest(
        ("FLBEIA",), "index", Shape(12, 1, 20), 16, 1, (3, 36), 10_000, None,
        ("Its example oneIt. On both sides the TAC steps by 10% when an index leaves a band.", _FLBEIA_UNLIKE),
    ),
)  # fmt: skip


@frozen(kw_only=True)
class MadeUp(ff.Stock):
    ages: int = ff.setting(..., "How many age classes")
    areas: int = ff.setting(..., "1 or 2")

    def biology(self, seasons: NDArray[np.float64]) -> ff.Biology:
        ages = np.arange(1, self.ages + 1)
        return ff.Biology(
            ages=ages.tolist(),
            natural_mortality=0.4,
            weight=20 * (1 - np.exp(-0.2 * ages)) ** 3,
            maturity=ages > 4,
            recruitment=ff.BevertonHolt(ssb0=100_000, steepness=0.75, sigma=0.25),
            settlement={"0": 0.1, "1": 0.9} if self.areas == 2 else {},
            movement=[[0.82, 0.18], [0.02, 0.98]] if self.areas == 2 else None,
        )


def study(contest: Contest, copies: int) -> ff.Study:
    ages, areas, history = contest.shape
    gear = ff.Metier(
        selectivity={"stock": ff.LogisticSelectivity(at_50=4, at_95=6)},
        catch={"stock": tuple(np.linspace(3_000, 13_000, history))},
    )
    model = ff.AgeStructuredModel(
        first_year=2001 - history,
        last_year=2000,
        areas=tuple(map(str, range(areas))),
        stocks={"stock": MadeUp(ages=ages, areas=areas)},
        fleets={"fleet": ff.QuotaFleet(metiers={"gear": gear})},
        indices={"survey": ff.Index(stock="stock", error=ff.ObservationError(sigma=0.25))},
        catch_error=ff.ObservationError(sigma=0.2),
    )
    return ff.Study(
        replicates=REPLICATES,
        years=contest.years,
        metrics=("PGK",),
        management=ff.Management(interval=contest.interval),
        operating_model=model,
        procedures={f"copy-{k}": PROCEDURES[contest.procedure] for k in range(copies)},
    )


def our_seconds(contest: Contest, repeats: int) -> list[float]:
    """Of a study with one procedure, and of one with COPIES more."""
    runs = [partial(ff.run, study(contest, copies), workers=1) for copies in (1, 1 + COPIES)]
    assert runs[0]()["catch"].median() > 3_000, "our stock is not being fished as meant"
    return cpu_seconds(*runs, repeats=repeats)


def peer_seconds(contest: Contest) -> list[float]:
    """Of its projection with few replicates, and with more."""
    script = Path(__file__).with_name(f"{contest.packages[0].lower()}.R")
    (few, more) = contest.replicates
    printed = from_r(script, contest.procedure, contest.years, few, more)
    assert Shape(*printed["shape"]) == contest.shape, f"{script.name} ran a problem of another shape: {printed}"
    return list(printed["seconds"])


def by_replicate_year(contest: Contest, with_peer: bool, quick: bool) -> tuple[float, float, float]:
    """What one more procedure adds to our study; a whole study of one; and what more replicates add to the peer's.

    The two sides take turns, and each timing is its best, so that a busy spell decides nothing.
    """
    rounds = [
        [*our_seconds(contest, 1 if quick else 3), *(peer_seconds(contest) if with_peer else ())]
        for _ in range(1 if quick else ROUNDS)
    ]
    single, many, *peer = np.min(rounds, axis=0) / contest.years
    few, more = contest.replicates
    peer_time = (peer[1] - peer[0]) / (more - few) if with_peer else contest.recorded or 0.0
    return (many - single) / (COPIES * REPLICATES), single / REPLICATES, peer_time


def contests(quick: bool) -> Iterator[Figure]:
    print(f"A replicate-year of projection, without history. Ours is the mean over {REPLICATES} replicates, with")
    print("gathering results and one metric. A peer's is what further replicates add, without its fixed costs.")
    for full in CONTESTS:
        contest = full._replace(years=max(full.years // 4, 3)) if quick else full
        name = f"{contest.packages[0]}, {contest.procedure} rule"
        peer = r_packages(*contest.packages)
        ages, areas, history = contest.shape
        print(f"{name}: {peer or 'not installed'}")
        if not peer and contest.recorded is None:
            print("  No time is recorded for it.")
            continue
        print(f"  One stock, fleet and season; ages {ages}, areas {areas}, years of history {history}, years of")
        print(f"  projection {contest.years}, management interval {contest.interval}")
        for note in contest.notes if peer else ["The recorded run may differ in shape and in its procedure."]:
            print(f"  {note}")
        fishframe_time, whole, peer_time = by_replicate_year(contest, bool(peer), quick)
        print(f"  Microseconds: {1e6 * fishframe_time:.2f} against {1e6 * peer_time:,.0f}.", end=" ")
        print(f"With history, ours is {1e6 * whole:.0f}.")
        # The targets are for the full runs. In a short one, our costs for each procedure are spread over few years.
        least = None if quick else contest.least_ratio
        basis = SIDE_BY_SIDE if peer else RECORDED
        yield Figure(f"{name}, {contest.years} years", peer_time / fishframe_time, at_least=least, basis=basis)


def main() -> None:
    warnings.simplefilter("ignore", ff.ResultWarning)
    finish(contests(options(__doc__).quick))


if __name__ == "__main__":
    main()
