"""From a folder of ICES inputs to the VPA's settings and its problem."""

from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from fishframe import InputError, Observations, option
from fishframe_vpa.ices import lowestoft, taf
from fishframe_vpa.ices.data import ByYearAndAge, SurveyAtAge
from fishframe_vpa.ices.files import files_in, is_part_of_the_catch, is_table
from fishframe_vpa.observed import problem_of
from fishframe_vpa.problem import FEWEST_YEARS, Array, Flags, Problem
from fishframe_vpa.schedules import Schedules
from fishframe_vpa.settings import Settings, VpaIndex
from fishframe_vpa.two_box.data_file import MOST_INDICES

_SHARES = ("spawning_fraction", "f_before_spawning", "m_before_spawning")
_YEARS_AVERAGE = -1.0
_FEWEST_TO_ESTIMATE_SIGMA = 8
"""An index with fewer values keeps the default sigma, since the fit could pass through all of them."""


_ON_THOUSANDS = "The files' catches are assumed to be in thousands of fish, and are turned into fish."


class _Index(NamedTuple):
    """One age of a survey."""

    settings: dict[str, Any]
    values: Array
    """Over the years of the catches."""


class IcesInputs:
    def __init__(self, folder: Path) -> None:
        files = files_in(folder)
        self._assumptions: list[str] = []
        self._notes: list[str] = []
        self._tables = {quantity: self._read(path, quantity) for quantity, path in files.by_quantity.items()}
        self._surveys = [survey for path in files.surveys for survey in self._read_surveys(path)]
        catches = self._tables["catch"]
        self._years = catches.years
        self._ages = catches.ages
        if len(self._years) < FEWEST_YEARS or len(self._ages) < 2:
            raise InputError(f"must have at least {FEWEST_YEARS} years and 2 ages.", source=str(catches.path))
        self._catch = self._checked("catch", np.ones(catches.values.shape, dtype=bool))
        self._indices = self._indices_by_name(folder)
        if unknown := [path for path in files.unused if not is_part_of_the_catch(path)]:
            self._notes.append(
                f"These files were not used: {', '.join(path.name for path in unknown)}. "
                'If one is a survey, put "survey" in its name.'
            )

    def settings(self) -> dict[str, Any]:
        indices = {name: index.settings for name, index in self._indices.items()}
        return {"indices": indices, "window": len(self._years)}

    def problem(self, settings: Settings) -> Problem:
        """Settings without indices of their own take those of the files, and all the years."""
        if not settings.indices:
            indices = {name: VpaIndex(**index.settings) for name, index in self._indices.items()}
            is_default = settings.window == attrs.fields(Settings).window.metadata["default"]
            settings = attrs.evolve(
                settings, indices=indices, window=len(self._years) if is_default else settings.window
            )
        plus_group = self._plus_group(settings)
        ages = range(self._ages[0], plus_group + 1)
        fitted = self._fitted_indices(settings, plus_group)
        observed = {name: index.values[:, None] for name, index in self._indices.items()}
        plus = len(ages) - 1
        catch = np.column_stack([self._catch[:, :plus], self._catch[:, plus:].sum(axis=1)])
        observations = Observations(
            years=np.array(self._years),
            catch=np.full((len(self._years), 1), np.nan),
            indices={
                name: values for name, values in observed.items() if name in fitted or name not in settings.indices
            },
            ages=np.array(ages),
            catch_at_age=catch[..., None],
        )
        schedules = self._schedules(len(ages))
        self._on_indices(fitted)
        settings = attrs.evolve(settings, indices=fitted, plus_group=None)
        problem = problem_of(settings, observations, replicate=0, schedules=schedules)
        return attrs.evolve(
            problem,
            notes=(*problem.notes, *self._notes),
            assumptions=(_ON_THOUSANDS, *dict.fromkeys(self._assumptions)),
        )

    def _read(self, path: Path, quantity: str) -> ByYearAndAge:
        return taf.read_table(path, quantity) if is_table(path) else lowestoft.read_stock_file(path, self._assumptions)

    def _read_surveys(self, path: Path) -> list[SurveyAtAge]:
        return [taf.read_survey(path)] if is_table(path) else lowestoft.read_surveys(path, self._assumptions)

    def _checked(self, quantity: str, is_needed: Flags) -> Array:
        """A quantity over the years and ages of the catches. What is not needed may be missing, and is then 0."""
        table = self._tables[quantity]
        values = table.within(self._years, self._ages)
        is_valid = values > 0 if quantity == "natural_mortality" else values >= 0
        rule = "above 0" if quantity == "natural_mortality" else "at least 0"
        if quantity in _SHARES:
            is_valid &= values <= 1
            rule = "from 0 to 1"
        for row, column in np.argwhere(~is_valid & is_needed)[:1]:
            value = "missing" if np.isnan(values[row, column]) else f"{values[row, column]:g}"
            place = f"year {self._years[row]}, age {self._ages[column]}"
            reason = " A VPA needs the catch of every year and age." if quantity == "catch" else ""
            raise InputError(f"is {value}, but must be {rule}.{reason}", place, str(table.path))
        return np.where(is_valid, values, 0.0)

    def _indices_by_name(self, folder: Path) -> dict[str, _Index]:
        """Each age of a survey is an index, with a catchability and an error of its own."""
        indices: dict[str, _Index] = {}
        for survey in self._surveys:
            table = survey.table
            outside = [str(year) for year in table.years if year not in self._years]
            if outside:
                span = outside[0] if len(outside) == 1 else f"{len(outside)} years"
                self._assumptions.append(f"{survey.name} is left out in {span}, for which there are no catches.")
            for age, by_year in zip(table.ages, table.values.T, strict=True):
                value_by_year = dict(zip(table.years, by_year.tolist(), strict=True))
                values = np.array([value_by_year.get(year, np.nan) for year in self._years])
                name, settings = self._name_and_settings(survey, age)
                if name in indices:
                    raise InputError(f'has two surveys named "{survey.name}". Rename one.', source=str(folder))
                settings["estimates_sigma"] = bool((values > 0).sum() >= _FEWEST_TO_ESTIMATE_SIGMA)
                indices[name] = _Index(settings, values)
        if len(indices) > MOST_INDICES:
            raise InputError(
                f"has {len(indices):,} indices at age, but the limit is {MOST_INDICES}.", source=str(folder)
            )
        return indices

    def _name_and_settings(self, survey: SurveyAtAge, age: int) -> tuple[str, dict[str, Any]]:
        name = survey.name.replace(".", " ")  # a point would part the name in a setting's key
        settings: dict[str, Any] = {"selectivity": 1, "timing": survey.timing}
        if survey.timing is None:
            settings["timing"] = _YEARS_AVERAGE
        if survey.is_of_ssb:
            return name, settings | {"units": "ssb"}
        if survey.ends_with_plus_group and age == survey.table.ages[-1]:
            return f"{name} age {age}+", settings | {"first_age": age}
        return f"{name} age {age}", settings | {"first_age": age, "last_age": age}

    def _plus_group(self, settings: Settings) -> int:
        """By default it is the age after the oldest that a survey sees, unless catches of zero call for a younger."""
        ages = self._ages
        plus_group = settings.plus_group
        if plus_group is not None and plus_group not in ages[1:]:
            raise InputError(f"must be from {ages[1]} to {ages[-1]}.", "plus_group")
        if plus_group is None:
            seen = [index.last_age + 1 for index in settings.indices.values() if index.last_age is not None]
            plus_group = int(np.clip(max(seen, default=ages[-1]), ages[1], ages[-1]))
            while plus_group > ages[1] and self._has_zero_at_the_end(plus_group):
                plus_group -= 1
        if plus_group < ages[-1]:
            self._assumptions.append(
                f"Ages {plus_group} to {ages[-1]} are one plus group, whose weights, M and maturity are means by the "
                f"catch in numbers. {option('settings', {'plus_group': ...})} chooses another age."
            )
        return plus_group

    def _has_zero_at_the_end(self, plus_group: int) -> bool:
        column = plus_group - self._ages[0]
        return bool((self._catch[:, column - 1] == 0).any() or (self._catch[:, column:].sum(axis=1) == 0).any())

    def _fitted_indices(self, settings: Settings, plus_group: int) -> dict[str, VpaIndex]:
        """An index of one age cannot be fitted if the VPA knows that age only as part of its plus group."""
        fitted = {}
        for name, index in settings.indices.items():
            first_age = self._ages[0] if index.first_age is None else index.first_age
            is_inside = self._ages[0] <= first_age <= plus_group
            if is_inside and (index.last_age is None or index.last_age < plus_group):
                fitted[name] = index
        left_out = [name for name in settings.indices if name not in fitted]
        if left_out:
            ages = f"{self._ages[0]} to {plus_group - 1}"
            self._notes.append(f"These indices are left out, as the VPA's own ages are {ages}: {', '.join(left_out)}.")
        return fitted

    def _on_indices(self, fitted: dict[str, VpaIndex]) -> None:
        self._assumptions.append("Each age of a survey is an index of its own, with a constant catchability.")
        untimed = [survey.name for survey in self._surveys if survey.timing is None]
        if untimed:
            self._assumptions.append(
                f"The tables do not say when {', '.join(untimed)} took place. Unless `timing` is set for an index, it "
                "is assumed to follow the year's average numbers."
            )
        fixed = [name for name, index in fitted.items() if not index.estimates_sigma]
        if fixed:
            self._assumptions.append(f"The sigma of these indices is assumed, and not estimated: {', '.join(fixed)}.")

    def _schedules(self, age_count: int) -> Schedules:
        """With the last of so many ages as the plus group."""
        plus = age_count - 1
        shares = self._catch[:, plus:].copy()
        shares[shares.sum(axis=1) == 0, 0] = 1
        shares /= shares.sum(axis=1, keepdims=True)
        is_needed = np.column_stack([np.ones((len(shares), plus), dtype=bool), shares > 0])

        arrays = {}
        for quantity in self._tables.keys() - {"catch"}:
            # Fish that were not caught have no weight in the catch. They are given that in the stock, below.
            values = self._checked(quantity, is_needed & ((self._catch > 0) | (quantity != "catch_weight")))
            arrays[quantity] = np.column_stack([values[:, :plus], (values[:, plus:] * shares).sum(axis=1)])
        for missing, stand_in in (("weight", "catch_weight"), ("catch_weight", "weight")):
            if missing not in arrays:
                arrays[missing] = arrays[stand_in]
                self._assumptions.append("Fish are assumed to weigh the same in the catch and in the stock.")
        arrays["catch_weight"] = np.where(arrays["catch_weight"] > 0, arrays["catch_weight"], arrays["weight"])
        for missing in sorted(set(_SHARES) - arrays.keys()):
            arrays[missing] = np.zeros_like(arrays["weight"])
            self._assumptions.append(f"No {missing[0].upper()} is assumed to come before spawning.")
        if ((arrays["weight"] == 0) & (arrays["spawning_fraction"] > 0)).any():
            self._notes.append("Some mature fish have a weight of 0 in the stock, so they add nothing to SSB.")
        return Schedules.of(arrays)
