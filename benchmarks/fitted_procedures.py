"""Run IOTC's bigeye procedure and ICES's SPiCT rule on a Stock Synthesis run. Exits with 1 if a target is missed.

python benchmarks/fitted_procedures.py RUN
"""

import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import attrs
import numpy as np
from _measuring import Figure, finish

import fishframe as ff

REPLICATES = 500
YEARS = 6
MOST_FAILED_PERCENT = 1
SPICT = {"shape": 2.0, "steps_a_year": 4, "prior_r": [0.3, 0.5], "prior_sdb": [0.1, 0.5]}
"""The settings of the manual's example of SPiCT in the loop."""


def seconds_and_failures(model: ff.OperatingModel, procedure: ff.Procedure, replicates: int) -> tuple[float, float]:
    """CPU seconds, and the percentage of the fits that failed. All get the study's calendar, and so as many fits."""
    procedures = {"timed": attrs.evolve(procedure, management={})}
    study = ff.Study(operating_model=model, procedures=procedures, replicates=replicates, years=YEARS)
    start = time.process_time()
    results = ff.run(study, workers=1)
    seconds = time.process_time() - start
    fits = replicates * int(results["new_advice"].sum())
    return seconds, 100 * int(results["fit_failed"].sum()) / fits


def figures(run: Path) -> Iterator[Figure]:
    model = ff.AssessmentModel(sources={"stock": run})
    indices = model.outline().indices
    longest = max(indices, key=lambda name: np.isfinite(indices[name].published).sum())
    print(f"{run.name}: {REPLICATES} replicates for {YEARS} years, with a fit to {longest} every third year")
    spict = {f"estimator.{name}": value for name, value in SPICT.items()} | {"estimator.indices": [longest]}
    procedures = {
        "The bigeye procedure": ff.load_procedure("iotc-bigeye", {"estimator.index": longest}),
        "ICES's SPiCT rule": ff.load_procedure("ices-spict", spict),
        "SPiCT's median": ff.load_procedure("ices-spict", spict | {"estimator.percentile": 50}),
    }
    seconds_and_failures(model, procedures["SPiCT's median"], 2)  # This reads the report and imports libraries.
    seconds = {}
    for name, procedure in procedures.items():
        seconds[name], failed = seconds_and_failures(model, procedure, REPLICATES)
        yield Figure(name, seconds[name], "CPU s")
        yield Figure(f"{name}: fits that fail", failed, "%", at_most=MOST_FAILED_PERCENT)
    yield Figure("Bigeye over SPiCT", seconds["The bigeye procedure"] / seconds["SPiCT's median"], "times", at_most=1)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ff.ResultWarning)
    finish(figures(Path(sys.argv[1])))
