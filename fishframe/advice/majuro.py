"""What `kobe` adds for a source whose owners state status in the way of WCPFC: recent means, and the Majuro plot.

The Majuro plot has SSB over SSB without fishing across, and F/Fmsy upward. It is red to the left of the limit, whatever
F is. To the right of the limit it is orange where F is at least Fmsy, and green elsewhere.
"""

from typing import Any

import attrs
import xarray as xr
from attrs import frozen

from fishframe.advice.kobe import kobe_result
from fishframe.advice.methods import methods_for_status
from fishframe.advice.settings import Settings
from fishframe.advice.status_by_year import StatusByYear
from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.components.values.status import StatusDistribution
from fishframe.sources.references import References
from fishframe.sources.source import Source, SourceRequest

_ZONE_OF_QUADRANT = {"green": "green", "orange": "orange", "yellow": "red", "red": "red"}


@frozen(kw_only=True)
class StatusQuestion:
    """What a user asked of `kobe`."""

    source: Source
    """It gives status by year."""
    request: SourceRequest
    year: int | None
    settings: Settings


def with_yearly_track(recent: xr.Dataset, question: StatusQuestion) -> xr.Dataset:
    """A result of `kobe` on recent means, with the estimates of single years as its track.

    It has no track if the source gives none. A mean must never pass for the value of a year.
    """
    result = recent.drop_dims("track_year").assign_attrs(recent_means=question.source.recent_means())
    try:
        (point,) = methods_for_status("point", question.source, {})
        yearly = _result(question.source, attrs.evolve(question.request, method=point), None, question.settings)
    except InputError:
        return recent.isel(track_year=slice(0)).assign_attrs(result.attrs)
    tracks = {name: values.drop_vars("year") for name, values in yearly.items() if "track_year" in values.dims}
    bases = {f"track_{ratio}_basis": yearly.attrs[f"{ratio}_basis"] for ratio in ("stock", "harvest")}
    return result.assign(tracks).assign_attrs(bases)


def with_majuro(result: xr.Dataset, question: StatusQuestion) -> xr.Dataset:
    """A result of `kobe` with `depletion` and `majuro_*`, if its source has a limit against SSB without fishing."""
    limit = question.source.depletion_limit()
    if limit is None:
        return result
    asked = question.request.references
    if asked.biomass == "ssb_f0" and asked.multiple == 1:
        remedy = option("stock_reference", f"{limit:g} ssb_f0")
        note = f"The quadrants call a stock overfished below the whole of its SB(F=0). For the limit, give {remedy}."
        result = result.assign_attrs(notes=[*result.attrs["notes"], note])
    question = attrs.evolve(question, request=attrs.evolve(question.request, references=References(biomass="ssb_f0")))
    is_recent = "recent_means" in result.attrs
    source = question.source.recent() if is_recent else question.source
    try:
        depleted = _result(source, question.request, question.year, question.settings)
        against_limit = attrs.evolve(question.request, references=References(biomass="ssb_f0", multiple=limit))
        zones = _result(source, against_limit, question.year, question.settings, with_history=False)
    except InputError as error:
        return result.assign_attrs(notes=[*result.attrs["notes"], f"There is no Majuro plot: {error}"])
    if is_recent:
        depleted = with_yearly_track(depleted, question)

    variables: dict[str, Any] = {f"depletion{end}": depleted[f"stock{end}"].item() for end in ("", "_lower", "_upper")}
    variables |= {
        "majuro_zone": _ZONE_OF_QUADRANT[zones["quadrant"].item()],
        "majuro_green": zones["green"].item(),
        "majuro_orange": zones["orange"].item(),
        "majuro_red": zones["red"].item() + zones["yellow"].item(),
        "track_depletion": ("track_year", depleted["track_stock"].reindex(track_year=result["track_year"]).values),
        "model_depletion": ("model", depleted["model_stock"].reindex(model=result["model"]).values),
    }
    variables |= {f"majuro_draw_{ratio}": ("draw", depleted[f"draw_{ratio}"].values) for ratio in ("stock", "harvest")}
    for name in attrs.fields_dict(StatusDistribution):
        variables[f"majuro_part_{name}"] = ("majuro_part", depleted[f"part_{name}"].values)
    return result.assign(variables).assign_attrs(depletion_limit=limit, depletion_basis=depleted.attrs["stock_basis"])


def _result(
    source: Source, request: SourceRequest, year: int | None, settings: Settings, *, with_history: bool = True
) -> xr.Dataset:
    assert request.method is not None
    status = StatusByYear(source.estimates(request), None, settings.penalties)
    return kobe_result(status, year, request.method.name, settings, with_history=with_history)
