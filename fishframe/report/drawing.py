"""Drawing one plate into its SVG and PNG files."""

import warnings
from collections.abc import Callable
from pathlib import Path

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from fishframe.report import comparisons, fit_figures, mixing_figures, status_figures, trajectories
from fishframe.report.style import SETTINGS

_DRAWINGS: dict[str, Callable[..., Figure]] = {
    "bands": trajectories.bands,
    "kobe_shares": trajectories.kobe_shares,
    "estimates": trajectories.estimates,
    "fit": fit_figures.fit,
    "f01": mixing_figures.f01,
    "selectivity": mixing_figures.selectivity,
    "index_selectivity": mixing_figures.index_selectivity,
    "long_term": mixing_figures.long_term,
    "trade_offs": comparisons.trade_offs,
    "chokes": comparisons.chokes,
    "conditioning": comparisons.conditioning,
    "kobe": status_figures.kobe,
    "marginals": status_figures.marginals,
    "status_trajectories": status_figures.trajectories,
    "chicken_feet": status_figures.chicken_feet,
    "matrix": status_figures.matrix,
    "ssb": status_figures.ssb,
}

_CROPPED = {name for name, drawing in _DRAWINGS.items() if drawing.__module__ == status_figures.__name__}


def draw(drawing: str, arguments: tuple[object, ...], folder: Path, name: str) -> None:
    with matplotlib.style.context(["default", SETTINGS]), warnings.catch_warnings():
        # The page shows the SVG, whose text the browser sets in any script.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = _DRAWINGS[drawing](*arguments)
        # The figures of status hang their legends below the axes, however many lines those take.
        crop = None
        if drawing in _CROPPED:
            FigureCanvasAgg(figure)
            crop = figure.get_tightbbox().padded(0.1)
        figure.savefig(
            folder / f"{name}.svg",
            dpi=200,
            bbox_inches=crop,
            metadata={"Date": None, "Creator": None, "Format": None, "Type": None},
        )
        figure.savefig(
            folder / f"{name}.png", dpi=300 if crop else 150, bbox_inches=crop, pil_kwargs={"compress_level": 3}
        )
