"""What every report does: draw its figures, and set them in one page that needs no network and no script."""

import base64
from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from fishframe.base.parallel import in_parallel

_WORTH_WORKERS = 14
"""Fewer figures than this are drawn sooner than a worker starts."""


class Plate(NamedTuple):
    name: str
    """Of its files, without the ending."""
    heading: str
    caption: str
    drawing: str
    """The name of the function that draws it."""
    arguments: tuple[Any, ...]


def warm_up() -> None:
    """Do the slow imports that drawing needs. A run calls this while it waits for its workers."""
    import_module("fishframe.report.drawing")


def draw_plates(plates: Sequence[Plate], folder: Path, workers: int | None, progress: bool) -> Path:
    """Write each as SVG and PNG into the folder's figures/, and return that."""
    figures = folder.absolute() / "figures"
    figures.mkdir()
    tasks = [(plate.drawing, plate.arguments, figures, plate.name) for plate in plates]
    if tasks:
        list(
            in_parallel(
                _draw, tasks, [1] * len(tasks), "figures", workers if len(tasks) >= _WORTH_WORKERS else 1, progress
            )
        )
    return figures


def _draw(*task: Any) -> None:
    """matplotlib is slow to import, so only the processes that draw do."""
    from fishframe.report.drawing import draw

    draw(*task)


def files_of(folder: Path, tables: Iterable[str], figures: Iterable[str]) -> list[Path]:
    """Where a report keeps these tables, and the files that it has of figures with these patterns for names."""
    drawn = [path for name in figures for end in ("svg", "png") for path in folder.glob(f"figures/{name}.{end}")]
    return [*(folder / f"{name}.csv" for name in tables), *drawn]


def holds_other_report(folder: Path, fingerprint: str) -> bool:
    """Whether it has a page that was not rendered with this fingerprint."""
    page = folder / "report.html"
    return page.is_file() and f'name="fishframe" content="{fingerprint}"'.encode() not in page.read_bytes()


def render(template: str, figures: Path, **values: Any) -> str:
    import jinja2

    def embedded(plate: Plate) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode((figures / f"{plate.name}.svg").read_bytes()).decode()

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fishframe.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(embedded=embedded, **values)
