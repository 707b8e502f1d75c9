"""The function behind `advise`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from fishframe.advice.real import meeting as meetings
from fishframe.advice.real import provenance, remarks
from fishframe.advice.real.exceptional import Checker, CheckOptions, counted_catch, for_calendar_years
from fishframe.advice.real.files import DataFiles
from fishframe.advice.real.observed import RealSeries, in_words
from fishframe.advice.real.previous import previous_tac
from fishframe.advice.real.result import AdviceResult, Checks
from fishframe.advice.real.setup import UNNAMED_STOCK, Setup
from fishframe.advice.real.simulated import Simulated, stocks_in
from fishframe.advice.real.steps import meanings_of, steps_of
from fishframe.api.advising.choosing import chosen_setup
from fishframe.api.report import load_results
from fishframe.base.errors import InputError, within
from fishframe.base.options import option, option_place
from fishframe.components.values.cycle import Observations
from fishframe.components.values.figure import TableSpec
from fishframe.io.results_file import locate
from fishframe.mse.manager import Manager
from fishframe.mse.study.management import share_before_start
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.study.study import Study
from fishframe.report.advised import page
from fishframe.tables.find import is_table
from fishframe.tables.inputs.account import Account, accounting, warn_of_input
from fishframe.tables.inputs.options import Pairs, TableOptions
from fishframe.tables.write import write_csv

_USUAL_CHECKS = CheckOptions(level=0.95, overcatch=0.0, rescale=False)


def advise(
    procedure: str | Procedure,
    data: str | Path | pd.DataFrame,
    *,
    study: Study | str | Path | None = None,
    stock: str | None = None,
    previous: float | None = None,
    year: int | None = None,
    first_year: int | None = None,
    settings: Mapping[str, Any] | None = None,
    against: xr.Dataset | str | Path | None = None,
    scenarios: Sequence[str] | str | None = None,
    level: float = 0.95,
    overcatch: float = 0.0,
    rescale: bool = False,
    column: Pairs | None = None,
    sheet: str | None = None,
    where: Pairs | None = None,
    out: str | Path | None = None,
) -> AdviceResult:
    """Run a procedure on real data, through the same estimator, rule and limits as the closed loop.

    Parameters
    ----------
    procedure
        A `Procedure`, or the name of a built-in one or of one of the study's.
    data
        A table with a row for each year, or a folder with data.csv and any other tables, such as lengths.csv.
    study
        The study that holds the procedure and its calendar.
    stock
        Whose data these are, if the study has several stocks.
    previous
        The last TAC or advice. By default it is taken from a column "advice" or "tac".
    year
        The first year of the advice. By default it follows from the last year of data and the procedure's lags.
    first_year
        The year of the procedure's first advice, at which it fixed what it keeps. By default this is the first.
    settings
        Changes by their dotted names, as in {"rule.linf": 58, "management.data_lag": 2, "timing.survey.lag": 0}.
    against
        The results of a study of this procedure. The data are checked against them for exceptional circumstances.
    scenarios
        The scenarios of those results to use. By default they are the reference set, or else the first.
    level
        The share of the simulated values that the range holds.
    overcatch
        The share by which the catch may pass the TAC without a flag.
    rescale
        Whether to check each index on the scale that it had in the results. The TAC does not change.
    column
        The heading of the column that has a role in a table, as in {"year": "Yr"}.
    sheet
        The sheet to read, if a table is in a workbook.
    where
        The rows of a table to keep, as in {"stockid": "COD"}. A list keeps several values.
    out
        The folder for the advice sheet.

    Returns
    -------
    AdviceResult
        Its `tac` is None if the fit failed.

    Examples
    --------
    >>> import fishframe as ff
    >>> advice = ff.advise("index", "my-data.csv", study=ff.new_study("demo.toml", force=True), previous=3800)
    >>> print(f"The TAC from {advice.year} is {advice.tac:.0f} t.")
    The TAC from 2026 is 4180 t.
    """
    options = CheckOptions(level=level, overcatch=overcatch, rescale=rescale)
    if against is None and (scenarios or options != _USUAL_CHECKS):
        raise InputError("is needed, since other options are for its checks.", option_place("against"))
    results = against if against is None or isinstance(against, xr.Dataset) else load_results(against)
    setup = chosen_setup(procedure, study, results, stock, settings or {})
    other_files = [Path(study)] if isinstance(study, str | Path) and Path(study).is_file() else []
    results_name = option_place("against")
    if isinstance(against, str | Path):
        other_files.append(locate(against))
        results_name = str(against)
    simulated = None
    if results is not None:
        with within(source=results_name):
            simulated = Simulated(results, setup, [scenarios] if isinstance(scenarios, str) else scenarios)
        if not setup.known_indices and len(stocks_in(results)) == 1:
            setup = attrs.evolve(setup, known_indices=tuple(simulated.indices))
        setup = attrs.evolve(setup, terms=setup.terms or simulated.terms)

    with _as_path(data) as path, accounting(TableOptions.parse(column, sheet, where), "data") as account:
        account.add_folder(path)
        if out is not None:
            page.require_writable(Path(out), [path, *other_files])
        with within(source=str(path)):
            keeps_zeros = setup.parts.estimator is None
            files = DataFiles(path, year, setup.needed_indices(), setup.known_indices, keeps_zeros=keeps_zeros)
            files.tac_on = None if setup.terms is None else setup.terms.tac_on
            written_setup, setup = setup, meetings.for_real_data(setup, files)
            series = RealSeries(files, setup)
            account.require_options_used()
            year = series.next_year() if year is None else year
            for sentence in series.require_up_to_date(year):
                files.note(sentence)
            meeting = meetings.prepare(setup, series, files, year, first_year)
            previous = previous_tac(files, year, previous)
            managers = meetings.advise(meeting, previous, files)
        checks = None
        if simulated is not None:
            with within(source=results_name):
                checks = _checks(simulated, options, setup, files, series, year)
        result = _result(meeting, managers, previous, checks)
        first_simulated = None if simulated is None or first_year is not None else simulated.first_advice
        remarks.on_first_use(managers[0], meeting, files, first_simulated)
        remarks.on_fit(managers[0])
        remarks.on_size_of_tac(result.tac, meeting, previous)
        remarks.on_short_series(meeting, previous)
        _note_unread_tables(files, account)
        files_read = dict.fromkeys(Path(str(row["file"])) for row in account.rows() if row["role"] is not None)
        settings_text = provenance.settings_text(written_setup)
        result = attrs.evolve(
            result,
            assumptions=(*setup.assumptions, *files.assumptions, *(checks.assumptions if checks else ())),
            warnings=tuple(account.notes),
            inputs=tuple(account.rows()),
            settings=settings_text,
            checksums=provenance.checksums([*files_read, *other_files], settings_text),
        )
    if out is not None:
        page.write(result, Path(out))
    return result


def _checks(
    simulated: Simulated, options: CheckOptions, setup: Setup, files: DataFiles, series: RealSeries, year: int
) -> Checks:
    """The data against the simulated ones. A value is due when the study had it, whatever lag the user has set."""
    if files.last_year is not None and not series.yearly:
        raise InputError(
            "the checks need the catch and the indices in a table by year, but the estimator has read these data as "
            f"an assessment's own files. Leave out {option('against')}, or give a folder with data.csv."
        )
    columns = files.series.columns
    tac = columns.get("tac", columns.get("advice"))
    if tac is not None and setup.management.start_month > 1:
        tac = for_calendar_years(tac, share_before_start(setup.management))
    due = {name: year - simulated.years_to_advice(name, setup) for name in [*series.yearly, *series.samples]}
    for name, last_year in due.items():
        if last_year != series.last_year_due(name, year):
            warn_of_input(
                f"This advice has {in_words(name)} to {series.last_year_due(name, year)}. The procedure was tested "
                f"with another lag, which would give it to {last_year}."
            )
    counted = counted_catch(columns, simulated.terms, has_fleets_outside_tac=simulated.has_fleets_outside_tac())
    return Checker(simulated, options).check(series.yearly, counted, tac, due)


@contextmanager
def _as_path(data: str | Path | pd.DataFrame) -> Iterator[Path]:
    """A data frame is read as its CSV file would be."""
    if not isinstance(data, pd.DataFrame):
        yield Path(data)
        return
    with TemporaryDirectory() as folder:
        path = Path(folder, "data-frame.csv")
        write_csv(data if data.index.name is None else data.reset_index(), path)
        yield path


def _note_unread_tables(files: DataFiles, account: Account) -> None:
    paths = [Path(str(row["file"])) for row in account.rows() if row["column"] is None and row["role"] is None]
    if unread := [path.name for path in paths if is_table(path)]:
        files.note(f"These tables in the folder were not used: {', '.join(unread)}.")


def _result(
    meeting: meetings.Meeting, managers: Sequence[Manager], previous: float | None, checks: Checks | None
) -> AdviceResult:
    """The result, still without the account of what it was made from."""
    setup: Setup = meeting.setup
    manager = managers[0]
    assert manager.explained is not None
    view, advice = manager.explained
    if previous is None:
        view = attrs.evolve(view, tac=np.array([np.nan]))
    has_estimate = not manager.failed[0]
    tables: list[TableSpec] = []
    curve = None
    if has_estimate:
        if setup.parts.estimator is not None:
            tables += setup.parts.estimator.tables(view.observations, view.estimate)
        try:
            tables += setup.parts.rule.tables(view, advice)
            curve = setup.parts.rule.curve(view, advice)
        except KeyError as missing:
            warn_of_input(
                f"The rule's figure and tables are left out, since they read {missing}, which its advice lacks. "
                "A subclass keeps them if it passes on its parent's steps."
            )
    steps = steps_of(managers, previous)
    return AdviceResult(
        procedure=setup.name,
        stock=None if setup.stock == UNNAMED_STOCK else setup.stock,
        year=meeting.year,
        last_year=meeting.year + setup.management.interval - 1,
        start_month=setup.management.start_month,
        steps=steps,
        step_meanings=meanings_of(setup.parts, list(steps), manager.advice.f_measure),
        fit_failed=not has_estimate,
        data=_data_table(meeting.observations),
        assumptions=(),
        warnings=(),
        inputs=(),
        checksums={},
        versions=provenance.versions(setup),
        settings="",
        curve=curve,
        table_specs=tuple(tables),
        checks=checks,
    )


def _data_table(observed: Observations) -> pd.DataFrame:
    columns = {"catch": pd.Series(observed.catch[:, 0], observed.years)}
    columns |= {name: pd.Series(values[:, 0], observed.years) for name, values in observed.indices.items()}
    for name, sample in observed.samples.items():
        columns[f"mean of {name}"] = pd.Series(sample.mean(if_empty=np.nan)[:, 0], sample.years)
    return pd.DataFrame(columns).dropna(axis="columns", how="all").dropna(how="all").rename_axis("year")
