"""The options and the printing that commands share."""

import json
import sys
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fishframe.base.errors import InputError
from fishframe.base.json_values import for_json
from fishframe.base.options import option_place

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_MOST_PENALTIES = 12

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Processes to use. [default: all cores]")]
Changes = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting by its dotted name.")
]
Source = Annotated[
    str,
    typer.Argument(metavar="SOURCE", help="A Stock Synthesis run, a folder of runs, a table, a fit, or example-grid."),
]
Study = Annotated[str, typer.Argument(metavar="STUDY", help="A study file, or a built-in study such as tropical-tuna.")]
StudyReplicates = Annotated[int | None, typer.Option(metavar="N", help="Replicates, instead of the study's.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write a report, tables and figures here.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Seed of the random numbers.")]
Weights = Annotated[Path | None, typer.Option(metavar="FILE", help="Weights by model, or by level of each axis.")]
StockReference = Annotated[
    str, typer.Option(metavar="POINT", help='What SSB is set against, such as "0.2 ssb0", or a number of tonnes.')
]
HarvestReference = Annotated[
    str, typer.Option(metavar="POINT", help="What F is set against: f_msy, f_spr, f_btgt or a number.")
]
Replicates = Annotated[int | None, typer.Option(metavar="N", help="Of a projection. [default: 500]")]
Agreed = Annotated[str | None, typer.Option(metavar="LIST", help="Catches before the advice starts.")]
Recruitment = Annotated[
    str | None, typer.Option(metavar="HOW", help="deviations, deterministic, recent, or years to resample: 2010:2019.")
]
ShareYears = Annotated[str | None, typer.Option(metavar="YEARS", help="Fleet shares as in 2020:2024.")]
Stock = Annotated[str | None, typer.Option(metavar="S", help="Which of a study's stocks.")]
Project = Annotated[bool, typer.Option("--project", help="Project even a source that holds projections.")]
SkipUnreadable = Annotated[bool, typer.Option("--skip-unreadable", help="Leave out unusable runs of a grid.")]
Column = Annotated[
    list[str] | None,
    typer.Option(metavar="ROLE=HEADING", help="The column that has a role, as in year=Yr. Repeatable."),
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")]
Where = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Read only these rows of a table. Repeatable.")
]


def table_options(column: list[str] | None, sheet: str | None, where: list[str] | None) -> dict[str, Any]:
    """The arguments for --column, --sheet and --where."""
    return {
        "column": _pairs(column, "column", "ROLE=HEADING, such as year=Yr"),
        "sheet": sheet,
        "where": _pairs(where, "where", "COLUMN=VALUE, such as stockid=COD"),
    }


def _pairs(typed: list[str] | None, argument: str, form: str) -> dict[str, list[str]]:
    values_by_key: dict[str, list[str]] = {}
    for pair in typed or ():
        key, equals_sign, value = pair.partition("=")
        if not equals_sign:
            raise InputError(f'is "{pair}", but must be {form}.', option_place(argument))
        values_by_key.setdefault(key.strip(), []).append(value)
    return values_by_key


def inputs_of(result: "xr.Dataset | pd.DataFrame") -> list[dict[str, Any]]:
    """The rows of a result's account of inputs."""
    return list(json.loads(result.attrs["inputs"]))


def print_inputs(result: "xr.Dataset | pd.DataFrame") -> None:
    from fishframe.tables.inputs.summary import summary_of_inputs

    for line in summary_of_inputs(inputs_of(result)):
        print(line)


def names(option: str | None) -> list[str] | None:
    """A list written A,B."""
    return None if option is None else [name.strip() for name in option.split(",")]


def settings(changes: list[str] | None) -> dict[str, Any]:
    """What --set asks for."""
    from fishframe.io.study_file import parse_overrides

    return parse_overrides(changes or ())


def prints_aside() -> AbstractContextManager[object]:
    """While a job runs, so that a plugin's print does not spoil the JSON."""
    return redirect_stdout(sys.stderr)


def print_json(value: dict[str, Any]) -> None:
    print(json.dumps(for_json(value), allow_nan=False, default=str))


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]], numbers_from: int = 99) -> None:
    """Columns from `numbers_from` on are set to the right. Text is never read as markup, nor cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console()
    if not console.is_terminal:
        console.width = max(120, 9 * len(headings))
    table = Table(box=box.SIMPLE_HEAD, show_header=any(headings), pad_edge=False, show_edge=False)
    for position, heading in enumerate(headings):
        table.add_column(Text(heading), justify="right" if position >= numbers_from else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    if title:
        console.print(Text(title, style="bold"))
    console.print(table)
    console.print()


def print_penalties(penalties: "pd.DataFrame") -> None:
    from fishframe.report.tables import text_table

    if penalties.empty:
        return
    title = "Where a penalty acted"
    if len(penalties) > _MOST_PENALTIES:
        title += f" (the first {_MOST_PENALTIES} of {len(penalties)}; --json and --out give all)"
    shown = penalties.head(_MOST_PENALTIES).astype({"year": str})
    print_table(*text_table(title, shown, len(shown.columns)))


def print_sentences(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        print(f"- {sentence}")


def print_report(folder: Path | None) -> None:
    """Where it is, if one was written."""
    if folder is not None:
        print(f"Report: {folder / 'report.html'}")
