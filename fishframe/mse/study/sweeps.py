"""Expanding a procedure that sweeps a setting into one procedure for each value."""

from collections.abc import Mapping
from typing import Any

import attrs

from fishframe.base.errors import InputError, within
from fishframe.mse.study.parameters import find_parameter
from fishframe.mse.study.procedure import Procedure, Sweep
from fishframe.registry.building import build
from fishframe.registry.overriding import overridden


def members(name: str, procedure: Procedure) -> dict[str, Procedure]:
    """The procedures that one stands for: itself, or NAME@VALUE for each value of its sweep."""
    if (sweep := procedure.sweep) is None:
        return {name: procedure}
    with within(f"procedures.{name}.sweep.parameter"):
        parameter = find_parameter(sweep.parameter, name, procedure)
        now = parameter.value(procedure)
    if sweep.of:
        if sweep.values != (now,):
            cause = f"marks this as the member of a sweep with {parameter} = {sweep.values[0]:.10g}, which it is not."
            raise InputError(f"{cause} Remove the sweep, or make the two agree.", f"procedures.{name}.sweep")
        return {name: procedure}
    found = {}
    for position, value in enumerate(sweep.values, start=1):
        try:
            member = changed(name, procedure, parameter.changes(procedure, value))
        except InputError as error:
            raise InputError(str(error), f"procedures.{name}.sweep.values[{position}]") from None
        found[f"{name}@{value:.10g}"] = attrs.evolve(
            member,
            description=f"{procedure.description} With {parameter} = {value:,.10g}.".strip(),
            sweep=Sweep(parameter=str(parameter), values=(value,), of=name),
        )
    return found


def changed(name: str, procedure: Procedure, changes: Mapping[str, Any]) -> Procedure:
    """A copy with changes that are named from the top of a study, as procedures.NAME.rule.tac is."""
    built: Procedure = build(Procedure, overridden({"procedures": {name: procedure}}, changes)["procedures"][name])
    return built


def require_kept(name: str, procedure: Procedure) -> None:
    """Refuse a member of a sweep whose value a scenario has overruled, since its name would mislead."""
    if (sweep := procedure.sweep) is not None and sweep.of:
        parameter = find_parameter(sweep.parameter, name, procedure)
        if (parameter.value(procedure),) != sweep.values:
            raise InputError(f"changes {parameter}, which {sweep.of} sweeps. Remove one of the two.")
