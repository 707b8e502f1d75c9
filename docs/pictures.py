"""Make the manual's pictures anew, or those of the pages named: python docs/pictures.py [PAGE ...]"""

import contextlib
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

from tutorial_runner import Reader, blocks_of

DOCS = Path(__file__).absolute().parent
LARGEST = (1000, 640)
SPICT = "fit spict my-data.csv --set shape=2 --set prior_sdb=0.07,0.5"
TARGETS = '--target "ssb > ssb_msy" --target "f < f_msy" --probability 0.95,0.8'
TUNA = "tropical-tuna --procedures pseudo-constant-catch,index,perfect-0.8 --scenarios minimum-effort"
PICTURES = {
    "kobe": ("kobe example-grid --method delta-mvln", "kobe-plot"),
    "projections": ("k2sm my-run --catch 60%:120%:20% --years 10", "matrix-1-p_green"),
    "strategy": (f"strategy my-run {TARGETS} --horizon 5", "risk-curves"),
    "uncertainty": (f"{SPICT} --method bootstrap", "fit-status"),
    "spict": (SPICT, "fit-series"),
    "vpa": ("fit vpa my-tables", "fit-series"),
    "running": ("run my.toml --scenarios base", "ssb-1-base"),
    "tuning": ("tune my.toml --procedure constant --parameter rule.tac --metric PGK --target 60%", "tuning"),
    "tropical-tuna": (f"run {TUNA}", "ssb-1-minimum-effort"),
    "bluefin": ("run bluefin --scenarios base --replicates 30", "f01-1-base"),
}
"""For each page of the manual, a command and the figure of its report that the page shows."""

TUTORIALS = {
    "status-and-catch": {
        "kobe": "status/figures/kobe-plot.png",
        "matrix": "matrix/figures/matrix-1-p_green.png",
        "risk": "safe/figures/risk-curves.png",
    },
    "procedure-and-advice": {
        "tuning": "step-2/figures/tuning.png",
        "robustness": "tested/figures/ssb-2-low-recruitment.png",
        "checks": "advice/figures/exceptional.png",
    },
    "rule-to-plugin": {"own-rule": "ssb.png"},
}
"""For each tutorial, its pictures, and the files that its own commands write."""

GALLERY = {
    "winker": ["kobe", "marginals", "chicken-feet"],
    "maunder": ["base-case", "weights"],
    "davies_harley": ["BET-biomass", "BET-other-stocks"],
    "iccat": ["rules", "effort-rules", "metrics"],
    "morse": ["ssb-and-yield", "index-ages"],
}
"""For each script of the gallery, the figures that its page shows."""


def fishframe(command: str) -> None:
    subprocess.run([sys.executable, "-m", "fishframe", *shlex.split(command)], check=True, stdout=subprocess.DEVNULL)


def shrink(source: Path, target: Path) -> None:
    """A smaller picture with 256 colours keeps the repository light."""
    with Image.open(source) as picture:
        picture.thumbnail(LARGEST, Image.Resampling.LANCZOS)
        small = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        small.save(target, optimize=True)


def follow_tutorial(page: str) -> None:
    with contextlib.chdir("."):  # the tutorial moves into a folder of its own
        reader = Reader()
        for language, text in blocks_of(DOCS / "tutorials" / f"{page}.md"):
            reader.follow(language, text)
        for name, file in TUTORIALS[page].items():
            shrink(Path(file), DOCS / "pictures" / f"tutorial-{name}.png")


def run_gallery_script(script: str) -> None:
    path = DOCS.parent / "examples" / "gallery" / f"{script}.py"
    subprocess.run([sys.executable, path, "--out", script, "--workers", "1"], check=True)
    for figure in GALLERY[script]:
        shrink(Path(script, f"{figure}.png"), DOCS / "pictures" / f"{script}-{figure}.png")


if __name__ == "__main__":
    (DOCS / "pictures").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        fishframe("new example .")
        fishframe("new study my.toml")
        for page in sys.argv[1:] or [*PICTURES, *TUTORIALS, *GALLERY]:
            if page in TUTORIALS:
                follow_tutorial(page)
                continue
            if page in GALLERY:
                run_gallery_script(page)
                continue
            command, figure = PICTURES[page]
            fishframe(f"{command} --out {page} --workers 1")
            shrink(Path(page, "figures", f"{figure}.png"), DOCS / "pictures" / f"{page}.png")
