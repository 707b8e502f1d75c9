"""What every report does: draw its figures, and set them in one page that needs no network and no script."""

import base64
from collections.abc import Collection, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from fishframe.base.parallel import in_parallel
from fishframe.components.values.figure import FigureSpec
from fishframe.registry.discovery import describe_failure
from fishframe.report.folders import FIGURES_FOLDER, PAGE_NAME, figure_files
from fishframe.report.images.fonts import warn_of_missing_letters
from fishframe.report.images.paging import Layout

_FEWEST_FIGURES_FOR_WORKERS = 14
"""Fewer figures than this are drawn sooner than a worker starts."""
_NARROW_INCHES = 8.0
"""A figure that is narrower than this is not stretched to the width of the page."""


class Picture(NamedTuple):
    """A figure that has been drawn, as the page needs it."""

    spec: FigureSpec
    svg_file: Path
    layout: Layout

    @property
    def is_narrow(self) -> bool:
        return self.layout.width < _NARROW_INCHES

    @property
    def address(self) -> str:
        """The whole SVG as a data address, so that the page needs no other file."""
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg_file.read_bytes()).decode()


class DrawnFigures(NamedTuple):
    pictures: dict[str, Picture]
    """By the figure's name."""
    failures: dict[str, str]
    """What went wrong, by the name of each optional figure that could not be drawn."""


def warm_up() -> None:
    """Do the slow imports that drawing needs. A run calls this while it waits for its workers."""
    import_module("fishframe.report.drawing")


def draw_figures(
    specs: Sequence[FigureSpec], folder: Path, workers: int | None, progress: bool, optional: Collection[str] = ()
) -> DrawnFigures:
    """Write each figure as SVG and PNG into the folder's figures/.

    An error in a figure stops the report, unless the figure's name is among the `optional` ones.
    """
    folder = folder.absolute()
    (folder / FIGURES_FOLDER).mkdir()
    drawn = DrawnFigures({}, {})
    if not specs:
        return drawn
    if len(specs) < _FEWEST_FIGURES_FOR_WORKERS:
        workers = 1
    tasks = [(spec, folder, spec.name in optional) for spec in specs]
    outcomes = in_parallel(_draw, tasks, [1] * len(tasks), "figures", workers, progress)
    for spec, outcome in zip(specs, outcomes, strict=True):
        if isinstance(outcome, str):
            drawn.failures[spec.name] = outcome
        else:
            svg_file, _ = figure_files(folder, spec.name)
            drawn.pictures[spec.name] = Picture(spec, svg_file, outcome)
    warn_of_missing_letters(spec.data for spec in specs)
    return drawn


def _draw(spec: FigureSpec, folder: Path, is_optional: bool) -> Layout | str:
    """Return the figure's layout, or what went wrong in an optional figure."""
    # matplotlib is slow to import, so only the processes that draw import it.
    from fishframe.report.drawing import draw

    try:
        return draw(spec, folder / FIGURES_FOLDER)
    except (Exception, SystemExit) as error:
        if not is_optional:
            raise
        for path in figure_files(folder, spec.name):
            path.unlink(missing_ok=True)
        return describe_failure(error)


def write_html(template: str, folder: Path, **values: Any) -> None:
    """Fill in one of the templates, and write it as the folder's page."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fishframe.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template(template).render(**values)
    (folder / PAGE_NAME).write_bytes(page.encode())
