"""From a set of runs to one `StatusTable`."""

from collections.abc import Callable, Sequence, Set
from typing import NamedTuple

import attrs
import numpy as np
import pandas as pd

from fishframe.base.errors import InputError
from fishframe.components.assessment import Assessment, Status
from fishframe.components.uncertainty_method import Need
from fishframe.components.values.status import logged
from fishframe.sources.end_years import common_end
from fishframe.sources.estimates import SPREAD, Flaw, StatusTable
from fishframe.sources.runs.find import refusal
from fishframe.sources.runs.run_set import RunSet


class RunRows(NamedTuple):
    """One run's estimates, and its rows for the table. The rows are those estimates, or its draws."""

    status: Status
    rows: pd.DataFrame


RowReader = Callable[[Assessment], RunRows]


def rows_of_estimates(status: Status, needs: Set[str]) -> RunRows:
    """A row for each year, with the kind of errors that a method `needs`."""
    spread = (status.sd_log_stock, status.sd_log_harvest, status.corr_log)
    if Need.FIRST_ORDER_ERRORS in needs:
        spread = logged(*(spread if status.first_order is None else status.first_order))
    columns = {"year": status.years, "iter": 0, "stock": status.stock, "harvest": status.harvest}
    return RunRows(status, pd.DataFrame(columns | dict(zip(SPREAD, spread, strict=True))))


def main_status(run: Assessment, *, with_errors: bool) -> Status:
    """Against MSY. Or, for a run that has no such points, SSB and F themselves."""
    try:
        return run.status("ssb_msy", "f_msy", with_errors=with_errors)
    except InputError:
        if not run.may_lack_points:
            raise
        return run.status("ssb", "f", with_errors=with_errors)


def status_table(run_set: RunSet, read: RowReader, notes: Sequence[str]) -> StatusTable:
    """Every model's history and projections, with equal weights. `notes` come first among the table's notes."""
    builder = _TableBuilder(run_set, read)
    for model, run in run_set.models.items():
        builder.add_model(model, run)
    return builder.table(notes)


def pooled_as_draws(table: StatusTable) -> StatusTable:
    """Bootstrap runs as the draws of one model."""
    rows = table.rows.assign(iter=pd.factorize(table.rows["model"])[0], model="bootstrap")
    return attrs.evolve(table, rows=rows, models=pd.DataFrame({"weight": 1.0}, index=["bootstrap"]))


class _TableBuilder:
    def __init__(self, run_set: RunSet, read: RowReader) -> None:
        self._run_set = run_set
        self._read = read
        self._frames: list[pd.DataFrame] = []
        self._statuses: dict[str, list[Status]] = {}
        """By model, those of its own run and of its projections."""
        self._unreadable: dict[str, InputError] = {}
        self._flaws: list[Flaw] = []
        self._projected_against_msy: dict[tuple[str, str], Status] = {}
        """By model and scenario. They show whether a run could take its catch."""

    def add_model(self, model: str, run: Assessment) -> None:
        try:
            status, rows = self._read(run)
        except InputError as error:
            self._unreadable[model] = error
            return
        projections = self._run_set.layout.projections
        if projections:  # its own forecast is none of the projected catches
            rows = rows[rows["year"] <= run.end_year]
        self._frames.append(rows.assign(model=model, catch=np.nan))
        self._statuses[model] = [status]
        for scenario, projection in projections.get(model, {}).items():
            self._add_projection(model, scenario, projection, run.end_year)

    def _add_projection(self, model: str, scenario: str, run: Assessment, end_year: int) -> None:
        catch = self._run_set.projected_catches.catches[scenario]
        try:
            status, rows = self._read(run)
            # A model's history is given once, so each catch has only its own years.
            self._frames.append(rows[rows["year"] > end_year].assign(model=model, catch=catch))
            self._statuses[model].append(status)
            self._projected_against_msy[model, scenario] = run.status("ssb_msy", "f_msy", with_errors=False)
        except InputError as error:
            self._flaws.append(Flaw(model, catch, f"has a projection that cannot be used: {error}"))

    def table(self, notes: Sequence[str]) -> StatusTable:
        run_set = self._run_set
        if self._unreadable and not (run_set.options.skip_unreadable and self._frames):
            raise refusal(list(self._unreadable.values()), len(run_set.models))

        runs = {model: run_set.models[model] for model in self._statuses}
        statuses = [status for of_model in self._statuses.values() for status in of_model]
        stock_bases = list(dict.fromkeys(status.stock_basis for status in statuses))
        harvest_bases = list(dict.fromkeys(status.harvest_basis for status in statuses))
        end_year, on_end_years = common_end({model: run.end_year for model, run in runs.items()})
        catch_flaws, catch_notes = run_set.projected_catches.check(self._projected_against_msy)
        last_catches = [run.catches().get(run.end_year, np.nan) for run in runs.values()]
        on_left_out = [f'Left out "{model}": {error}' for model, error in self._unreadable.items()]
        on_errors = dict.fromkeys(sentence for status in statuses for sentence in status.assumptions)
        return StatusTable(
            name=run_set.label,
            rows=pd.concat(self._frames, ignore_index=True),
            models=pd.DataFrame({"weight": 1.0}, index=list(runs)),
            end_year=end_year,
            last_catch=float(np.median(last_catches)),
            stock_basis=" or ".join(stock_bases),
            harvest_basis=" or ".join(harvest_bases),
            why_no_errors={model: _why_no_errors(of_model) for model, of_model in self._statuses.items()},
            left_out=tuple({*run_set.layout.left_out, *self._unreadable} - set(runs)),
            notes=(*notes, *on_left_out, *_notes_on_bases(stock_bases, harvest_bases), *on_end_years, *on_errors),
            flaws=(*self._flaws, *catch_flaws),
            skip_flawed=run_set.options.skip_unreadable,
            catch_notes=catch_notes,
        )


def _why_no_errors(statuses: Sequence[Status]) -> str:
    return "; ".join(dict.fromkeys(status.why_no_errors for status in statuses))


def _notes_on_bases(stock_bases: list[str], harvest_bases: list[str]) -> list[str]:
    if len(stock_bases) > 1 or len(harvest_bases) > 1:
        return [f"The runs do not all use the same reference points: {'; '.join(stock_bases + harvest_bases)}."]
    if "proxy" in stock_bases[0] + harvest_bases[0]:
        return [f"The run's MSY is a proxy, so status is {stock_bases[0]} and {harvest_bases[0]}."]
    return []
