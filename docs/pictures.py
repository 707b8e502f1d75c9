"""Make the manual's pictures anew, each by the command of its page: python docs/pictures.py"""

import contextlib
import runpy
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).absolute().parent
WIDTH = 1000
TUNA = "tropical-tuna --procedures pseudo-constant-catch,index,perfect-0.8 --scenarios minimum-effort"
PICTURES = {
    "kobe": ("kobe example-grid --method delta-mvln", "kobe-plot"),
    "projections": ("k2sm my-run --catch 60%:120%:20% --years 10 --agreed 1500,1500", "matrix-1-p_green"),
    "strategy": ('strategy my-run --target "ssb > ssb_msy" --target "f < f_msy" --probability 0.95,0.8 --horizon 5', "risk-curves"),
    "uncertainty": ("fit spict my-data.csv --set shape=2 --set prior_sdb=0.07,0.5 --method bootstrap --replicates 200", "fit*"),
    "spict": ("fit spict my-data.csv --set shape=2 --set prior_sdb=0.07,0.5 --retrospective 3", "fit*"),
    "vpa": ("fit vpa my-tables --set more_ages=10", "fit*"),
    "running": ("run my.toml", "ssb-*"),
    "tuning": ("tune my.toml --procedure constant --parameter rule.tac --metric PGK --target 60%", "*"),
    "tropical-tuna": (f"run {TUNA}", "ssb-*"),
    "bluefin": ("run bluefin --scenarios base --replicates 30", "population-ssb-*"),
}


def fishframe(command: str) -> None:
    subprocess.run([sys.executable, "-m", "fishframe", *shlex.split(command)], check=True, capture_output=True)


if __name__ == "__main__":
    (DOCS / "pictures").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        runpy.run_path(str(DOCS / "conftest.py"))["write_inputs"]()
        fishframe("new study my.toml")
        for page in sys.argv[1:] or PICTURES:
            command, figure = PICTURES[page]
            fishframe(f"{command} --out {page}")
            with Image.open(min(Path(page).glob(f"figures/{figure}.png"))) as picture:
                picture.thumbnail((WIDTH, 800), Image.Resampling.LANCZOS)
                picture.convert("RGB").quantize(128).save(DOCS / "pictures" / f"{page}.png", optimize=True)
