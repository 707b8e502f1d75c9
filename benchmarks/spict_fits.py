"""Time SPiCT, alone and in the loop. Exits with 1 if a target is missed.

    python benchmarks/spict_fits.py FOLDER [--quick] [--long]

FOLDER holds the cases, each with catch.csv, index.csv, settings.json and expected.json. If Rscript finds spict, it is
timed on the same data; otherwise the baseline is its time as recorded in expected.json.
"""

import json
import tempfile
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from _measuring import (
    RECORDED,
    SIDE_BY_SIDE,
    Figure,
    cpu_seconds,
    finish,
    fishframe,
    from_r,
    mean_ratio,
    options,
    r_packages,
)

import fishframe as ff
from fishframe_spict import Spict

LEAST_RATIO = 100
MOST_CPU_SECONDS = 150
LEAST_CONVERGED = 0.99

IN_R = """
suppressMessages(library(spict))
setwd(commandArgs(TRUE)[1])
catch <- read.csv("catch.csv"); index <- split(read.csv("index.csv"), ~index)
each <- function(name) unname(lapply(index, `[[`, name))
inp <- list(timeC = catch$time, dtc = catch$dt, obsC = catch$catch, stdevfacC = catch$stdevfac,
            timeI = each("time"), obsI = each("value"), stdevfacI = each("stdevfac"), reportmode = 1)
SETTINGS
repeats <- as.integer(commandArgs(TRUE)[2])
seconds <- replicate(repeats, sum(system.time(fit <<- suppressWarnings(fit.spict(inp, verbose = FALSE)))[1:2]))
cat("\\n[", fit$opt$objective, ",", min(seconds), "]\\n")
"""


def in_r(case: Path) -> str:
    settings = json.loads((case / "settings.json").read_text())

    def prior(setting: dict[str, float] | list[Any] | None) -> str:
        if isinstance(setting, list):
            return f"list({', '.join(map(prior, setting))})"
        return f"c({setting['mean']}, {setting['sd']}, 1)" if setting else "c(0, 1, 0)"

    lines = [f"inp$dteuler <- {settings['dteuler']}", f"inp$msytype <- '{settings['msytype']}'"]
    lines += [f"inp$priors${name} <- {prior(setting)}" for name, setting in settings["priors"].items()]
    if settings["n_fixed"]:
        lines += [f"inp$ini$logn <- log({settings['n_fixed']})", "inp$phases$logn <- -1"]
    return IN_R.replace("SETTINGS", "\n".join(lines))


def fits(cases: list[Path], peer: str | None, quick: bool) -> Iterator[Figure]:
    times = []
    print("A cold fit with standard errors, from data in memory; CPU seconds, the best of two")
    print(f"  against {peer or 'the recorded times of spict, which is not installed'}, with reportmode = 1")
    for case in cases:
        fit = partial(Spict(**Spict.settings_in(case)).fit_series, *ff.read_series(case))
        result = fit()
        [fishframe_time] = cpu_seconds(fit, repeats=2)
        expected = json.loads((case / "expected.json").read_text())
        objective = expected["objective"]
        peer_time = expected["user_cpu_seconds"]["fit_with_minimal_sdreport"]
        if peer:
            (objective, peer_time), _ = from_r("-e", in_r(case), case, 2)
        assert np.isclose(result.objective, objective, rtol=0, atol=1e-3), f"{case.name}: the fits differ"
        times.append((fishframe_time, peer_time))
        print(f"  {case.name}: {fishframe_time:.4f} against {peer_time:.2f}, {peer_time / fishframe_time:.0f} times")
    # The target is for all the cases.
    name, least = ("one case", None) if quick else (f"geometric mean of {len(cases)}", LEAST_RATIO)
    basis = SIDE_BY_SIDE if peer else RECORDED
    yield Figure(f"spict, {name}", mean_ratio(times), at_least=least, basis=basis)


def whole_jobs(cases: list[Path]) -> Iterator[Figure]:
    print("The whole job: a new process reads the files and fits once; CPU seconds. Ours is the command fit")
    times = []
    for case in cases:
        ours = fishframe("fit", "spict", case, "--json")
        (objective, _), peer_time = from_r("-e", in_r(case), case, 1)
        assert abs(json.loads(ours.printed)["objective"] - objective) <= 1e-3, f"{case.name}: the fits differ"
        times.append((ours.cpu_seconds, peer_time))
        print(f"  {case.name}: {ours.cpu_seconds:.2f} against {peer_time:.2f}")
    yield Figure(f"spict, the whole job, geometric mean of {len(cases)}", mean_ratio(times), basis=SIDE_BY_SIDE)


def in_the_loop() -> Iterator[Figure]:
    """With one worker, so that all the CPU time is the command's own."""
    command = "run tropical-tuna --procedures spict-0.8 --scenarios minimum-effort --workers 1 --json"
    with tempfile.TemporaryDirectory() as out:
        run = fishframe(*command.split(), "--out", out)
    printed = json.loads(run.printed)
    failed = printed["fits"]["failed"]
    total = printed["fits"]["total"]
    print(f"The whole command {command}, with {printed['replicates']} replicates; {failed} of {total} fits failed")
    yield Figure("A SPiCT procedure of tropical-tuna", run.cpu_seconds, "CPU s", at_most=MOST_CPU_SECONDS)
    yield Figure("Its fits that converge", 100 * (1 - failed / total), "%", at_least=100 * LEAST_CONVERGED)


def main() -> None:
    arguments = options(__doc__, folder="the cases", long="also time a SPiCT procedure in the closed loop")
    cases = sorted(path.parent for path in arguments.folder.glob("*/expected.json"))[: 1 if arguments.quick else None]
    peer = r_packages("spict")
    jobs = whole_jobs(cases) if peer else ()
    finish(chain(fits(cases, peer, arguments.quick), jobs, in_the_loop() if arguments.long else ()))


if __name__ == "__main__":
    main()
