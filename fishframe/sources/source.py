"""Opening a SOURCE: a run, a folder of runs, or a table."""

import copy
import re
from collections.abc import Set
from importlib.resources import as_file, files
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd
from attrs import frozen

from fishframe.base.errors import InputError, require_known
from fishframe.components.assessment import Assessment, Status
from fishframe.components.uncertainty_method import UncertaintyMethod
from fishframe.components.values.status import logged
from fishframe.sources.draws import rows_of
from fishframe.sources.estimates import SPREAD, UNDATED, Flaw, StatusTable
from fishframe.sources.example import EXAMPLE, is_example
from fishframe.sources.runs.catches import ProjectedCatches
from fishframe.sources.runs.find import find_bootstraps, find_runs, read_runs, reader_of, refusal
from fishframe.sources.runs.layout import Layout, arrange, as_replicates
from fishframe.sources.stored_fit import StoredFit
from fishframe.sources.table.read import is_status_table, read_status_table
from fishframe.sources.table.years import common_end
from fishframe.sources.weights import read_weights


@frozen(kw_only=True)
class References:
    """What SSB and F are set against."""

    biomass: str
    multiple: float
    f: str

    @classmethod
    def parse(cls, stock: str, harvest: str) -> "References":
        found = re.fullmatch(r"\s*(?:(\d*\.?\d+)\s*(%?)\s*\*?\s*)?(ssb_?msy|ssb0)\s*", stock.lower())
        if not found or float(found[1] or 1) == 0:
            raise InputError(
                f'is "{stock}", but must be like "ssb_msy", "0.5 ssb_msy" or "0.2 ssb0".', "stock reference"
            )
        require_known("choice", [harvest], ["f_msy", "f_spr", "f_btgt"], "harvest reference")
        multiple = float(found[1] or 1) / (100 if found[2] else 1)
        return cls(biomass="ssb0" if found[3] == "ssb0" else "ssb_msy", multiple=multiple, f=harvest)

    def scaled(self, source: StatusTable) -> StatusTable:
        """A source that is set against the whole reference point, set against its multiple."""
        if self.multiple == 1:
            return source
        top, bottom = source.stock_basis.split("/", 1)
        point, space, remark = bottom.partition(" ")
        rows = source.rows.assign(stock=source.rows["stock"] / self.multiple)
        return attrs.evolve(source, rows=rows, stock_basis=f"{top}/({self.multiple:g} {point}){space}{remark}")


