"""Time the closed loop beside FLR's mse, on one case that both can run.

    python benchmarks/flr_mse.py FOLDER [--quick]

FOLDER is the case flr-index: North Sea plaice for 20 years, under an index rule with a limit on change. The case has
three replicates. We add more, and give both sides the same random numbers for them. Each side must reproduce the case's
expected.csv, and the two must agree in every replicate.

If Rscript does not find mse, the baseline is its recorded time, and there is no ratio for the whole job.
"""

import runpy
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from _measuring import RECORDED, SIDE_BY_SIDE, Figure, Ran, cpu_seconds, finish, fishframe, options, r_packages, ran

import fishframe as ff

HERE = Path(__file__).parent
REPLICATES = 200
OUR_REPLICATES = (500, 5_000)
"""Our time for a replicate-year is too short to measure on the peer's sizes."""
RECORDED_SECONDS = 0.0046
"""What one more replicate-year costs in mse 2.4.12."""
TOLERANCE = 1e-6
CELL = ["replicate", "year"]
COMPARED = ["recruits", "ssb", "catch", "f", "tac", "index"]


def study_of_size(case: Path, replicates: int, scratch: Path) -> Path:
    """Copy the case, add replicates after its own, and write our study file beside its tables."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    for path in case.iterdir():
        shutil.copyfile(path, folder / path.name)
    given = pd.read_csv(case / "deviations.csv")
    labels = [range(given["replicate"].max() + 1, replicates + 1), given["year"].unique()]
    added = pd.MultiIndex.from_product(labels, names=CELL).to_frame(index=False)
    random = np.random.default_rng(1)
    for column in ("recruitment", "index_error"):
        added[column] = random.normal(0, given[column].std(), len(added)).round(4)
    deviations = pd.concat([given, added]) if len(added) else given
    deviations.to_csv(folder / "deviations.csv", index=False)

    studies = runpy.run_path(str(HERE.parent / "tests" / "support" / "closed_loop_studies.py"))
    return Path(studies["write_study"](studies["flr_study"](folder), folder))


def our_job(study: Path) -> tuple[Ran, pd.DataFrame]:
    out = study.with_name("results")
    job = fishframe("run", study, "--workers", 1, "--out", out)
    with xr.open_dataset(out / "results.nc") as results:
        table = results[COMPARED].squeeze(drop=True).to_dataframe().reset_index()
    table["replicate"] += 1  # The case counts from 1, and fishframe from 0.
    return job, table.set_index(CELL)


def peer_job(study: Path) -> tuple[Ran, pd.DataFrame]:
    out = study.with_name("peer.csv")
    job = ran("Rscript", HERE / "flr_mse.R", study.parent, out)
    return job, pd.read_csv(out, index_col=CELL)


def check_agreement(results: pd.DataFrame, expected: pd.DataFrame, complaint: str) -> None:
    for name in COMPARED:
        known = expected[name].dropna()  # The last years' index is never sampled.
        assert len(known) > 0.8 * len(expected), f"{complaint}: too few values of {name}"
        np.testing.assert_allclose(results[name].loc[known.index], known, TOLERANCE, err_msg=f"{complaint}: {name}")


def our_seconds_per_replicate(case: Path, scratch: Path, repeats: int) -> float:
    """What one more replicate adds to `run`, with its history, its reference points and its metrics."""
    studies = [ff.load_study(study_of_size(case, replicates, scratch)) for replicates in OUR_REPLICATES]
    small, large = cpu_seconds(*(partial(ff.run, study, workers=1) for study in studies), repeats=repeats)
    return (large - small) / (OUR_REPLICATES[1] - OUR_REPLICATES[0])


def figures(case: Path, scratch: Path, quick: bool) -> Iterator[Figure]:
    peer = r_packages("mse", "FLasher", "jsonlite")
    print(f"Against {peer or 'the recorded time of mse, which is not installed'}")
    expected = pd.read_csv(case / "expected.csv", index_col=CELL)
    case_replicates, years = expected.index.levshape
    replicates = REPLICATES // 10 if quick else REPLICATES
    study = study_of_size(case, replicates, scratch)
    ours, our_results = our_job(study)
    check_agreement(our_results, expected, "fishframe differs from expected.csv")

    peer_time = RECORDED_SECONDS
    if peer:
        theirs, peer_results = peer_job(study)
        check_agreement(peer_results, expected, "mse differs from expected.csv")
        check_agreement(our_results, peer_results, "fishframe differs from mse")
        print(f"  Both sides match expected.csv, and each other in all {replicates} replicates, to {TOLERANCE:g}.")
        print(f"  CPU seconds for the whole job: {ours.cpu_seconds:.2f} against {theirs.cpu_seconds:.1f}.")
        print("  Ours is the command run, which also writes a report. Theirs writes one table.")
        name = f"FLR's mse, the whole job of {replicates} replicates"
        yield Figure(name, theirs.cpu_seconds / ours.cpu_seconds, basis=SIDE_BY_SIDE)

        small_job, _ = peer_job(study_of_size(case, case_replicates, scratch))
        small_loop, large_loop = (float(job.printed.split()[-1]) for job in (small_job, theirs))
        peer_time = (large_loop - small_loop) / ((replicates - case_replicates) * years)

    our_time = our_seconds_per_replicate(case, scratch, repeats=1 if quick else 3) / years
    print(f"  Microseconds for one more replicate-year: {1e6 * our_time:.2f} against {1e6 * peer_time:,.0f}.")
    yield Figure("FLR's mse, one more replicate-year", peer_time / our_time, basis=SIDE_BY_SIDE if peer else RECORDED)


def main() -> None:
    arguments = options(__doc__, folder="the case flr-index")
    warnings.simplefilter("ignore", ff.ResultWarning)
    with tempfile.TemporaryDirectory() as scratch:
        finish(figures(arguments.folder, Path(scratch), arguments.quick))


if __name__ == "__main__":
    main()
