"""Time 500 bootstrap replicates of a VPA, as the whole command. Exits with 1 if they take more than 15 s.

    python benchmarks/bootstrap.py FOLDER

FOLDER is the set bfte2010-run13, with VPA-2BOX's files and expected.json. The baseline is 500 times VPA-2BOX 4.01's
time for one fit, as recorded there: it is not run here, and its own refits start closer to their minimum.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

REPLICATES, MOST_SECONDS = 500, 15


def seconds(control: Path, *options: str) -> float:
    command = [sys.executable, "-m", "fishframe", "fit", "vpa", str(control), "--json", "--method", "bootstrap"]
    start = time.perf_counter()
    done = subprocess.run([*command, "--replicates", str(REPLICATES), *options], capture_output=True, check=True)
    taken, found = time.perf_counter() - start, json.loads(done.stdout)["uncertainty"]
    print(f"{' '.join(options) or 'parametric':28} {taken:5.1f} s, {found['failed']} of {found['replicates']} failed")
    return taken


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    expected = json.loads((folder / "expected.json").read_text())
    control, theirs = folder / expected["files"]["control"], REPLICATES * expected["obtained"]["user_cpu_seconds"]
    slowest = max(seconds(control), seconds(control, "--set", "method.residuals=true"))
    alone = seconds(control, "--workers", "1")
    print(
        f"{REPLICATES} of VPA-2BOX's recorded fits would take {theirs:.0f} s: {theirs / alone:.0f} times one worker's"
    )
    sys.exit(slowest > MOST_SECONDS)
