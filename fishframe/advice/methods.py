"""The settings that `kobe`, `k2sm` and `strategy` share, and the choice of uncertainty methods."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from attrs import frozen

from fishframe.advice.penalties import Penalties
from fishframe.base.errors import InputError, ResultWarning, within
from fishframe.base.settings import setting
from fishframe.components.uncertainty_method import UncertaintyMethod
from fishframe.registry.building import annotations, build
from fishframe.registry.discovery import find, name_of
from fishframe.registry.overriding import overridden
from fishframe.sources.estimates import StatusTable
from fishframe.sources.source import OpenSource, References

Asked = str | UncertaintyMethod | Sequence[str | UncertaintyMethod] | None


@frozen(kw_only=True)
class Settings:
    penalties: Penalties = setting(Penalties(), "What is done to collapsing projections")
    draws: int = setting(10_000, "Draws for the pictures and for export", at_least=1, at_most=10_000_000)
    seed: int = setting(1, "Seed of the draws", at_least=0, below=2**63)
    recent_years: int | None = setting(None, "How many years define recent F; 3, or a study's own", at_least=1)
    method: dict[str, Any] = setting({}, "Settings of the uncertainty method")


class Method(NamedTuple):
    name: str
    how: UncertaintyMethod


def split_settings(changes: Mapping[str, Any] | None, seed: int | None) -> tuple[Settings, dict[str, Any]]:
    """Those of the job, and the changes to the operating model."""
    of_model = {key: value for key, value in (changes or {}).items() if key.split(".")[0] == "operating_model"}
    own = {key: value for key, value in (changes or {}).items() if key not in of_model}
    with within(source="the options"):
        return build(Settings, overridden({} if seed is None else {"seed": seed}, own)), of_model


def as_list(asked: Asked) -> list[str | UncertaintyMethod]:
    return [asked] if isinstance(asked, str | UncertaintyMethod) else list(asked or [])


def methods_of(asked: Asked, opened: OpenSource | None, chosen: Settings) -> list[Method]:
    """With several, each takes those of the settings that it has. A fit's stored draws supply their own."""
    listed, fit = as_list(asked) or [opened.default_method if opened else "point"], opened.fit if opened else None
    classes = {one: find("uncertainty-method", one, "--method") for one in listed if isinstance(one, str)}
    taken = {key for cls in classes.values() for key in annotations(cls)}
    methods = {}
    for one in listed:
        if isinstance(one, str):
            own = {k: value for k, value in chosen.method.items() if k in annotations(classes[one]) or k not in taken}
            with within("method", source="--set"):
                one = build(classes[one], (fit.drawn_with if fit and fit.drawn_by == one else {}) | own)
        assert isinstance(one, UncertaintyMethod)
        methods[name_of(type(one)) or type(one).__name__] = one
    return [Method(*pair) for pair in methods.items()]


def estimates_of(
    opened: OpenSource, method: Method, references: References, weights: Any, replicates: int | None, seed: int
) -> tuple[StatusTable, UncertaintyMethod]:
    """What the source holds for a method, and the method to apply to that."""
    opened = opened.drawn(*method, replicates, seed)
    if method.name != "parameter-monte-carlo" or opened.has_draws:
        return opened.source(references, weights, method.how.needs()), method.how
    exact: UncertaintyMethod = build(find("uncertainty-method", "delta-mvln"), {})
    note = (
        "The source gives the covariance of its estimates of status, and no model to run its parameters through. Draws "
        "from that covariance have the distribution of delta-mvln, which is integrated exactly in their place."
    )
    return opened.source(references, weights, exact.needs()).noting(note), exact


def refuse_projecting(opened: OpenSource, methods: Sequence[Method], options: Mapping[str, object]) -> None:
    """For a source that is not projected here: refuse the methods and `options` that only a projection takes."""
    given = [f"--{name}" for name, value in options.items() if value is not None]
    given += [f"--method {one.name}" for one in methods if "projection" in one.how.needs()]
    if given and opened.table is not None:
        raise opened.table.error(
            f"is a table of results, which has no dynamics to project, so {given[0]} does not apply."
        )
    if given:
        cause = f"holds projections that were already run, so {given[0]} does not apply. --project projects it anew."
        raise InputError(cause, source=opened.name)


def about(methods: Sequence[Method]) -> str:
    """What each method covers: the first line of its description."""
    summaries = {name: (type(how).__doc__ or "").strip().partition("\n")[0] for name, how in methods}
    return " ".join(f"Method {name}: {summary}" for name, summary in summaries.items())


def require_counts(**counts: int | None) -> None:
    for name, count in counts.items():
        if count is not None and count < 1:
            raise InputError(f"is {count}, but must be at least 1.", name)


def warn(notes: Sequence[str]) -> None:
    for note in notes:
        warnings.warn(note, ResultWarning, stacklevel=3)
