"""Installed fonts for the letters that matplotlib's own font lacks, such as those of Japanese names."""

import logging
import warnings
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple

import xarray as xr

from fishframe.base.errors import ResultWarning
from fishframe.report.style import SETTINGS

_OWN_FONT = "DejaVu Sans"
_MOST_LETTERS_NAMED = 12
_ONLY_BOXES = "Last Resort"
"""This font has a box for every letter."""


class _Fonts(NamedTuple):
    names: list[str]
    missing_letters: str
    """Those that no installed font has."""


def settings_for(data: xr.Dataset) -> dict[Any, Any]:
    """The report's style, with as many further fonts as the text in a figure's data needs."""
    text = "".join(_texts_in(data))
    if text.isascii():
        return SETTINGS
    return SETTINGS | {"font.family": ["sans-serif", *_fonts_for(frozenset(text)).names]}


def warn_of_missing_letters(figures_data: Iterable[xr.Dataset]) -> None:
    """Warn once for a whole report."""
    text = "".join(text for data in figures_data for text in _texts_in(data))
    if text.isascii():
        return
    if missing := _fonts_for(frozenset(text)).missing_letters:
        message = (
            f'No installed font has the letters "{missing[:_MOST_LETTERS_NAMED]}", so the PNG figures show boxes in '
            "their place. Use the SVG files, or install a font that has them and delete matplotlib's list of fonts, "
            "which is in matplotlib.get_cachedir()."
        )
        warnings.warn(message, ResultWarning, stacklevel=2)


def _texts_in(data: xr.Dataset) -> Iterator[str]:
    yield from map(str, data.attrs.values())
    for name, variable in data.variables.items():
        yield str(name)
        yield from map(str, variable.attrs.values())
        if variable.dtype.kind in "OU":
            yield from map(str, variable.values.ravel())


@cache
def _fonts_for(letters: frozenset[str]) -> _Fonts:
    from matplotlib import ft2font

    missing = {letter for letter in letters if letter.isprintable()}
    chosen = []
    for name, path in _installed_fonts():
        if not missing:
            break
        try:
            font = ft2font.FT2Font(path)
        except (OSError, RuntimeError):  # matplotlib's list may name a font that has been removed since.
            continue
        covered = {letter for letter in missing if font.get_char_index(ord(letter))}
        if covered and name != _OWN_FONT:
            chosen.append(name)
        missing -= covered
    logging.getLogger("matplotlib.font_manager").addFilter(_is_not_about_weight)
    return _Fonts(chosen, "".join(sorted(missing)))


def _is_not_about_weight(record: logging.LogRecord) -> bool:
    """Many of these fonts have no bold letters. Plain ones serve in a title, and matplotlib need not say so."""
    return "Failed to find font weight" not in record.getMessage()


def _installed_fonts() -> list[tuple[str, str]]:
    """The name and the file of each upright font. matplotlib's own comes first, and then those without serifs."""
    from matplotlib import font_manager

    paths = {
        font.name: font.fname
        for font in sorted(font_manager.fontManager.ttflist, key=lambda font: (font.weight == 400, font.fname))
        if font.style == "normal" and _ONLY_BOXES not in font.name
    }
    names = sorted(paths, key=lambda name: (name != _OWN_FONT, "Sans" not in name and "Gothic" not in name, name))
    return [(name, paths[name]) for name in names]
