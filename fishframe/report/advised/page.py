"""The advice sheet, with its tables and its figures beside it."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from fishframe.advice.real.provenance import SETTINGS_FILE
from fishframe.advice.real.result import AdviceResult, parts_of
from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.io.folders.lock import claimed
from fishframe.io.folders.replacing import replacing
from fishframe.report.advised import figures, text
from fishframe.report.folders import require_replaceable, table_file
from fishframe.report.rendering import draw_figures, write_html
from fishframe.tables.series.catches import catch_unit
from fishframe.tables.write import write_csv

_FINGERPRINT = "advice"
_TABLES = ("steps", "data-used", "exceptional")


def require_writable(folder: Path, inputs: Sequence[Path]) -> None:
    """An earlier advice sheet may be replaced. Nothing else may."""
    if folder.exists() and any(path.is_dir() and path.samefile(folder) for path in inputs):
        raise InputError(f"holds the data. Choose another folder with {option('out')}.", source=str(folder))
    require_replaceable(folder, _FINGERPRINT, _TABLES, inputs)


def write(result: AdviceResult, folder: Path) -> None:
    curve, _, checks = parts_of(result)
    steps = [(name, value, result.step_meanings[name]) for name, value in result.steps.items()]
    tables = {**result.tables, "steps": pd.DataFrame(steps, columns=["step", "value", "meaning"])}
    unit = catch_unit(result.inputs)
    specs = []
    if not result.data.empty:
        specs.append(figures.data_figure(result.data, unit))
        tables["data-used"] = result.data.reset_index()
    if curve is not None:
        specs.append(figures.rule_figure(curve, unit))
    if checks is not None:
        specs.append(figures.checks_figure(checks, unit))
        tables["exceptional"] = checks.table

    with claimed(folder), replacing(folder, unlisted=[]) as scratch:
        pictures = draw_figures(specs, scratch, 1, False).pictures
        for name, table in tables.items():
            write_csv(table, table_file(scratch, name))
        (scratch / SETTINGS_FILE).write_bytes(result.settings.encode())
        write_html(
            "advice.html",
            scratch,
            title=result.answer,
            fingerprint=_FINGERPRINT,
            result=result,
            pictures=pictures,
            steps=text.steps_table(result),
            own_tables=text.own_tables(result),
            verdict="" if checks is None else text.verdict(checks),
            checks=None if checks is None else text.checks_table(checks),
        )
