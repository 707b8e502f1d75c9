"""The names of the reference points in a study's results, which are not always SSBmsy and Fmsy."""

from collections.abc import Iterable

import xarray as xr

from fishframe.components.operating_model import Outline


def reference_points(results: xr.Dataset) -> tuple[str, str]:
    """What SSB and F are divided by, as the operating model declared it."""
    return _denominator(results, "ssb_ratio", "SSB/", "SSBmsy"), _denominator(results, "f_ratio", "F/", "Fmsy")


def points_of(outlines: Iterable[Outline]) -> tuple[str, str]:
    """`reference_points` before there are results, from the outline of each scenario."""
    declared = [outline.variables for outline in outlines]

    def denominator(variable: str, numerator: str, usual: str) -> str:
        meanings = [each[variable].meaning if variable in each else "" for each in declared]
        names = [meaning.removeprefix(numerator) if meaning.startswith(numerator) else usual for meaning in meanings]
        return " or ".join(dict.fromkeys(names))

    return denominator("ssb_ratio", "SSB/", "SSBmsy"), denominator("f_ratio", "F/", "Fmsy")


def in_own_terms(text: str, results: xr.Dataset) -> str:
    """A text on SSBmsy and Fmsy, with the points that stand for them."""
    return with_points_named(text, reference_points(results))


def with_points_named(text: str, points: tuple[str, str]) -> str:
    """`in_own_terms`, for points that are known already."""
    ssb_point, f_point = points
    return text.replace("SSBmsy", ssb_point).replace("Fmsy", f_point)


def _denominator(results: xr.Dataset, variable: str, numerator: str, usual: str) -> str:
    meaning = str(results[variable].attrs.get("long_name", "")) if variable in results else ""
    return meaning.replace(numerator, "") if meaning.startswith(numerator) else usual
