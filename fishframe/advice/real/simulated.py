"""The simulated data that real data are set against. Results of another procedure or stock are refused."""

import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import attrs
import numpy as np
import xarray as xr

from fishframe.advice.real.setup import UNNAMED_STOCK, Setup, catch_terms
from fishframe.base.arrays import Array, divide
from fishframe.base.errors import InputError, require_known
from fishframe.base.options import option, option_place
from fishframe.base.wording import listed
from fishframe.components.values.samples import Timing
from fishframe.io.study_file import writable
from fishframe.mse.data.plan import CATCH
from fishframe.mse.results.reference_set import stored_scenarios
from fishframe.mse.study.management import Management
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.study.reference_set import reference_weights
from fishframe.registry.building import build
from fishframe.registry.describing import describe
from fishframe.registry.overriding import flattened

_OF_THE_ADVICE = ("estimator", "told", "rule", "limits")
_NOT_OF_THE_CALENDAR = ("first_tac", "agreed_catches", "observed_indices", "final_assessment")
_FLEET_ROUNDING = 1e-7
"""A fleet's catch is stored with seven digits. Its rounding must not look like a catch above the TAC."""


def stocks_in(results: xr.Dataset) -> list[str]:
    """The stocks or the areas that are advised on."""
    return list(results["management_area" if "management_area" in results.dims else "stock"].values.tolist())


class Simulated:
    """What one procedure observed of one stock. Arrays are [scenario, replicate, year], with history first."""

    def __init__(self, results: xr.Dataset, setup: Setup, scenarios: Sequence[str] | None) -> None:
        if "steps_a_year" in results:
            raise InputError("counts in steps that are shorter than a year. Real data are read by year.")
        study = tomllib.loads(results.attrs["study"])
        stocks = stocks_in(results)
        if setup.stock not in stocks and (setup.stock != UNNAMED_STOCK or len(stocks) > 1):
            remedy = f"Its stocks are: {', '.join(stocks)}. Choose one with {option('stock')}."
            raise InputError(f"was not made for {setup.stock}. {remedy}")
        self.stock = setup.stock if setup.stock in stocks else stocks[0]
        self.procedure = _same_procedure(study, results["procedure"].values.tolist(), setup)
        self.weights, self.on_scenarios = _weights(results, scenarios)
        for scenario in self.weights:
            for key, _ in flattened(study["scenarios"][scenario].get("set", {})):
                if key.replace('"', "").startswith((f"procedures.{self.procedure}.", "management.interval")):
                    cause = f'its scenario "{scenario}" changes {key}, and so tests another procedure.'
                    raise InputError(f"{cause} Choose others with {option('scenarios')}.")
        self._results = results.sel(procedure=self.procedure, scenario=list(self.weights))
        self._prefix = "area_" if "management_area" in results.dims else ""
        self._of_stock = {"management_area" if self._prefix else "stock": self.stock}
        self.terms = catch_terms(study["operating_model"], self.stock)
        self._exempt_fleets = list(study["operating_model"].get("exempt_fleets", ()))
        self._timing = {**study.get("samples", {}), **study.get("timing", {})}
        self.first_year = int(results["year"][0])
        agreed_catches = study["management"].get("agreed_catches", {})
        self.first_advice = self.first_year + max(map(len, agreed_catches.values()), default=0)
        self.years = np.concatenate([results["history_year"], results["year"]])
        self.indices: list[str] = results["series"].values.tolist() if "index" in results else []

    def values(self, series: str) -> Array:
        """The catch or an index, as it was reported."""
        if series == CATCH:
            name, chosen = f"{self._prefix}reported_catch", self._of_stock
        else:
            name, chosen = "index", {"series": series.removeprefix("index:")}
        return np.concatenate([self._array(f"history_{name}", chosen), self._array(name, chosen)], axis=-1)

    def tac(self) -> Array:
        """By calendar year. Its years are the projected ones."""
        return self._projected("calendar_year_tac", otherwise="tac")

    def counted_catch(self) -> Array:
        """The part of the catch that the TAC counts, with the error of the reported catch, in the projected years."""
        behind_report = self._projected(self.terms.data_on)
        return divide(self._projected("reported_catch"), behind_report) * self._under_tac()

    def has_fleets_outside_tac(self) -> bool:
        return not np.allclose(self._under_tac(), self._projected(self.terms.tac_on), rtol=1e-5)

    def years_to_advice(self, series: str, setup: Setup) -> int:
        """The years from the last value of a series to the advice, as they were simulated."""
        timing = {name: Timing(lag=settings.get("lag")) for name, settings in self._timing.items()}
        return attrs.evolve(setup, timing=timing, stock=self.stock).years_to_advice(series)

    def _under_tac(self) -> Array:
        """The true catch that the TAC counts. The results' tac_catch still holds that of the exempt fleets."""
        counted = self._projected("tac_catch")
        if not self._exempt_fleets:
            return counted
        by_fleet = self._results["fleet_catch"]
        if self.terms.tac_on == "landings" and "fleet_landings" in self._results:
            by_fleet = self._results["fleet_landings"].fillna(by_fleet)
        exempt = by_fleet.sel(self._of_stock).sel(fleet=self._exempt_fleets).astype(float).sum("fleet")
        tonnes = exempt.transpose("scenario", "replicate", "year").values
        return np.asarray(np.maximum(counted - tonnes * (1 + _FLEET_ROUNDING), 0.0))

    def _projected(self, name: str, otherwise: str = "catch") -> Array:
        """A variable of the stock. Results leave out some where they would equal another, which is `otherwise`."""
        usual = self._array(self._prefix + otherwise, self._of_stock)
        if self._prefix + name not in self._results:
            return usual
        values = self._array(self._prefix + name, self._of_stock)
        return np.where(np.isnan(values), usual, values)

    def _array(self, name: str, chosen: Mapping[str, str]) -> Array:
        return np.asarray(self._results[name].sel(chosen).transpose("scenario", "replicate", ...), dtype=float)


