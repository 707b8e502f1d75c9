"""Time the tuning of a tropical tuna procedure, beside one plain run of it. Exits with 1 if the target is missed.

python benchmarks/tuning.py
"""

import json
import statistics
import sys
from collections.abc import Iterator

from _measuring import SIDE_BY_SIDE, Figure, finish, fishframe, ran

MOST_SECONDS = 20
REPEATS = 3
PROCEDURE = "pseudo-constant-catch"
TUNE = f"tune tropical-tuna --procedure {PROCEDURE} --parameter rule.tac --metric PGK --stock BET --target 0.6 --json"
RUN = f"import fishframe; fishframe.run('tropical-tuna', procedures=['{PROCEDURE}'], scenarios=['minimum-effort'])"


def figures() -> Iterator[Figure]:
    print(f"{PROCEDURE} to 60% green for bigeye, 500 replicates; the median of {REPEATS}")
    rounds = [(fishframe(*TUNE.split()), ran(sys.executable, "-c", RUN)) for _ in range(REPEATS)]
    tuning, plain = (statistics.median(run.seconds for run in runs) for runs in zip(*rounds, strict=True))
    tuned = json.loads(rounds[0][0].printed)
    print(f"  {tuned['trials']} trials find {tuned['value']:,.0f} t: {tuned['in_search']:.1%} in the search,", end=" ")
    print(f"and {tuned['achieved']:.1%} ± {100 * tuned['mc_se']:.1f} on fresh replicates")
    yield Figure("Tuning, with its confirmation", tuning, "s", at_most=MOST_SECONDS)
    yield Figure("Its time over one plain run's", tuning / plain, basis=SIDE_BY_SIDE)


if __name__ == "__main__":
    finish(figures())
