"""Time Kobe probabilities from Stock Synthesis output. Exits with 1 if a target is missed.

    python benchmarks/ss3_status.py FOLDER

FOLDER holds the runs iccat-sma, iotc-swo and iotc-alb-fmsy. If Rscript finds r4ss and ss3diags, they are timed on the
same files; otherwise the baseline is their recorded time on the same kind of machine.
"""

import gzip
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import fishframe as ff

LEAST_RATIO, MOST_SECONDS, MOST_MEGABYTES = 30, 30, 1000
# CPU seconds of r4ss 1.55.0 on each run, plus the least that ss3diags 2.2.2 took on any of them.
RECORDED = {"iccat-sma": 3.6 + 4.1, "iotc-swo": 5.8 + 4.1, "iotc-alb-fmsy": 8.9 + 4.1}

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


def has_peer() -> bool:
    check = ["Rscript", "-e", "library(r4ss); library(ss3diags)"]
    return bool(shutil.which("Rscript")) and subprocess.run(check, capture_output=True).returncode == 0


def time_runs(folder: Path, scratch: Path) -> bool:
    peer, met = has_peer(), True
    print("Reading a run, and Kobe probabilities for all its years; CPU seconds, without imports; best of three")
    print("  against r4ss and ss3diags,", "timed now" if peer else "which are not installed: their recorded times")
    for name, recorded in RECORDED.items():
        run = unzipped(folder / name, scratch / name)
        last, ours, theirs = int(ff.inspect(run)["last_year"][0]), [], []
        for _ in range(3):
            start = time.process_time()
            years = ff.kobe(run, year=last).sizes["track_year"]
            ours.append(time.process_time() - start)
            if peer:
                theirs.append(
                    float(subprocess.check_output(["Rscript", "-e", IN_R, run], stderr=subprocess.DEVNULL).split()[-1])
                )
        baseline = min(theirs, default=recorded)
        met &= baseline / min(ours) >= LEAST_RATIO
        print(f"  {name}, {years} years: {min(ours):.3f} against {baseline:.1f},", end=" ")
        print(f"{baseline / min(ours):.0f} times (target {LEAST_RATIO})")
    return met


def write_grid(report: Path, grid: Path) -> None:
    """24 models at 11 catches: full copies of one report, with made-up SSB, F and forecast catches."""
    text = report.read_text(encoding="latin-1")
    end = int(ff.inspect(report)["end_year"][0])
    split = text.index("TIME_SERIES", text.index("B_ratio_denominator"))
    tail = gzip.compress(text[split:].encode("latin-1"), 6)  # a gzip file may be several, end to end
    for model in range(24):
        for catch in range(20_000, 42_000, 2_000):

            def changed(found: re.Match[str], model: int = model, catch: int = catch) -> str:
                size = (0.8 + model / 50) * (30_000 / catch) ** (max(int(found[3]) - end, 0) / 10)
                value = {"F": float(found[4]) / size * (1 + model % 5 / 20), "ForeCatch": catch}
                return f"{found[1]}{value.get(found[2], float(found[4]) * size):.6g}"

            head = re.sub(r"(\b(SSB|Bratio|F|ForeCatch)_(\d{4}) )(\S+)", changed, text[:split])
            (folder := grid / f"model{model}" / str(catch)).mkdir(parents=True)
            (folder / "Report.sso.gz").write_bytes(gzip.compress(head.encode("latin-1"), 1) + tail)


def time_grid(scratch: Path) -> bool:
    report = scratch / "iotc-alb-fmsy" / "Report.sso"
    write_grid(report, scratch / "grid")
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "fishframe", "k2sm", scratch / "grid", "--json"], check=True, capture_output=True
    )
    seconds = time.perf_counter() - start
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"The whole command k2sm on 24 x 11 gzipped reports of {report.stat().st_size / 1e6:.0f} MB each")
    print(f"  {seconds:.1f} s (target {MOST_SECONDS}), {megabytes:.0f} MB (target {MOST_MEGABYTES})")
    return seconds < MOST_SECONDS and megabytes < MOST_MEGABYTES


if __name__ == "__main__":
    warnings.simplefilter("ignore", ff.ResultWarning)
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        # The grid comes first, so that the peak memory of child processes is its own and not R's.
        unzipped(Path(sys.argv[1]) / "iotc-alb-fmsy", Path(first) / "iotc-alb-fmsy")
        sys.exit(0 if all([time_grid(Path(first)), time_runs(Path(sys.argv[1]), Path(second))]) else 1)
