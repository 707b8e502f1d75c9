"""Time 500 bootstrap replicates of a VPA, as the whole command. Exits with 1 if they take more than 15 s.

    python benchmarks/bootstrap.py FOLDER

FOLDER is the set bfte2010-run13, with VPA-2BOX's files and expected.json. The baseline is 500 times VPA-2BOX 4.01's
time for one fit, as recorded there: it is not run here, and its own refits start closer to their minimum.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

from _measuring import RECORDED, Figure, finish, fishframe

REPLICATES = 500
MOST_SECONDS = 15


def figures(folder: Path) -> Iterator[Figure]:
    expected = json.loads((folder / "expected.json").read_text())

    def seconds(*options: str) -> float:
        control = folder / expected["files"]["control"]
        run = fishframe("fit", "vpa", control, "--json", "--method", "bootstrap", "--replicates", REPLICATES, *options)
        print(f"  {json.loads(run.printed)['uncertainty']['failed']} of {REPLICATES} refits failed")
        return run.seconds

    yield Figure("The parametric bootstrap", seconds(), "s", at_most=MOST_SECONDS)
    yield Figure("That of residuals", seconds("--set", "method.residuals=true"), "s", at_most=MOST_SECONDS)
    peer_time = REPLICATES * expected["obtained"]["user_cpu_seconds"]
    yield Figure(
        f"{REPLICATES} fits of VPA-2BOX, against one worker", peer_time / seconds("--workers", "1"), basis=RECORDED
    )


if __name__ == "__main__":
    finish(figures(Path(sys.argv[1])))
