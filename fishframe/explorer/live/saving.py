"""What the page shows, as a study file."""

from collections.abc import Mapping
from typing import Any

import attrs

from fishframe.base.errors import InputError
from fishframe.explorer.live.reruns import changes_to
from fishframe.explorer.requests import Save, Variant
from fishframe.io.study_file import format_study, parse_study
from fishframe.mse.study.checking.cases import cases, require_objectives
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.study.study import Scenario, Study, with_defaults
from fishframe.registry.building import build
from fishframe.registry.overriding import flattened


def saved_study(study: Study, request: Save, procedures: Mapping[str, Procedure]) -> str:
    """The text of the study with these procedures, which the request's variants stand for.

    The text is read again and checked as `run` checks it, so that a file that cannot be run is never given out.
    """
    saved = attrs.evolve(
        study,
        procedures={name: _described(procedures[name], variant) for name, variant in request.procedures.items()},
        scenarios={name: _for_variants(name, study, request.procedures) for name in study.scenarios},
        objectives=request.objectives,
        metrics=tuple(dict.fromkeys([*study.metrics, *request.metrics])),
    )
    text = format_study(with_defaults(saved))
    try:
        require_objectives(next(iter(cases(build(Study, parse_study(text))).values())))
    except InputError as error:
        raise InputError(f"The study is not saved, since it could not be run from a file. {error}") from None
    return text


def _described(procedure: Procedure, variant: Variant) -> Procedure:
    """The original description may quote values that have changed, so it is replaced."""
    if not variant.changes:
        return procedure
    changes = ", ".join(f"{key} = {_in_words(value)}" for key, value in variant.changes.items())
    return attrs.evolve(procedure, description=f"{variant.procedure}, with {changes}.")


def _in_words(value: Any) -> str:
    return "none" if value is None else str(value)


def _for_variants(name: str, study: Study, variants: Mapping[str, Variant]) -> Scenario:
    """What a scenario changes in a procedure, it changes in each variant of that procedure."""
    scenario = study.scenarios[name]
    changes = {key: value for key, value in flattened(scenario.set) if not key.startswith("procedures.")}
    for variant_name, variant in variants.items():
        for key, value in changes_to(variant.procedure, name, study).items():
            changes[f"procedures.{variant_name}.{key}"] = value
    return attrs.evolve(scenario, set=changes)
