"""The folder that `fit` wrote, read back as an assessment."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from attrs import frozen

from fishframe.base.errors import InputError, within
from fishframe.base.json_values import with_gaps
from fishframe.components.assessment import Assessment, Reader, Status
from fishframe.components.estimation_model import EstimationModel
from fishframe.components.fitted_model import Draws, FittedModel
from fishframe.components.operating_model import OperatingModel
from fishframe.io import draws_file, earlier_release
from fishframe.io.fit_file import FILE_NAME, FORMAT_VERSION
from fishframe.io.folders.lock import make_whole
from fishframe.registry.building import build
from fishframe.tables.inputs.account import record_input
from fishframe.tables.text import read_text

_ARRAYS_OF_STATUS = ("stock", "harvest", "sd_log_stock", "sd_log_harvest", "corr_log")


class StoredFit(Assessment):
    has_own_model = True

    def __init__(self, path: Path) -> None:
        self._path = path
        record_input(path, None, "fit")
        with self._naming_damage():
            self._stored = json.loads(read_text(path))
            version = self._stored["format_version"]
            if version > FORMAT_VERSION:
                raise self._error(f"has format {version}, from a later fishframe. Upgrade to read it.")
            self._status = _status_from(self._stored["status"])
            self.has_absolute_status = "absolute_status" in self._stored
            if self.has_absolute_status:
                self._absolute_status = _status_from(self._stored["absolute_status"])
                self.status_points = tuple(map(str, self._stored["status_points"]))
            self._last_catch = float(self._stored["last_catch"])
            self.end_year = int(self._status.years[-1])
            on_release = earlier_release.on_opening(path, self._stored.get("fishframe_version"))
            self.notes = (*on_release, *self._stored["notes"])
            self.summary()  # so that a damaged file is refused now
            if self._stored.get("draws"):
                self._read_record_of_draws(self._stored["draws"])

    def summary(self) -> dict[str, Any]:
        """Biomass stands under the names of SSB."""
        stored = self._stored
        points = stored["reference_points"]
        return {
            "program": stored["model"],
            "converged": stored["converged"],
            "start_year": stored["years"][0],
            "end_year": self.end_year,
            "ssb0": np.nan,
            "ssb_msy": points.get("b_msy", np.nan),
            "f_msy": points.get("f_msy", np.nan),
            "msy": points.get("msy", np.nan),
            "years": stored["years"],
            "ssb": stored["biomass"],
        }

    def catches(self) -> dict[int, float]:
        return {self.end_year: self._last_catch}

    def status(self, biomass: str, f: str, *, with_errors: bool) -> Status:
        if biomass not in ("ssb_msy", "ssb") or f not in ("f_msy", "f"):
            raise self._error(f"holds status only as {self._status.stock_basis} and {self._status.harvest_basis}.")
        of_stock = self._absolute_status if biomass == "ssb" else self._status
        of_harvest = self._absolute_status if f == "f" else self._status
        if of_stock is of_harvest:
            return of_stock
        return attrs.evolve(
            of_stock,
            harvest=of_harvest.harvest,
            sd_log_harvest=of_harvest.sd_log_harvest,
            harvest_basis=of_harvest.harvest_basis,
            corr_log=np.full_like(of_stock.corr_log, np.nan),
            first_order=None,
            why_no_errors=of_stock.why_no_errors or "a fit has a correlation for two numbers or for none, but not one",
        )

    def operating_model(self) -> OperatingModel | None:
        if not self._stored.get("operating_model"):
            return None
        with within("operating_model", source=str(self._path)):
            model: OperatingModel = build(OperatingModel, with_gaps(self._stored["operating_model"]))
        return model

    def fitted_model(self) -> FittedModel | None:
        if not self._stored["converged"]:
            raise self._error("is a fit that did not converge, so no method can draw from it. Mend the fit first.")
        if not self._stored.get("fitted"):
            return None
        with within("settings", source=str(self._path)):
            estimator: EstimationModel = build(EstimationModel, self._stored.get("settings"))
        with self._naming_damage():
            return estimator.reopen(self._stored["fitted"])

    def stored_draws(self) -> Draws | None:
        if self.drawn_by is None:
            return None
        path = self._path.with_name(draws_file.FILE_NAME)
        values = draws_file.read_draws(path, self._fingerprint)
        record_input(path, None, "draws")
        return Draws(values=values, **self._about_draws)

    def _read_record_of_draws(self, record: dict[str, Any]) -> None:
        """fit.json says how the draws were made. The draws themselves are in draws.nc."""
        self.drawn_by = str(record["method"])
        self.drawn_with = dict(record["settings"])
        self._fingerprint = str(record["fingerprint"])
        self._about_draws: dict[str, Any] = {
            "failed": int(record["failed"]),
            "diagnostics": dict(record["diagnostics"]),
            "notes": tuple(record["notes"]),
        }

    @contextmanager
    def _naming_damage(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, IndexError, AttributeError):
            raise self._error("is damaged, or was not written by `fishframe fit`. Fit the model again.") from None

    def _error(self, cause: str) -> InputError:
        return InputError(cause, source=str(self._path))


def _status_from(stored: dict[str, Any]) -> Status:
    arrays: dict[str, Any] = {name: np.array(stored[name], dtype=float) for name in _ARRAYS_OF_STATUS}
    arrays["years"] = np.array(stored["years"], dtype=int)
    return Status(**stored | arrays)


@frozen(kw_only=True)
class FitReader(Reader):
    """The folder that `fishframe fit --out` wrote."""

    def finds(self, path: Path) -> bool:
        make_whole(path.parent if path.name == FILE_NAME else path)
        return path.name == FILE_NAME or (path / FILE_NAME).is_file()

    def read(self, path: Path) -> Assessment:
        return StoredFit(path / FILE_NAME if path.is_dir() else path)

    def files(self, path: Path) -> list[Path]:
        folder = path if path.is_dir() else path.parent
        return [file for file in (folder / FILE_NAME, folder / draws_file.FILE_NAME) if file.is_file()]
