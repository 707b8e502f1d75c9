"""Time Kobe probabilities from Stock Synthesis output. Exits with 1 if a target is missed.

    python benchmarks/ss3_status.py FOLDER [--quick] [--long]

FOLDER holds the runs iccat-sma, iotc-swo and iotc-alb-fmsy. If Rscript finds r4ss and ss3diags, they are timed on the
same files; otherwise the baseline is their recorded time on the same kind of machine.
"""

import gzip
import re
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path

from _measuring import RECORDED, SIDE_BY_SIDE, Figure, cpu_seconds, finish, fishframe, from_r, options, r_packages

import fishframe as ff

LEAST_RATIO = 30
MOST_SECONDS = 30
MOST_MEGABYTES = 1000
# CPU seconds of r4ss 1.55.0 on each run, plus the least that ss3diags 2.2.2 took on any of them.
RECORDED_SECONDS = {"iccat-sma": 3.6 + 4.1, "iotc-swo": 5.8 + 4.1, "iotc-alb-fmsy": 8.9 + 4.1}

IN_R = """
suppressMessages({library(r4ss); library(ss3diags)})
start <- proc.time()
run <- suppressWarnings(SS_output(commandArgs(TRUE)[1], verbose = FALSE, printstats = FALSE))
kobe <- SSdeltaMVLN(run, mc = 10000, plot = FALSE, verbose = FALSE)
cat("\\n", sum((proc.time() - start)[1:2]), "\\n")
"""


def unzipped(run: Path, into: Path) -> Path:
    """r4ss cannot read gzipped files, so both sides get plain ones."""
    into.mkdir()
    for path in run.iterdir():
        data = path.read_bytes()
        (into / path.name.removesuffix(".gz")).write_bytes(gzip.decompress(data) if path.suffix == ".gz" else data)
    return into


def runs(folder: Path, scratch: Path, quick: bool) -> Iterator[Figure]:
    peer = r_packages("r4ss", "ss3diags")
    print("Reading a run, and Kobe probabilities for all its years; CPU seconds")
    print(f"  against {peer or 'the recorded times of r4ss and ss3diags, which are not installed'}")
    print("  r4ss reads every section, and we only those that we need. The work alone is without imports, and ours is")
    print("  the best of three. The whole job is one new process on each side, and ours is the command kobe.")
    for name, recorded in list(RECORDED_SECONDS.items())[: 1 if quick else None]:
        run = unzipped(folder / name, scratch / name)
        year = int(ff.inspect(run)["last_year"][0])
        kobe = partial(ff.kobe, run, year=year)
        [fishframe_time] = cpu_seconds(kobe, repeats=3)
        peer_time, peer_job = from_r("-e", IN_R, run) if peer else (recorded, None)
        print(f"  {name}, {kobe().sizes['track_year']} years: {fishframe_time:.3f} against {peer_time:.1f}")
        basis = SIDE_BY_SIDE if peer else RECORDED
        yield Figure(f"r4ss and ss3diags, {name}", peer_time / fishframe_time, at_least=LEAST_RATIO, basis=basis)
        if peer_job:
            our_job = fishframe("kobe", run, "--year", year, "--json").cpu_seconds
            print(f"  {name}, the whole job: {our_job:.2f} against {peer_job:.1f}")
            yield Figure(f"r4ss and ss3diags, {name}, the whole job", peer_job / our_job, basis=SIDE_BY_SIDE)


def write_grid(report: Path, grid: Path) -> None:
    """24 models at 11 catches: full copies of one report, with made-up SSB, F and forecast catches."""
    text = report.read_text(encoding="latin-1")
    end = int(ff.inspect(report)["end_year"][0])
    split = text.index("TIME_SERIES", text.index("B_ratio_denominator"))
    tail = gzip.compress(text[split:].encode("latin-1"), 6)  # a gzip file may be several, end to end
    for model in range(24):
        for catch in range(20_000, 42_000, 2_000):

            def changed(match: re.Match[str], model: int = model, catch: int = catch) -> str:
                size = (0.8 + model / 50) * (30_000 / catch) ** (max(int(match[3]) - end, 0) / 10)
                value = {"F": float(match[4]) / size * (1 + model % 5 / 20), "ForeCatch": catch}
                return f"{match[1]}{value.get(match[2], float(match[4]) * size):.6g}"

            head = re.sub(r"(\b(SSB|Bratio|F|ForeCatch)_(\d{4}) )(\S+)", changed, text[:split])
            folder = grid / f"model{model}" / str(catch)
            folder.mkdir(parents=True)
            (folder / "Report.sso.gz").write_bytes(gzip.compress(head.encode("latin-1"), 1) + tail)


def on_a_grid(folder: Path, scratch: Path) -> Iterator[Figure]:
    report = unzipped(folder / "iotc-alb-fmsy", scratch / "original") / "Report.sso"
    write_grid(report, scratch / "grid")
    print(f"The whole command k2sm on 24 x 11 gzipped reports of {report.stat().st_size / 1e6:.0f} MB each")
    run = fishframe("k2sm", scratch / "grid", "--json")
    yield Figure("k2sm on 264 reports", run.seconds, "s", at_most=MOST_SECONDS)
    yield Figure("Its peak memory", run.megabytes, "MB", at_most=MOST_MEGABYTES)


def main() -> None:
    arguments = options(__doc__, folder="the runs", long="also time k2sm on a grid of 264 reports")
    warnings.simplefilter("ignore", ff.ResultWarning)
    with tempfile.TemporaryDirectory() as scratch:
        grid = on_a_grid(arguments.folder, Path(scratch)) if arguments.long else ()
        finish(chain(runs(arguments.folder, Path(scratch), arguments.quick), grid))


if __name__ == "__main__":
    main()
