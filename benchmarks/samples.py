"""Time a rule on length samples beside a rule on an index, on a Stock Synthesis run. Exits with 1 if it is too slow.

python benchmarks/samples.py RUN
"""

import statistics
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from _measuring import Figure, finish
from attrs import frozen

import fishframe as ff
from fishframe_hcr import IndexBased

MOST_TIMES_AN_INDEX_RULE = 5
ROUNDS = 3


@frozen(kw_only=True)
class MeanLength(ff.HCR):
    """Move the TAC with the mean length of the last year, against that of the first sample."""

    def needs(self) -> set[str]:
        return {"lengths:market"}

    def advise(self, view: ff.ManagerView) -> ff.Advice:
        mean = view.observations.samples["market"].mean(if_empty=1.0)
        return ff.Advice(tac=view.tac * np.clip(mean[-1] / mean[0], 0.9, 1.1))


def seconds(model: ff.OperatingModel, rule: ff.HCR) -> float:
    procedures = {"timed": ff.Procedure(rule=rule)}
    samples = {"market": ff.Sample(size=500)}
    study = ff.Study(operating_model=model, procedures=procedures, samples=samples, replicates=500)
    start = time.process_time()
    ff.run(study, workers=1)
    return time.process_time() - start


def figures(run: Path) -> Iterator[Figure]:
    print(f"{run.name}: 500 replicates for 30 years, with 500 lengths a year; the median of {ROUNDS} rounds")
    model = ff.AssessmentModel(sources={"stock": run})
    name, index = list(model.outline().indices.items())[-1]
    index_rule = IndexBased(index=name, reference=float(np.nanmean(index.published)), years=30, skip_gaps=True)
    seconds(model, index_rule)  # The first run also reads the report and imports libraries.
    rounds = [(seconds(model, index_rule), seconds(model, MeanLength())) for _ in range(ROUNDS)]
    by_index, by_length = map(statistics.median, zip(*rounds, strict=True))
    yield Figure("A rule on an index", by_index, "CPU s")
    yield Figure("A rule on lengths", by_length, "CPU s")
    yield Figure("Lengths over index", by_length / by_index, "times", at_most=MOST_TIMES_AN_INDEX_RULE)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ff.ResultWarning)
    finish(figures(Path(sys.argv[1])))
