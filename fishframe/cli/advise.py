"""`fishframe advise`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fishframe
from fishframe.cli import common

if TYPE_CHECKING:
    from fishframe.advice.real.result import AdviceResult


def advise(
    procedure: Annotated[str, typer.Argument(metavar="PROCEDURE", help="A built-in procedure, or one of the study's.")],
    data: Annotated[Path, typer.Argument(metavar="DATA", help="A table by year, or a folder with data.csv.")],
    study: Annotated[str | None, typer.Option(metavar="FILE", help="The study that holds the procedure.")] = None,
    stock: common.Stock = None,
    previous: Annotated[float | None, typer.Option(metavar="X", help="The last TAC or advice.")] = None,
    year: Annotated[
        int | None, typer.Option(metavar="Y", help="The first year of the advice. [default: from the data]")
    ] = None,
    first_year: Annotated[
        int | None, typer.Option(metavar="Y", help="The year of the procedure's first advice. [default: this one]")
    ] = None,
    changes: common.Changes = None,
    against: Annotated[
        Path | None, typer.Option(metavar="RESULTS", help="Check for exceptional circumstances against this run.")
    ] = None,
    scenarios: Annotated[
        str | None, typer.Option(metavar="A,B", help="Its scenarios. [default: the reference set, or the first]")
    ] = None,
    level: Annotated[float, typer.Option(metavar="P", help="The share of simulated values in the range.")] = 0.95,
    overcatch: Annotated[float, typer.Option(metavar="X", help="The share by which catch may pass the TAC.")] = 0.0,
    rescale: Annotated[bool, typer.Option("--rescale", help="Check revised indices on their old scale.")] = False,
    column: common.Column = None,
    sheet: common.Sheet = None,
    where: common.Where = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Run a procedure on real data, and show each step to the TAC. Exits with 1 if its fit fails."""
    with common.prints_aside():
        result = fishframe.advise(
            procedure,
            data,
            study=study,
            stock=stock,
            previous=previous,
            year=year,
            first_year=first_year,
            settings=common.settings(changes),
            against=against,
            scenarios=common.names(scenarios),
            level=level,
            overcatch=overcatch,
            rescale=rescale,
            **common.table_options(column, sheet, where),
            out=out,
        )
    if as_json:
        common.print_json(_as_json(result))
    else:
        _print(result)
        common.print_report(out)
    if not result.steps:
        raise typer.Exit(1)


def _print(result: "AdviceResult") -> None:
    from fishframe.advice.real.result import parts_of
    from fishframe.report.advised import text
    from fishframe.tables.inputs.summary import summary_of_inputs

    print(f"{result.answer}\n")
    for table in (text.steps_table(result), *text.own_tables(result)):
        if table.rows:
            common.print_table(*table)
    _, _, checks = parts_of(result)
    if checks is not None:
        common.print_table(*text.checks_table(checks))
        print(text.verdict(checks))
    common.print_sentences([*result.flags, *result.assumptions])
    for line in summary_of_inputs(result.inputs):
        print(line)


def _as_json(result: "AdviceResult") -> dict[str, Any]:
    keys = ("procedure", "stock", "year", "last_year", "tac", "tac_before_limits", "steps", "fit_failed")
    printed = {key: getattr(result, key) for key in keys}
    printed["tables"] = {name: table.to_dict("records") for name, table in result.tables.items()}
    if result.exceptional is not None:
        printed["exceptional"] = result.exceptional.to_dict("records")
        printed["flags"] = list(result.flags)
        printed["false_alarm"] = result.false_alarm
    printed |= {key: list(getattr(result, key)) for key in ("assumptions", "inputs", "warnings")}
    return printed | {"versions": result.versions, "checksums": result.checksums}
