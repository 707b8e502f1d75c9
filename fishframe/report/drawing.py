"""Drawing one plate into its SVG and PNG files."""

import warnings
from collections.abc import Callable
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

from fishframe.report import comparisons, trajectories
from fishframe.report.style import SETTINGS

_DRAWINGS: dict[str, Callable[..., Figure]] = {
    "bands": trajectories.bands,
    "kobe_shares": trajectories.kobe_shares,
    "trade_offs": comparisons.trade_offs,
    "chokes": comparisons.chokes,
    "conditioning": comparisons.conditioning,
}


def draw(drawing: str, arguments: tuple[object, ...], folder: Path, name: str) -> None:
    with matplotlib.style.context(["default", SETTINGS]), warnings.catch_warnings():
        # The page shows the SVG, whose text the browser sets in any script.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = _DRAWINGS[drawing](*arguments)
        figure.savefig(folder / f"{name}.svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
        figure.savefig(folder / f"{name}.png", dpi=150, pil_kwargs={"compress_level": 3})
