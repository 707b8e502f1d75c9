"""The cost of ten times the replicates, the years or the fleets. Exits with 1 if a target is missed.

    python benchmarks/growth.py [--quick]

Each figure is a ratio of the CPU times of `run` in one process, without imports or a report, whose fixed costs would
flatter it. The stock is made up. It has 20 ages and four seasons, and each fleet has a selectivity of its own.
"""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from _measuring import SIDE_BY_SIDE, Figure, cpu_seconds, finish, options
from closed_loop_peers import PROCEDURES, MadeUp

import fishframe as ff

MOST_COST = 11
HISTORY = 20


class Size(NamedTuple):
    replicates: int = 512
    years: int = 30
    fleets: int = 10


def study(size: Size) -> ff.Study:
    fleets = {}
    for number, age in enumerate(np.linspace(2, 6, size.fleets)):
        gear = ff.Metier(
            selectivity={"stock": ff.LogisticSelectivity(at_50=age, at_95=age + 2)},
            catch={"stock": tuple(np.linspace(3_000, 10_000, HISTORY) / size.fleets)},
        )
        fleets[f"fleet-{number}"] = ff.QuotaFleet(metiers={f"gear-{number}": gear})
    model = ff.AgeStructuredModel(
        first_year=2001 - HISTORY,
        last_year=2000,
        seasons=(0.25,) * 4,
        stocks={"stock": MadeUp(ages=20, areas=1)},
        areas=("0",),
        fleets=fleets,
        indices={"survey": ff.Index(stock="stock", error=ff.ObservationError(sigma=0.25))},
    )
    procedures = {"index": PROCEDURES["index"]}
    return ff.Study(replicates=size.replicates, years=size.years, operating_model=model, procedures=procedures)


def figures(repeats: int) -> Iterator[Figure]:
    base = Size()
    larger = [base._replace(**{name: 10 * count}) for name, count in base._asdict().items()]
    runs = [partial(ff.run, study(size), workers=1) for size in (base, *larger)]
    runs[0]()  # for the imports
    base_seconds, *seconds = cpu_seconds(*runs, repeats=repeats)
    print(f"{base.replicates} replicates, {base.years} years and {base.fleets} fleets take {base_seconds:.2f} CPU s")
    for name, took in zip(Size._fields, seconds, strict=True):
        yield Figure(f"The cost of ten times the {name}", took / base_seconds, at_most=MOST_COST, basis=SIDE_BY_SIDE)


def main() -> None:
    warnings.simplefilter("ignore", ff.ResultWarning)
    finish(figures(1 if options(__doc__).quick else 3))


if __name__ == "__main__":
    main()
