"""Expanding a procedure that sweeps a setting into one procedure for each value."""

from collections.abc import Mapping
from typing import Any

import attrs

from fishframe.base.errors import InputError, within
from fishframe.mse.study.parameters import Parameter, find_parameter
from fishframe.mse.study.procedure import Procedure, Sweep
from fishframe.registry.building import build
from fishframe.registry.overriding import overridden


def members(name: str, procedure: Procedure) -> dict[str, Procedure]:
    """The procedures that this one stands for: itself, or NAME@VALUE for each value of its sweep."""
    sweep = procedure.sweep
    if sweep is None:
        return {name: procedure}
    place = f"procedures.{name}.sweep"
    with within(f"{place}.parameter"):
        parameter = find_parameter(sweep.parameter, name, procedure)
        present_value = parameter.value(procedure)

    if sweep.of:  # it is a member already, as in a study that a run has stored
        if sweep.values != (present_value,):
            cause = f"marks this as the member of a sweep with {parameter} = {sweep.values[0]:.10g}, which it is not."
            raise InputError(f"{cause} Remove the sweep, or make the two agree.", place)
        return {name: procedure}

    procedures = {}
    for position, value in enumerate(sweep.values, start=1):
        try:
            procedures[f"{name}@{value:.10g}"] = _member(name, procedure, parameter, value)
        except InputError as error:
            raise InputError(str(error), f"{place}.values[{position}]") from None
    return procedures


def _member(name: str, procedure: Procedure, parameter: Parameter, value: float) -> Procedure:
    """The procedure with one value of its sweep, marked as a member of that sweep."""
    return attrs.evolve(
        changed(name, procedure, parameter.changes(procedure, value)),
        description=f"{procedure.description} With {parameter} = {value:,.10g}.".strip(),
        sweep=Sweep(parameter=str(parameter), values=(value,), of=name),
    )


def changed(name: str, procedure: Procedure, changes: Mapping[str, Any]) -> Procedure:
    """A copy with changes that are named from the top of a study, as procedures.NAME.rule.tac is."""
    study_settings = overridden({"procedures": {name: procedure}}, changes)
    rebuilt: Procedure = build(Procedure, study_settings["procedures"][name])
    return rebuilt


def require_kept(name: str, procedure: Procedure) -> None:
    """Refuse a member of a sweep whose value a scenario has overruled, since its name would mislead."""
    sweep = procedure.sweep
    if sweep is None or not sweep.of:
        return
    parameter = find_parameter(sweep.parameter, name, procedure)
    if sweep.values != (parameter.value(procedure),):
        raise InputError(f"changes {parameter}, which {sweep.of} sweeps. Remove one of the two.")
