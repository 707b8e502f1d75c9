"""Time the VPA, alone and as in a study. Exits with 1 if a target is missed.

    python benchmarks/vpa_fits.py FOLDER

FOLDER holds the sets, each with VPA-2BOX's files and expected.json. The baseline is VPA-2BOX 4.01's time for a fit
without the covariance, as recorded there: it is not run here. Ours is also without it, and includes reading the files.
"""

import json
import runpy
import statistics
import sys
import time
from pathlib import Path

import attrs

from fishframe_vpa import Vpa
from fishframe_vpa.control_file import read_control
from fishframe_vpa.problem import Model
from fishframe_vpa.search import search

LEAST_RATIO, MOST_CPU_SECONDS, LEAST_CONVERGED = 100, 100, 0.99


def ratio(path: Path) -> float:
    expected, times = json.loads(path.read_text()), []
    for _ in range(5):
        start = time.process_time()
        found = search(Model(read_control(path.parent / expected["files"]["control"])), starts=Vpa().starts)
        times.append(time.process_time() - start)
    ours, theirs = statistics.median(times), expected["obtained"]["user_cpu_seconds"]
    above = found.objective - expected["exact_roots"]["minimum_objective"]
    print(
        f"{path.parent.name:16} {ours:.4f} s, recorded {theirs:4.1f} s, {theirs / ours:4.0f}x, objective {above:+.3f}"
    )
    if not found.converged or above > 0.01:
        sys.exit("That fit missed its minimum.")
    return theirs / ours


def in_a_study() -> bool:
    simulate = runpy.run_path(str(Path(__file__).parent.parent / "tests" / "vpa_data.py"))["simulate"]
    seconds, failed = 0.0, 0
    for ages, block in ((16, 0), (10, 5)):
        previous = None
        for seed in range(8):
            estimator, data, *_ = simulate(seed, years=42, ages=ages, noise=0.4, indices=10, replicates=100)
            estimator = attrs.evolve(estimator, recruitment_penalty=(8, 0.5), f_ratio_block=block)
            start = time.process_time()
            previous = estimator.estimate(data, 2042, previous)
            seconds, failed = seconds + time.process_time() - start, failed + previous.failed.sum()
    print(f"1,600 fits to simulated data: {seconds:.1f} CPU s, {failed} not converged")
    return seconds <= MOST_CPU_SECONDS and 1 - failed / 1600 >= LEAST_CONVERGED


if __name__ == "__main__":
    mean = statistics.geometric_mean(map(ratio, sorted(Path(sys.argv[1]).glob("*/expected.json"))))
    print(f"Geometric mean: {mean:.0f} times VPA-2BOX 4.01's recorded speed")
    sys.exit(not (in_a_study() and mean >= LEAST_RATIO))
