"""Time the limit reference points of bigeye as a whole command, and try the answers on fresh random numbers.

python benchmarks/strategy.py
"""

import json
import statistics
import tempfile
from collections.abc import Iterator

from _measuring import Figure, finish, fishframe

import fishframe as ff
from fishframe_hcr import ConstantEffort

MOST_SECONDS = 10
MOST_ERRORS = 3
FRESH = 2000
TARGETS = {"ssb > 0.5 ssb_msy": ("season_ssb_ratio", 0.5), "ssb > 0.2 ssb0": ("season_depletion", 0.2)}
COMMAND = [
    *("strategy", "tropical-tuna", *(word for target in TARGETS for word in ("--target", target))),
    *("--stock", "BET", "--probability", "0.95,0.9", "--horizon", "10", "--action", "effort", "--risk", "any"),
    *("--window", "3", "--exempt", "North_BB,Others", "--replicates", "200", "--json"),
]


def figures() -> Iterator[Figure]:
    runs = [fishframe(*COMMAND) for _ in range(3)]
    yield Figure("Both tables", statistics.median(run.seconds for run in runs), "s", at_most=MOST_SECONDS)
    with tempfile.TemporaryDirectory() as folder:
        yield Figure("With the report", fishframe(*COMMAND, "--out", folder).seconds, "s")

    rows = json.loads(runs[0].printed)["rows"]
    exempt = dict.fromkeys(("North_BB", "Others"), "effort")
    model = ff.load_study("tropical-tuna", {"operating_model.exempt_fleets": exempt}).operating_model
    procedures = {str(k): ff.Procedure(rule=ConstantEffort(effort=row["value"])) for k, row in enumerate(rows)}
    study = ff.Study(operating_model=model, procedures=procedures, years=10, replicates=FRESH, seed=2)
    results = ff.run(study, settings={"operating_model.record_seasons": True})
    for name, row in zip(procedures, rows, strict=True):
        (variable, limit) = TARGETS[row["target"]]
        p = row["probability"]
        last_years = results[variable].sel(stock="BET", procedure=name).isel(year=slice(-3, None))
        fresh = (last_years > limit).all(["season", "year"]).mean().item()
        error = (row["mc_se"] ** 2 + fresh * (1 - fresh) / FRESH) ** 0.5
        print(f"{row['target']} at {p:.0%}: effort {row['value']:.3f} gives {fresh:.1%} in {FRESH:,} fresh replicates")
        yield Figure(f"{row['target']}, {p:.0%}: off by", abs(fresh - p) / error, "errors", at_most=MOST_ERRORS)


if __name__ == "__main__":
    finish(figures())
