"""Drawing one plate into its SVG and PNG files."""

import warnings
from collections.abc import Callable
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

from fishframe.report.fit import figures as fit_figures
from fishframe.report.saving import save
from fishframe.report.status import figures as status_figures
from fishframe.report.strategy import figures as strategy_figures
from fishframe.report.study import comparisons, mixing_figures, trajectories
from fishframe.report.style import SETTINGS
from fishframe.report.tuning import figures as setting_figures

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
    "sweep": setting_figures.sweep,
    "tuning": setting_figures.tuning,
    "chokes": comparisons.chokes,
    "conditioning": comparisons.conditioning,
    "kobe": status_figures.kobe,
    "marginals": status_figures.marginals,
    "status_trajectories": status_figures.trajectories,
    "chicken_feet": status_figures.chicken_feet,
    "matrix": status_figures.matrix,
    "ssb": status_figures.ssb,
    "risk_curves": strategy_figures.risk_curves,
    "strategy_ssb": strategy_figures.strategy_ssb,
    "other_stocks": strategy_figures.other_stocks,
}

_CROPPED = {name for name, drawing in _DRAWINGS.items() if drawing.__module__ == status_figures.__name__}


def draw(drawing: str, arguments: tuple[object, ...], folder: Path, name: str) -> None:
    with matplotlib.style.context(["default", SETTINGS]), warnings.catch_warnings():
        # The page shows the SVG, whose text the browser sets in any script.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        # The figures of status hang their legends below the axes, however many lines those take.
        save(_DRAWINGS[drawing](*arguments), folder, name, cropped=drawing in _CROPPED)
