"""Time SPiCT, alone and in the loop. Exits with 1 if a target is missed.

    python benchmarks/spict_fits.py FOLDER

FOLDER holds the cases, each with catch.csv, index.csv, settings.json and expected.json. If Rscript finds spict, it is
timed on the same data; otherwise the baseline is its time as recorded in expected.json.
"""

import json
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import fishframe as ff
from fishframe_spict import Spict

LEAST_RATIO, MOST_CPU_SECONDS, LEAST_CONVERGED = 50, 150, 0.99

IN_R = """
suppressMessages(library(spict))
setwd(commandArgs(TRUE)[1])
catch <- read.csv("catch.csv"); index <- split(read.csv("index.csv"), ~index)
each <- function(name) unname(lapply(index, `[[`, name))
inp <- list(timeC = catch$time, dtc = catch$dt, obsC = catch$catch, stdevfacC = catch$stdevfac,
            timeI = each("time"), obsI = each("value"), stdevfacI = each("stdevfac"), reportmode = 1)
SETTINGS
seconds <- replicate(3, sum(system.time(fit <<- suppressWarnings(fit.spict(inp, verbose = FALSE)))[1:2]))
cat("\\n", fit$opt$objective, min(seconds), "\\n")
"""


def in_r(settings: dict) -> str:
    def prior(one: dict | list | None) -> str:
        if isinstance(one, list):
            return f"list({', '.join(map(prior, one))})"
        return f"c({one['mean']}, {one['sd']}, 1)" if one else "c(0, 1, 0)"

    lines = [f"inp$dteuler <- {settings['dteuler']}", f"inp$msytype <- '{settings['msytype']}'"]
    lines += [f"inp$priors${name} <- {prior(one)}" for name, one in settings["priors"].items()]
    if settings["n_fixed"]:
        lines += [f"inp$ini$logn <- log({settings['n_fixed']})", "inp$phases$logn <- -1"]
    return IN_R.replace("SETTINGS", "\n".join(lines))


def time_fits(folder: Path) -> bool:
    check = ["Rscript", "-e", "library(spict)"]
    peer = bool(shutil.which("Rscript")) and subprocess.run(check, capture_output=True).returncode == 0
    print("A cold fit with standard errors, from data in memory; CPU seconds, best of three")
    print("  against spict with reportmode = 1,", "timed now" if peer else "which is not installed: its recorded times")
    ratios = []
    for case in sorted(path.parent for path in folder.glob("*/expected.json")):
        model, data, ours = Spict(**Spict.settings_in(case)), ff.read_series(case), []
        for _ in range(4):  # the first imports pandas
            start = time.process_time()
            found = model.fit_series(*data)
            ours.append(time.process_time() - start)
        expected = json.loads((case / "expected.json").read_text())
        objective, theirs = expected["objective"], expected["user_cpu_seconds"]["fit_with_minimal_sdreport"]
        if peer:
            script = in_r(json.loads((case / "settings.json").read_text()))
            objective, theirs = map(float, subprocess.check_output(["Rscript", "-e", script, case]).split()[-2:])
        assert np.isclose(found.objective, objective, rtol=0, atol=1e-3), f"{case.name}: the fits differ"
        ratios.append(theirs / min(ours[1:]))
        print(f"  {case.name}: {min(ours[1:]):.4f} against {theirs:.2f}, {ratios[-1]:.0f} times")
    print(f"  Geometric mean: {statistics.geometric_mean(ratios):.0f} times (target {LEAST_RATIO})")
    return statistics.geometric_mean(ratios) >= LEAST_RATIO


def time_loop() -> bool:
    """With one worker, so that all the CPU time is the child's own."""
    options = [
        "tropical-tuna",
        "--procedures",
        "spict-0.8",
        "--scenarios",
        "minimum-effort",
        "--workers",
        "1",
        "--json",
    ]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "fishframe", "run", *options, "--out", out]
        printed = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    seconds, fits = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, printed["fits"]
    print(f"The whole command run {' '.join(options)}, with {printed['replicates']} replicates")
    print(f"  {seconds:.0f} CPU seconds (target {MOST_CPU_SECONDS}); {fits['failed']} of {fits['total']} fits failed")
    return seconds <= MOST_CPU_SECONDS and fits["failed"] <= (1 - LEAST_CONVERGED) * fits["total"]


if __name__ == "__main__":
    sys.exit(0 if all([time_fits(Path(sys.argv[1])), time_loop()]) else 1)