def _weights(results: xr.Dataset, chosen: Sequence[str] | None) -> tuple[dict[str, float], str]:
    """The weight of each scenario that is used, and a sentence that says so."""
    scenarios = stored_scenarios(results)
    if chosen:
        require_known("scenario", chosen, scenarios, option_place("scenarios"))
        scenarios = {name: scenarios[name] for name in chosen}
    weights = reference_weights(scenarios)
    if chosen and len(weights) < len(scenarios):
        weights = dict.fromkeys(scenarios, 1 / len(scenarios))
    why = ""
    if not weights:
        usual = [name for name, scenario in scenarios.items() if scenario.role is None] or list(scenarios)
        weights = {usual[0]: 1.0}
        if len(scenarios) > 1:
            why = f" The study marks no reference set, so only its first is used. {option('scenarios')} chooses others."
    if len(weights) == 1:
        return weights, f'the scenario "{next(iter(weights))}".{why}'
    return weights, f"the scenarios {listed([f'{name} ({weight:.0%})' for name, weight in weights.items()], 20)}."


def _same_procedure(study: Mapping[str, Any], names: Sequence[str], setup: Setup) -> str:
    """The name in the results of the procedure that has the same settings, whatever it is called there."""
    ours = _settings(writable(describe(setup.procedure)), writable(describe(setup.management)))
    differences = {}
    for name in sorted(names, key=lambda name: name != setup.name):
        stored = study["procedures"][name]
        management = study["management"] | stored.get("management", {})
        with suppress(InputError):  # This fills in any newer settings. A script's own class cannot be built again.
            management = writable(describe(build(Management, management)))
            stored = writable(describe(build(Procedure, stored)))
        theirs = _settings(stored, management)
        keys = [key for key in ours | theirs if ours.get(key) != theirs.get(key)]
        if not keys:
            return name
        keys.sort(key=lambda key: not key.endswith(".type"))
        differences[name] = [
            f"{key} is {theirs.get(key, 'unset')} there and {ours.get(key, 'unset')} here" for key in keys
        ]
    nearest = setup.name if setup.name in names else min(differences, key=lambda name: len(differences[name]))
    raise InputError(
        f'was made with another procedure. In its "{nearest}", {"; ".join(differences[nearest][:3])}. '
        "Run the study with the procedure that is in force."
    )


def _settings(procedure: Mapping[str, Any], management: Mapping[str, Any]) -> dict[str, Any]:
    """All that bears on the advice, by dotted names."""
    settings = {part: procedure[part] for part in _OF_THE_ADVICE if part in procedure}
    settings["management"] = {key: value for key, value in management.items() if key not in _NOT_OF_THE_CALENDAR}
    return _by_dotted_name(settings, "")


def _by_dotted_name(table: Mapping[str, Any], prefix: str) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict):
            settings |= _by_dotted_name(value, f"{prefix}{key}.")
        else:
            settings[prefix + key] = value
    return settings
