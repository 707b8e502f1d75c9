"""Time the rules on indices and lengths beside `index-based`, on a Stock Synthesis run. Exits with 1 on a miss.

python benchmarks/empirical.py RUN [--quick]

The run's last index must have a value in each of its last twelve years. Growth is that of South Atlantic albacore. The
other settings are assumed, only so that the procedures can be timed.
"""

import statistics
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from _measuring import Figure, finish

import fishframe as ff
from fishframe_hcr import IndexBased

MOST_TIMES_ON_AN_INDEX = 2
MOST_TIMES_ON_LENGTHS = 5
MOST_PERCENT_FAILED = 1
LINF = 121.24


def timed(model: ff.OperatingModel, procedure: ff.Procedure) -> tuple[float, float]:
    """The CPU seconds of a run, and the percentage of its fits that failed."""
    samples = {"lengths": ff.Sample(size=500, first_year=model.outline().history.stop - 15)}
    study = ff.Study(operating_model=model, procedures={"timed": procedure}, samples=samples, replicates=500)
    start = time.process_time()
    results = ff.run(study, workers=1)
    seconds = time.process_time() - start
    if procedure.estimator is None:
        return seconds, 0.0
    return seconds, 100 * float(results["fit_failed"].sum() / results["fitted"].sum())


def figures(run: Path, rounds: int) -> Iterator[Figure]:
    print(f"{run.name}: 500 replicates for 30 years, with 500 lengths a year; the median of {rounds} rounds")
    model = ff.AssessmentModel(sources={"stock": run})
    name, index = list(model.outline().indices.items())[-1]
    last_year = model.outline().history[-1]
    on_index = {"rule.index": name}
    early_years = [last_year - 9, last_year - 7]
    on_an_index = {
        "iccat-north-swordfish": on_index | {"rule.reference_years": early_years},
        "ices-rb": on_index,
        "ices-2-over-3": on_index,
        "dlmtool-islope1": on_index,
        "dlmtool-itarget1": on_index,
        "dlmtool-iratio": on_index,
        "dlmtool-gb-slope": on_index,
    }
    on_lengths = {
        "ices-rfb": on_index | {"rule.linf": LINF, "rule.k": 0.238},
        "ices-chr": on_index | {"rule.reference_length": 80},
        "dlmtool-ltarget1": {},
        "length-indicators": {"estimator.linf": LINF},
    }
    baseline = ff.Procedure(rule=IndexBased(index=name, reference=float(np.nanmean(index.published))))
    timed(model, baseline)  # The first run also reads the report and imports libraries.
    by_index = statistics.median(timed(model, baseline)[0] for _ in range(3))
    yield Figure("index-based", by_index, "CPU s")
    for procedures, most in ((on_an_index, MOST_TIMES_ON_AN_INDEX), (on_lengths, MOST_TIMES_ON_LENGTHS)):
        for procedure, settings in procedures.items():
            seconds = statistics.median(timed(model, ff.load_procedure(procedure, settings))[0] for _ in range(rounds))
            yield Figure(f"{procedure} over index-based", seconds / by_index, "times", at_most=most)

    biology = {"linf": LINF, "m_over_k": 1.5, "l50": 90, "l95": 100}
    seconds, failed = timed(model, ff.load_procedure("lbspr", {f"estimator.{key}": biology[key] for key in biology}))
    yield Figure("lbspr", seconds, "CPU s")
    yield Figure("lbspr, failed fits", failed, "%", at_most=MOST_PERCENT_FAILED)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ff.ResultWarning)
    finish(figures(Path(sys.argv[1]), rounds=1 if "--quick" in sys.argv else 3))
