"""Time the VPA, alone and as in a study. Exits with 1 if a target is missed.

    python benchmarks/vpa_fits.py FOLDER [--quick] [--long]

FOLDER holds the sets, each with VPA-2BOX's files and expected.json. If the program vpa-2box is on PATH, it is timed on
the same files; otherwise the baseline is its time as recorded there. Both sides read the files and skip the covariance.
The whole job is a new process on each side. Ours is then the command fit, which computes the covariance too.
"""

import json
import re
import runpy
import shutil
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import attrs
from _measuring import RECORDED, SIDE_BY_SIDE, Figure, cpu_seconds, finish, fishframe, mean_ratio, options, ran

from fishframe_vpa import Vpa
from fishframe_vpa.problem import Model
from fishframe_vpa.search import search
from fishframe_vpa.two_box.control_file import read_control

LEAST_RATIO = 100
MOST_CPU_SECONDS = 100
LEAST_CONVERGED = 0.99


def items(path: Path) -> list[str]:
    return [line for line in path.read_text("latin-1").split("\n") if line.strip() and line[0] not in "#!_"]


def peer_seconds(program: str, folder: Path, files: dict[str, str]) -> tuple[float, float]:
    """CPU seconds and the objective of one fit, on copies of the files that version 4.01 can read."""
    control = items(folder / files["control"])
    data = items(folder / files["data"])
    names = [f"'{name}'" for name in ("data", "parameters", "results", "estimates", "sheet")]
    control = [control[0], *names, *control[6:23], "0 1 1", "0", "0", "@"]  # no bootstrap, retrospective or covariance
    ages = re.findall(r"\d+", re.split("[A-Za-z]", data[1])[0])
    data[1] = " ".join([*ages, ages[-1]][:4])  # older files lack the expanded plus group
    data[3] = str(int(float(data[3].split()[0])))  # the month of spawning must be whole
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copy(folder / files["parameters"], Path(scratch, "parameters"))
        for name, lines in (("control", control), ("data", data)):
            Path(scratch, name).write_text("\n".join(lines) + "\n", "latin-1")
        seconds = ran(program, "control", folder=Path(scratch)).cpu_seconds
        results = Path(scratch, "results").read_text("latin-1")
    return seconds, float(re.findall(r"Total objective function *= *(\S+)", results)[0])


def our_fit(control: Path) -> Any:
    return search(Model(read_control(control)), starts=Vpa().starts)


def fits(folder: Path, quick: bool) -> Iterator[Figure]:
    program = shutil.which("vpa-2box")
    times = []
    job_times = []
    print("A fit, with reading its files; CPU seconds, ours the best of three and theirs one run")
    print("  against", "VPA-2BOX" if program else "the recorded times of VPA-2BOX 4.01, as vpa-2box is not on PATH")
    for path in sorted(folder.glob("*/expected.json")):
        expected = json.loads(path.read_text())
        peer_time = expected["obtained"]["user_cpu_seconds"]
        if quick and peer_time > 1:
            continue
        control = path.parent / expected["files"]["control"]
        fit = partial(our_fit, control)
        result = fit()
        [fishframe_time] = cpu_seconds(fit, repeats=3)
        above = result.objective - expected["exact_roots"]["minimum_objective"]
        assert result.converged and above <= 0.01, f"{path.parent.name}: our fit missed its minimum"
        if program:
            peer_time, objective = peer_seconds(str(Path(program).absolute()), path.parent, expected["files"])
            assert abs(objective - expected["objective"]["total"]) < 0.5, f"{path.parent.name}: theirs is another fit"
        times.append((fishframe_time, peer_time))
        ratio = peer_time / fishframe_time
        print(f"  {path.parent.name}: {fishframe_time:.4f} against {peer_time:.2f}, {ratio:.0f} times")
        if program:
            our_job = fishframe("fit", "vpa", control, "--json").cpu_seconds
            job_times.append((our_job, peer_time))
            print(f"    The whole job: {our_job:.2f} against {peer_time:.2f}")
    which = f"the smallest {len(times)}" if quick else len(times)
    name = f"VPA-2BOX, geometric mean of {which}"
    least = None if quick else LEAST_RATIO  # The target is for all the sets.
    basis = SIDE_BY_SIDE if program else RECORDED
    yield Figure(name, mean_ratio(times), at_least=least, basis=basis)
    if program:
        yield Figure(f"VPA-2BOX, the whole job, geometric mean of {which}", mean_ratio(job_times), basis=SIDE_BY_SIDE)


def in_a_study() -> Iterator[Figure]:
    simulate = runpy.run_path(str(Path(__file__).parent.parent / "tests" / "support" / "vpa_data.py"))["simulate"]
    seconds = 0.0
    failed = 0
    for ages, block in ((16, 0), (10, 5)):
        previous = None
        for seed in range(8):
            estimator, data, *_ = simulate(seed, years=42, ages=ages, noise=0.4, indices=10, replicates=100)
            estimator = attrs.evolve(estimator, recruitment_penalty=(8, 0.5), f_ratio_block=block)
            start = time.process_time()
            previous = estimator.estimate(data, 2042, previous)
            seconds = seconds + time.process_time() - start
            failed = failed + previous.failed.sum()
    yield Figure("1,600 VPA fits to simulated data", seconds, "CPU s", at_most=MOST_CPU_SECONDS)
    yield Figure("Those that converge", 100 * (1 - failed / 1600), "%", at_least=100 * LEAST_CONVERGED)


def main() -> None:
    arguments = options(__doc__, folder="the sets", long="also time 1,600 fits, as in a study")
    finish(chain(fits(arguments.folder, arguments.quick), in_a_study() if arguments.long else ()))


if __name__ == "__main__":
    main()