class OpenSource:
    """A source that has been read, from which status can be taken with or without its errors."""

    def __init__(
        self, source: str | Path, *, skip_unreadable: bool, workers: int | None, progress: bool, bootstrap: bool = False
    ) -> None:
        """With `bootstrap`, each run of a folder is one draw of the same model."""
        self.name, self._skip, path = str(source), skip_unreadable, Path(source)
        self._workers, self._progress = workers, progress
        self.table: StatusTable | None = None
        self.layout = Layout()
        self.drawn_by: str | None = None
        """The method of the draws that the runs are read as, if any."""
        self.doubts: list[str] = []
        """About those draws."""
        if is_example(source):
            with as_file(files("fishframe.data") / f"{EXAMPLE}.csv") as example:
                self.table = attrs.evolve(read_status_table(example), name=EXAMPLE, notes=("This example is made up.",))
        elif not path.exists():
            cause = f"does not exist. Give a run's folder, a folder of runs or a table; or try {EXAMPLE}."
            raise InputError(cause, source=self.name)
        elif bootstrap and path.is_dir() and len(found := find_bootstraps(path)) > 1:
            self.layout, self.drawn_by = as_replicates(read_runs(path, found, workers, progress)), "bootstrap"
        elif not (found := find_runs(path) if path.is_dir() else [path] if reader_of(path) else []):
            self.table = _only_table(path) if path.is_dir() else read_status_table(path)
        else:
            runs = read_runs(path, found, workers, progress)
            self.layout = arrange(runs, (path if path.is_dir() else path.parent).resolve().name)
        if (failed := self.layout.unreadable) and not (skip_unreadable and self.models):
            raise refusal(failed, len(failed) + len(self.models))
        self._scenarios = ProjectedCatches(self.layout)

    @property
    def models(self) -> dict[str, Assessment]:
        """One run of each model, for its history."""
        return self.layout.models

    @property
    def notes(self) -> list[str]:
        left_out = [f"Left out: {error}" for error in self.layout.unreadable]
        return [
            *left_out,
            *self.layout.notes,
            *self.doubts,
            *(note for run in self.models.values() for note in run.notes),
        ]

    @property
    def fit(self) -> StoredFit | None:
        """If it is the folder that `fit` wrote."""
        runs = list(self.models.values())
        return runs[0] if len(runs) == 1 and isinstance(runs[0], StoredFit) else None

    @property
    def pools_runs(self) -> bool:
        return self.drawn_by == "bootstrap" and self.fit is None

    @property
    def has_draws(self) -> bool:
        return self.drawn_by is not None if self.table is None else self.table.has_draws

    @property
    def stored_method(self) -> str | None:
        """That of the draws which all its runs hold."""
        methods = {run.drawn_by for run in self.models.values()}
        return methods.pop() if len(methods) == 1 else None

    def drawn(self, name: str, method: UncertaintyMethod, replicates: int | None, seed: int) -> "OpenSource":
        """The source as a method sees it. A fit makes the draws that it lacks; anything else must hold them."""
        seen, draws = copy.copy(self), "draws" in method.needs()
        if self.fit is not None:
            fit = self.fit.with_method(name, method, replicates, seed, self._workers, self._progress)
            seen.layout, seen.drawn_by = Layout(models=dict.fromkeys(self.models, fit)), name if draws else None
        elif not draws or self.drawn_by == name or (self.table is not None and self.has_draws):
            pass
        elif name == "mcmc" and self.table is None:
            seen.drawn_by = name
            seen.doubts = [note for model, run in self.models.items() for note in self._doubts(model, run, method)]
        elif name != "parameter-monte-carlo":
            raise InputError(
                f"holds no draws, and no model to make them with, which {name} needs. That takes the folder that "
                "`fishframe fit --out` wrote, a table of draws, a folder of Stock Synthesis bootstrap runs (bootstrap) "
                f"or a run with its derived_posteriors.sso (mcmc). Here, use --method {self.default_method}.",
                source=self.name,
            )
        return seen

    def _doubts(self, model: str, run: Assessment, method: UncertaintyMethod) -> list[str]:
        try:
            chain = run.posterior("ssb_msy", "f_msy")
        except InputError:
            return []  # whatever reads the draws says why it cannot
        last = chain.years.tolist().index(run.end_year)
        draws = {f"{name} in {run.end_year}": getattr(chain, name)[:, last] for name in ("stock", "harvest")}
        return [f'"{model}": ' * (len(self.models) > 1) + note for note in method.doubts(draws)]

    @property
    def default_method(self) -> str:
        if self.table is not None and self.table.has_draws:
            return "point"
        if self.stored_method:
            return self.stored_method
        return "grid-mvln" if len(self.models if self.table is None else self.table.models) > 1 else "delta-mvln"

    def catches(self) -> list[float]:
        """Those at which it holds projections."""
        return sorted(set(self._scenarios.catches.values())) if self.table is None else self.table.catches

    def summaries(self) -> list[dict[str, Any]]:
        if self.table is None:
            return [{"model": model} | run.summary() for model, run in self.models.items()]
        dated = self.table.rows[self.table.rows["year"] != UNDATED]
        unknown = dict.fromkeys(("ssb0", "ssb_msy", "f_msy", "msy"), np.nan) | {"ssb": None}
        end = None if self.table.end_year == UNDATED else self.table.end_year
        return [
            {"model": model, "start_year": min(years, default=None), "end_year": end, "years": years, **unknown}
            | {str(key): value for key, value in self.table.models.loc[[model]].to_dict("records")[0].items()}
            for model in self.table.models.index
            for years in [sorted(set(dated.loc[dated["model"] == model, "year"].tolist()))]
        ]

    def source(self, references: References, weights: str | Path | None, needs: Set[str] = frozenset()) -> StatusTable:
        """`needs` are those of the uncertainty method."""
        if weights is not None and self.pools_runs:
            raise InputError("does not apply to bootstrap runs, which all count the same.", "--weights")
        if self.table is None:
            source = self._from_runs(references, needs)
        elif (references.biomass, references.f) == ("ssb_msy", "f_msy"):
            source = self.table
        else:
            raise self.table.error("is a table of ratios to MSY, so it cannot be set against SSB0 or another F.")
        source = references.scaled(_pooled(source) if self.pools_runs and "draws" in needs else source)
        if weights is not None:
            replaced = ("The file of weights replaces the table's own.",) * (source.models["weight"].nunique() > 1)
            models = source.models.assign(weight=read_weights(Path(weights), source))
            source = attrs.evolve(source, models=models, notes=source.notes + replaced)
        return source

    def _from_runs(self, references: References, needs: Set[str]) -> StatusTable:
        frames, why, bases, left_out = [], {}, [], set(self.layout.left_out)
        ends, errors, notes, flaws, projected = {}, [], [], [], {}
        for model, own in self.models.items():
            try:
                found = [(np.nan, *self._read(own, references, needs))]
            except InputError as error:
                errors.append(error)
                left_out.add(model)
                notes.append(f'Left out "{model}": {error}')
                continue
            for scenario, run in self.layout.projections.get(model, {}).items():
                catch = self._scenarios.catches[scenario]
                try:
                    found.append((catch, *self._read(run, references, needs)))
                    projected[model, scenario] = run.status("ssb_msy", "f_msy", with_errors=False)
                except InputError as error:
                    flaws.append(Flaw(model, catch, f"has a projection that cannot be used: {error}"))
            for catch, status, frame in found:
                # A model's history is given once, and each catch has only its own years.
                if self.layout.projections:
                    frame = frame[(frame["year"] <= own.end_year) == np.isnan(catch)]
                frames.append(frame.assign(model=model, catch=catch))
                bases.append((status.stock_basis, status.harvest_basis))
            ends[model], why[model] = own.end_year, "; ".join(dict.fromkeys(s.why_no_errors for _, s, _ in found))
        if errors and not (self._skip and frames):
            raise refusal(errors, len(self.models))

        stock_bases, harvest_bases = (list(dict.fromkeys(column)) for column in zip(*bases, strict=True))
        if len(stock_bases) > 1 or len(harvest_bases) > 1:
            notes.append(
                f"The runs do not all use the same reference points: {'; '.join(stock_bases + harvest_bases)}."
            )
        elif "proxy" in stock_bases[0] + harvest_bases[0]:
            notes.append(f"The run's MSY is a proxy, so status is {stock_bases[0]} and {harvest_bases[0]}.")
        end_year, on_years = common_end(ends)
        on_catches, catch_notes = self._scenarios.check(projected)
        last_catches = [self.models[model].catches().get(ends[model], np.nan) for model in ends]
        return StatusTable(
            name=self.name,
            rows=pd.concat(frames, ignore_index=True),
            models=pd.DataFrame({"weight": 1.0}, index=list(ends)),
            end_year=end_year,
            last_catch=float(np.median(last_catches)),
            stock_basis=" or ".join(stock_bases),
            harvest_basis=" or ".join(harvest_bases),
            why_no_errors=why,
            left_out=tuple(left_out - set(ends)),
            notes=(*self.notes, *notes, *on_years),
            flaws=(*flaws, *on_catches),
            skip_flawed=self._skip,
            catch_notes=catch_notes,
        )

    def _read(self, run: Assessment, references: References, needs: Set[str]) -> tuple[Status, pd.DataFrame]:
        """A run's estimates, and its rows: those estimates, or its draws."""
        status = run.status(references.biomass, references.f, with_errors="errors" in needs)
        if isinstance(run, StoredFit) and self.drawn_by:
            stock, harvest = (np.array([getattr(one, name) for one in run.draws()]) for name in ("stock", "harvest"))
            return status, rows_of(status.years, stock, harvest)
        if self.drawn_by == "mcmc":
            chain = run.posterior(references.biomass, references.f)
            return status, rows_of(chain.years, chain.stock, chain.harvest)
        spread = tuple(getattr(status, name) for name in SPREAD)
        if "first-order errors" in needs:
            spread = logged(*(spread if status.first_order is None else status.first_order))
        columns = {"year": status.years, "iter": 0, "stock": status.stock, "harvest": status.harvest}
        return status, pd.DataFrame(columns | dict(zip(SPREAD, spread, strict=True)))


def _pooled(runs: StatusTable) -> StatusTable:
    """Bootstrap runs as the draws of one model."""
    rows = runs.rows.assign(iter=pd.factorize(runs.rows["model"])[0], model="bootstrap")
    return attrs.evolve(runs, rows=rows, models=pd.DataFrame({"weight": 1.0}, index=["bootstrap"]))


def _only_table(folder: Path) -> StatusTable:
    """A folder without runs stands for the one table of results in it."""
    tables = [path for path in sorted(folder.iterdir()) if is_status_table(path)]
    if len(tables) == 1:
        return read_status_table(tables[0])
    none = "holds no assessment run, such as a Report.sso, in it or its subfolders; nor a table of stock and harvest."
    several = f"holds several tables of results. Give one of them: {', '.join(path.name for path in tables)}."
    raise InputError(several if tables else none, source=str(folder))
