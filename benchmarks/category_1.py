"""Time the ICES category 1 rule beside a rule on an index, on a Stock Synthesis run. Exits with 1 if it is too slow.

python benchmarks/category_1.py RUN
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
from fishframe_ices import Category1, Shortcut

MOST_TIMES_AN_INDEX_RULE = 2
ROUNDS = 3


def seconds(model: ff.OperatingModel, procedure: ff.Procedure, interval: int) -> float:
    management = ff.Management(interval=interval)
    study = ff.Study(operating_model=model, procedures={"timed": procedure}, management=management, replicates=500)
    start = time.process_time()
    ff.run(study, workers=1)
    return time.process_time() - start


def figures(run: Path) -> Iterator[Figure]:
    print(f"{run.name}: 500 replicates for 30 years; the median of {ROUNDS} rounds")
    model = ff.AssessmentModel(sources={"stock": run})
    name, index = list(model.outline().indices.items())[-1]
    index_rule = IndexBased(index=name, reference=float(np.nanmean(index.published)), years=30, skip_gaps=True)
    on_index = ff.Procedure(rule=index_rule)
    ssb_msy = float(ff.inspect(run)["ssb_msy"].iloc[0])
    rule = Category1(fmsy=0.2, btrigger=ssb_msy, blim=0.5 * ssb_msy, fbar_ages=(3, 6))
    on_forecast = ff.Procedure(estimator=Shortcut(sigma=0.2, autocorrelation=0.5), rule=rule)
    seconds(model, on_index, 3)  # The first run also reads the report and imports libraries.
    for interval, how_often in {1: "every year", 3: "every three years"}.items():
        rounds = [(seconds(model, on_index, interval), seconds(model, on_forecast, interval)) for _ in range(ROUNDS)]
        by_index, by_forecast = map(statistics.median, zip(*rounds, strict=True))
        yield Figure(f"A rule on an index, {how_often}", by_index, "CPU s")
        yield Figure(f"Category 1 on the shortcut, {how_often}", by_forecast, "CPU s")
        ratio = by_forecast / by_index
        yield Figure(f"Category 1 over index, {how_often}", ratio, "times", at_most=MOST_TIMES_AN_INDEX_RULE)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ff.ResultWarning)
    finish(figures(Path(sys.argv[1])))
