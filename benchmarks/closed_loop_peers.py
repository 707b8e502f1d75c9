"""Time the closed loop beside MSEtool and FLBEIA. Exits with 1 if a target is missed.

    python benchmarks/closed_loop_peers.py [--quick] [--long]

Each peer runs its own example, if Rscript finds it, and we run a made-up stock of the same shape. If it is not found,
the baseline is its recorded time on the same kind of machine, and there is no ratio for the whole job.

The whole job is a new process that imports, builds the model, simulates history and projects. It writes no files.
"""

import sys
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from _measuring import RECORDED, SIDE_BY_SIDE, Figure, cpu_seconds, finish, from_r, options, r_packages, ran
from attrs import frozen
from numpy.typing import NDArray

import fishframe as ff
from fishframe_hcr import HockeyStick, IndexBased

REPLICATES = 500
COPIES = 10
LONG_ROUNDS = 5
PROCEDURES = {
    "index": ff.Procedure(rule=IndexBased(index="survey", reference=0.8)),
    "forecast": ff.Procedure(estimator=ff.PerfectKnowledge(), rule=HockeyStick(f_target=1.0)),
}
OUR_JOB = """
import sys
import fishframe as ff
from closed_loop_peers import CONTESTS, study

number, years, replicates = map(int, sys.argv[1:])
ff.run(study(CONTESTS[number]._replace(years=years), copies=1), replicates=replicates, workers=1)
"""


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
    """The peer's, in its two runs. The second is the size of the whole job, on both sides."""
    least_ratio: int
    recorded: float | None
    """CPU seconds for a replicate-year."""
    notes: tuple[str, ...]


class Times(NamedTuple):
    """One side's CPU seconds."""

    small: float
    """The projection in its smaller run."""
    large: float
    """The projection in its larger run."""
    whole_job: float


_FLBEIA_UNLIKE = "Not alike: FLBEIA keeps landings, discards and prices, and its catch is Cobb-Douglas, ours Baranov."
CONTESTS = (
    Contest(
        ("MSEtool",), "index", Shape(16, 2, 50), 50, 4, (3, 32), 1_000, 0.0123,
        (
            "Its example testOM. On both sides the TAC steps by 10% when a noisy index leaves a band.",
            "Not alike: MSEtool also samples catch at age and length, and draws each replicate's life history.",
        ),
    ),
    Contest(
        ("FLBEIA", "FLash"), "forecast", Shape(12, 1, 20), 6, 1, (2, 10), 10_000, 0.75,
        (
            "Its example oneIt, with its own rule. On both sides a forecast from the true stock gives the TAC.",
            _FLBEIA_UNLIKE,
        ),
    ),
    Contest(
        ("FLBEIA",), "index", Shape(12, 1, 20), 16, 1, (3, 100), 10_000, None,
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


def our_times(number: int, contest: Contest, repeats: int) -> Times:
    """Our smaller run has one procedure, and the larger one has COPIES more."""
    runs = [partial(ff.run, study(contest, copies), workers=1) for copies in (1, 1 + COPIES)]
    assert runs[0]()["catch"].median() > 3_000, "our stock is not being fished as meant"
    small, large = cpu_seconds(*runs, repeats=repeats)
    _, replicates = contest.replicates
    job = ran(sys.executable, "-c", OUR_JOB, number, contest.years, replicates, folder=Path(__file__).parent)
    return Times(small, large, job.cpu_seconds)


def peer_times(contest: Contest) -> Times:
    """Each run is a new process, so that both pay the same fixed costs."""
    script = Path(__file__).with_name(f"{contest.packages[0].lower()}.R")
    few, more = contest.replicates
    small, _ = from_r(script, contest.procedure, contest.years, few)
    large, whole_job = from_r(script, contest.procedure, contest.years, more)
    assert Shape(*large["shape"]) == contest.shape, f"{script.name} ran a problem of another shape: {large}"
    return Times(small["seconds"], large["seconds"], whole_job)


def figures(number: int, rounds: int, quick: bool) -> Iterator[Figure]:
    contest = CONTESTS[number]
    if quick:
        contest = contest._replace(years=max(contest.years // 4, 3))
    name = f"{contest.packages[0]}, {contest.procedure} rule"
    peer = r_packages(*contest.packages)
    ages, areas, history = contest.shape
    print(f"{name}: {peer or 'not installed'}")
    if not peer and contest.recorded is None:
        print("  No time is recorded for it.")
        return
    print(f"  One stock, fleet and season; ages {ages}, areas {areas}, years of history {history}, years of")
    print(f"  projection {contest.years}, management interval {contest.interval}")
    for note in contest.notes if peer else ["The recorded run may differ in shape and in its procedure."]:
        print(f"  {note}")

    # The two sides take turns, and each timing is its best, so that a busy spell decides nothing.
    our_rounds = []
    peer_rounds = []
    for _ in range(rounds):
        our_rounds.append(our_times(number, contest, repeats=1 if quick else 3))
        if peer:
            peer_rounds.append(peer_times(contest))
    ours = Times(*np.min(our_rounds, axis=0))
    our_time = (ours.large - ours.small) / (COPIES * REPLICATES * contest.years)
    peer_time = contest.recorded
    if peer:
        theirs = Times(*np.min(peer_rounds, axis=0))
        few, more = contest.replicates
        peer_time = (theirs.large - theirs.small) / ((more - few) * contest.years)
        print(f"  CPU seconds for the whole job: {ours.whole_job:.2f} against {theirs.whole_job:.1f}.")
        job = f"{name}, the whole job of {more} replicates"
        yield Figure(job, theirs.whole_job / ours.whole_job, basis=SIDE_BY_SIDE)

    print(f"  Microseconds for one more replicate-year: {1e6 * our_time:.2f} against {1e6 * peer_time:,.0f}.", end=" ")
    print(f"With history, ours is {1e6 * ours.small / (REPLICATES * contest.years):.0f}.")
    # The targets are for the full runs. In a short one, our costs for each procedure are spread over few years.
    least = None if quick else contest.least_ratio
    basis = SIDE_BY_SIDE if peer else RECORDED
    yield Figure(f"{name}, one more replicate-year", peer_time / our_time, at_least=least, basis=basis)


def main() -> None:
    arguments = options(__doc__, long=f"keep the best of {LONG_ROUNDS} rounds, instead of running one")
    rounds = LONG_ROUNDS if arguments.long else 1
    warnings.simplefilter("ignore", ff.ResultWarning)
    print("One more replicate-year is without history. Ours is what one more procedure adds to a study of")
    print(f"{REPLICATES} replicates, with gathering results and one metric. A peer's is what further replicates add.")
    finish(figure for number in range(len(CONTESTS)) for figure in figures(number, rounds, arguments.quick))


if __name__ == "__main__":
    main()
