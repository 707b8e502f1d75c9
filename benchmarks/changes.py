"""Time a study with a change in every year, beside its base. Exits with 1 if it takes over twice the CPU time.

python benchmarks/changes.py [SS3_RUN]
"""

import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

from _measuring import SIDE_BY_SIDE, Figure, finish

import fishframe as ff

MOST_TIMES_THE_BASE = 2
REPEATS = 3
TRENDS = {
    "recruitment": -0.005,
    "recruitment_sigma": 0.005,
    "natural_mortality": 0.005,
    "growth": -0.003,
    "maturity": -0.002,
    "selectivity": 0.005,
    "catchability": 0.01,
    "index_catchability": 0.01,
    "index_sigma": 0.01,
}
"""Every quantity has a trend at once, so no two years share any table."""


def cpu_seconds(study: ff.Study) -> float:
    start = time.process_time()
    ff.run(study, workers=1)
    return time.process_time() - start


def compared(name: str, study: ff.Study) -> Figure:
    base = study.only(scenarios=[next(iter(study.scenarios))])
    first_year = base.operating_model.outline().history.stop
    changes = [{"of": of, "from_year": first_year, "trend": trend} for of, trend in TRENDS.items()]
    changed = base.with_settings({"operating_model.changes": changes})
    rounds = [(cpu_seconds(base), cpu_seconds(changed)) for _ in range(REPEATS)]
    of_base, of_changed = (min(seconds) for seconds in zip(*rounds, strict=True))
    print(f"{name}, {base.replicates} replicates: {of_base:.2f} s, and {of_changed:.2f} s with changes")
    ratio = of_changed / of_base
    return Figure(
        f"{name}: changes in every year over the base", ratio, at_most=MOST_TIMES_THE_BASE, basis=SIDE_BY_SIDE
    )


def figures(run: str | None) -> Iterator[Figure]:
    warnings.simplefilter("ignore", ff.ResultWarning)
    with tempfile.TemporaryDirectory() as folder:
        yield compared("The made-up stock", ff.load_study(ff.new_study(Path(folder) / "made-up.toml")))
        if run is not None:
            yield compared("A Stock Synthesis run", ff.load_study(ff.new_study(Path(folder) / "run.toml", run)))
    tuna = ff.load_study("tropical-tuna").only(procedures=["pseudo-constant-catch"])
    yield compared("Tropical tuna, one procedure", tuna.with_settings({"replicates": 128}))


if __name__ == "__main__":
    finish(figures(sys.argv[1] if len(sys.argv) > 1 else None))
