"""The folder that `fit` wrote, read back as an assessment."""

import copy
import json
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from attrs import frozen

from fishframe.base.errors import InputError, within
from fishframe.components.assessment import Assessment, Reader, Status
from fishframe.components.estimation_model import EstimationModel
from fishframe.components.fitted_model import Draws, FittedModel
from fishframe.components.operating_model import OperatingModel
from fishframe.components.uncertainty_method import UncertaintyMethod
from fishframe.fitting.draws import make_draws, needs_met_by, require_met
from fishframe.io import draws_file
from fishframe.io.fit_file import FILE_NAME, FORMAT_VERSION, method_settings
from fishframe.registry.building import build
from fishframe.registry.describing import opened
from fishframe.tables.text import read_text

_ARRAYS = ("stock", "harvest", "sd_log_stock", "sd_log_harvest", "corr_log")


_DAMAGE = (ValueError, KeyError, TypeError, IndexError, AttributeError)


_DAMAGED = "is damaged, or was not written by `fishframe fit`. Fit the model again."


class StoredFit(Assessment):
    """As it is opened, it is the estimate with its standard errors. `with_method` brings in draws."""

    drawn_by: str | None = None
    """The method of the stored draws."""
    drawn_with: dict[str, Any]
    """That method's settings."""
    _draws: Draws | None = None
    _certain = False

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._stored = stored = json.loads(read_text(path))
            if stored["format_version"] > FORMAT_VERSION:
                raise self._error(f"has format {stored['format_version']}, from a later fishframe. Upgrade to read it.")
            arrays = {name: np.array(stored["status"][name], dtype=float) for name in _ARRAYS}
            arrays["years"] = np.array(stored["status"]["years"], dtype=int)
            self._status = Status(**stored["status"] | arrays)
            self.end_year, self.notes = int(self._status.years[-1]), tuple(stored["notes"])
            self._last_catch = float(stored["last_catch"])
            self.summary()
            self.drawn_with = {}
            if made := stored.get("draws"):
                self.drawn_by, self.drawn_with = str(made["method"]), dict(made["settings"])
                self._asked, self._fingerprint = int(made["replicates"]), str(made["fingerprint"])
                self._about: dict[str, Any] = {"failed": int(made["failed"]), "diagnostics": dict(made["diagnostics"])}
                self._about["notes"] = tuple(made["notes"])
        except InputError:
            raise
        except _DAMAGE:
            raise self._error(_DAMAGED) from None

    def with_method(
        self,
        name: str,
        method: UncertaintyMethod,
        replicates: int | None,
        seed: int,
        workers: int | None,
        progress: bool,
    ) -> "StoredFit":
        """The fit as a method sees it. All the stored draws serve if they are that method's, and enough."""
        seen, needs = copy.copy(self), method.needs()
        if "draws" not in needs:
            seen._certain = not needs & {"errors", "correlation"}
            return seen
        same = (name, method_settings(method)) == (self.drawn_by, self.drawn_with)
        if same and (replicates or 0) <= self._asked:
            values = draws_file.read_draws(self._path.with_name(draws_file.FILE_NAME), self._fingerprint)
            seen._draws = Draws(values=values, **self._about)
        else:
            if not self._stored["converged"]:
                raise self._error(f"is a fit that did not converge, so {name} cannot draw from it. Mend the fit first.")
            model = self._model()
            with within(source=str(self._path)):
                require_met(name, method, needs_met_by(self._status, model))
                assert model is not None
                seen._draws = make_draws(model, method, replicates, seed, workers, progress)
            if name == self.drawn_by:
                why = f"are only {self._asked:,}" if same else "were made with other settings"
                seen.notes += (f"The stored draws of {name} {why}, so new ones were made.",)
        seen.notes += seen._draws.notes
        return seen

    def draws(self) -> list[Status]:
        """Empty unless `with_method` brought some in."""
        if self._draws is None:
            return []
        blank = self._with_spread(np.nan)
        pairs = zip(self._draws.values["stock"], self._draws.values["harvest"], strict=True)
        return [attrs.evolve(blank, stock=stock, harvest=harvest) for stock, harvest in pairs]

    @property
    def harvest_basis(self) -> str:
        return self._status.harvest_basis

    @property
    def stock_basis(self) -> str:
        return self._status.stock_basis

    def summary(self) -> dict[str, Any]:
        """Biomass stands under the names of SSB."""
        stored, points = self._stored, self._stored["reference_points"]
        return {
            "program": stored["model"],
            "converged": stored["converged"],
            "start_year": stored["years"][0],
            "end_year": self.end_year,
            "ssb0": np.nan,
            **{name: points.get(name.replace("ssb", "b"), np.nan) for name in ("ssb_msy", "f_msy", "msy")},
            "years": stored["years"],
            "ssb": stored["biomass"],
        }

    def catches(self) -> dict[int, float]:
        return {self.end_year: self._last_catch}

    def status(self, biomass: str, f: str, *, with_errors: bool) -> Status:
        if (biomass, f) != ("ssb_msy", "f_msy"):
            raise self._error(f"holds status only as {self._status.stock_basis} and {self._status.harvest_basis}.")
        return self._with_spread(0.0) if self._certain else self._status

    def operating_model(self) -> OperatingModel:
        if self._draws is not None:
            fitted = self._model()
            if fitted is None or (drawn := fitted.operating_model(self._draws)) is None:
                raise self._error("is a fit whose draws cannot be projected. Use another method.")
            return drawn
        if not self._stored.get("operating_model"):
            raise self._error("is a fit of a model that cannot be projected.")
        with within("operating_model", source=str(self._path)):
            model: OperatingModel = build(OperatingModel, self._stored["operating_model"])
        if self._certain and hasattr(model, "status_uncertainty"):
            model = build(OperatingModel, opened(model) | {"status_uncertainty": False})
        return model

    def _with_spread(self, value: float) -> Status:
        spread = np.full_like(self._status.stock, value)
        return attrs.evolve(self._status, sd_log_stock=spread, sd_log_harvest=spread, corr_log=spread)

    def _model(self) -> FittedModel | None:
        if not self._stored.get("fitted"):
            return None
        with within("settings", source=str(self._path)):
            estimator: EstimationModel = build(EstimationModel, self._stored.get("settings"))
        try:
            return estimator.reopen(self._stored["fitted"])
        except _DAMAGE:
            raise self._error(_DAMAGED) from None

    def _error(self, cause: str) -> InputError:
        return InputError(cause, source=str(self._path))


@frozen(kw_only=True)
class FitReader(Reader):
    """The folder that `fishframe fit --out` wrote."""

    def finds(self, path: Path) -> bool:
        return path.name == FILE_NAME or (path / FILE_NAME).is_file()

    def read(self, path: Path) -> Assessment:
        return StoredFit(path / FILE_NAME if path.is_dir() else path)
