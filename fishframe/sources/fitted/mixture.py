"""Several operating models side by side, each with its share of the replicates."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fishframe.base.arrays import Array, Positions
from fishframe.components.operating_model import Record, Simulation
from fishframe.components.values.cycle import (
    FURTHER_NUMBERS,
    Advice,
    Estimate,
    Observations,
    estimated_numbers,
    number_if_given,
)


@frozen(kw_only=True, eq=False)
class Mixture(Simulation):
    """It shows only what all the models have, whichever of them these replicates happen to take."""

    simulations: Mapping[str, Simulation]
    """By the name of each model that has a replicate here."""
    positions: Mapping[str, Positions]
    """The places of each model's replicates among all."""
    history: range
    """The years of history that all the models have. They all end in the same year."""
    indices: Sequence[str]
    variables: Sequence[str]
    years_projected: int = 0

    def advance(self, advice: Mapping[str, Advice]) -> Simulation:
        simulations = {
            name: simulation.advance({stock: self._advice_for(name, given) for stock, given in advice.items()})
            for name, simulation in self.simulations.items()
        }
        return attrs.evolve(self, simulations=simulations, years_projected=self.years_projected + 1)

    def recent_catch(self, stock: str) -> Array:
        return self._joined([simulation.recent_catch(stock) for simulation in self.simulations.values()])

    def observable(self, stock: str, *, with_ages: bool) -> Observations:
        parts = [simulation.observable(stock, with_ages=False) for simulation in self.simulations.values()]
        shared_years = slice(-self._year_count, None)
        return Observations(
            years=parts[0].years[shared_years],
            catch=self._joined([part.catch[shared_years] for part in parts]),
            indices={
                name: self._joined([part.indices[name][shared_years] for part in parts])
                for name in self.indices
                if name in parts[0].indices
            },
        )

    def truth(self, stock: str, last_data_year: int, advice_year: int) -> Estimate:
        parts = {
            name: simulation.truth(stock, last_data_year, advice_year) for name, simulation in self.simulations.items()
        }
        first = next(iter(parts.values()))
        numbers: dict[str, Any] = {}
        for quantity in (*estimated_numbers(first), *FURTHER_NUMBERS):
            values: list[Any] = [number_if_given(part, quantity) for part in parts.values()]
            if all(of_model is not None for of_model in values):
                numbers[quantity] = self._joined(values)

        def catch_at(f: Array | float) -> Array:
            return self._joined([part.catch_at(self._share_of(name, f)) for name, part in parts.items()])

        return Estimate(catch_at=catch_at, f_measure=first.f_measure, **numbers)

    def record(self) -> Record:
        return self._record([simulation.record() for simulation in self.simulations.values()], self._year_count)

    def record_projection(self) -> Record:
        if not self.years_projected:
            return self.record()
        records = [simulation.record_projection() for simulation in self.simulations.values()]
        return self._record(records, self.years_projected)

    @property
    def _year_count(self) -> int:
        return len(self.history) + self.years_projected

    def _record(self, records: list[Record], years: int) -> Record:
        joined: Record = {}
        for variable, (dimensions, _) in records[0].items():
            if variable not in self.variables:
                continue
            parts = [record[variable][1] for record in records]
            if dimensions[-1] == "year":
                parts = [values[..., -years:] for values in parts]
            if "replicate" in dimensions:
                joined[variable] = dimensions, self._joined(parts, dimensions.index("replicate"))
            else:
                joined[variable] = dimensions, parts[0]
        names = self._joined([np.full(len(positions), name) for name, positions in self.positions.items()])
        joined["model"] = ("stock", "replicate"), np.tile(names, (len(joined["ssb"][1]), 1))
        return joined

    def _advice_for(self, name: str, advice: Advice) -> Advice:
        shares = {part: self._share_of(name, getattr(advice, part)) for part in ("tac", "effort", "f")}
        return attrs.evolve(advice, **shares)

    def _share_of(self, name: str, values: Any) -> Any:
        """The values of one model's replicates. One value for all, or None, is left as it is."""
        return values if np.ndim(values) == 0 else values[self.positions[name]]

    def _joined(self, parts: Sequence[NDArray[Any]], axis: int = -1) -> NDArray[Any]:
        """The models' arrays as one, with the replicates in their own order along this axis."""
        order = np.argsort(np.concatenate(list(self.positions.values())))
        return np.take(np.concatenate(parts, axis), order, axis)
