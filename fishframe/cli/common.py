"""The options and the printing that commands share."""

import json
import math
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Processes to use. [default: all cores]")]


def names(option: str | None) -> list[str] | None:
    """A list written A,B."""
    return None if option is None else [name.strip() for name in option.split(",")]


def print_json(value: dict[str, Any]) -> None:
    print(json.dumps(_with_nulls(value), allow_nan=False, default=str))


def _with_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_nulls(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_nulls(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]], numbers_from: int = 99) -> None:
    """Columns from `numbers_from` on are set to the right. Text is never read as markup, nor cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console()
    if not console.is_terminal:
        console.width = 120
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for position, heading in enumerate(headings):
        table.add_column(Text(heading), justify="right" if position >= numbers_from else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    if title:
        console.print(Text(title, style="bold"))
    console.print(table)
    console.print()
