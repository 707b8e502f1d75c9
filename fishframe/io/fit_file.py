"""fit.json, by which the folder that `fit` wrote is a source for the other commands."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from attrs import frozen

from fishframe._version import VERSION
from fishframe.components.assessment import Assessment, Reader, Status
from fishframe.components.errors import InputError, within
from fishframe.components.fit import Fit
from fishframe.components.operating_model import OperatingModel
from fishframe.io.text import read_text
from fishframe.registry.building import build
from fishframe.registry.describing import describe

FILE_NAME, FORMAT_VERSION = "fit.json", 1
_ARRAYS = ("stock", "harvest", "sd_log_stock", "sd_log_harvest", "corr_log")


def fit_text(model: str, settings: dict[str, Any], found: Fit, notes: Sequence[str]) -> str:
    def plain(value: Any) -> Any:
        """With null for a number that is not finite."""
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list):
            return [plain(item) for item in value]
        return None if isinstance(value, float) and not np.isfinite(value) else value

    stored = {"format_version": FORMAT_VERSION, "fishframe_version": VERSION, "model": model, "settings": settings}
    stored |= {name: getattr(found, name) for name in ("converged", "objective", "years", "biomass", "last_catch")}
    stored |= {"reference_points": dict(found.reference_points), "notes": list(notes)}
    stored |= {"status": attrs.asdict(found.status), "operating_model": describe(found.operating_model)}
    return json.dumps(plain(stored), allow_nan=False, default=lambda cls: cls.__name__) + "\n"


class StoredFit(Assessment):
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
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, IndexError, AttributeError):
            raise self._error("is damaged, or was not written by `fishframe fit`. Fit the model again.") from None

    @property
    def biomass_symbol(self) -> str:
        return self._status.stock_basis.partition("/")[0]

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
        return self._status

    def operating_model(self) -> OperatingModel:
        if not self._stored.get("operating_model"):
            raise self._error("is a fit of a model that cannot be projected.")
        with within("operating_model", source=str(self._path)):
            model: OperatingModel = build(OperatingModel, self._stored["operating_model"])
        return model

    def _error(self, cause: str) -> InputError:
        return InputError(cause, source=str(self._path))


@frozen(kw_only=True)
class FitReader(Reader):
    """The folder that `fishframe fit --out` wrote."""

    def finds(self, path: Path) -> bool:
        return path.name == FILE_NAME or (path / FILE_NAME).is_file()

    def read(self, path: Path) -> Assessment:
        return StoredFit(path / FILE_NAME if path.is_dir() else path)
