"""The head of the .frq file, which holds the run's data. Its records are not read."""

from collections.abc import Iterator
from functools import lru_cache
from io import StringIO
from pathlib import Path

from attrs import frozen

from fishframe import InputError, read_text
from fishframe_mfcl.files import beside_or_above
from fishframe_mfcl.reading.blocks import is_number
from fishframe_mfcl.reading.report import Report, Sizes

_KNOWN_VERSION = 6
_WEEKS_A_MONTH = 4
_MONTHS = 12


@frozen(kw_only=True)
class DataHead:
    """Months count from 0, which is January."""

    is_in_weight: tuple[bool, ...]
    """By fishery, whether its catch is in tonnes, and not in fish."""
    recruitment_month: int
    movement_months: tuple[int, ...]
    first_projected_year: int | None


def data_head(report: Report) -> DataHead | None:
    """None if the file that the report names is neither beside it nor in a folder above."""
    path = beside_or_above(report.path, report.named_file("Frq file"))
    if path is None:
        return None
    state = path.stat()
    # Files of one size may have been given one time by an archive or a copy.
    stamp = path.resolve(), state.st_size, state.st_mtime_ns, state.st_ctime_ns, state.st_ino
    return _read(path, report.sizes, stamp)


@lru_cache(maxsize=1)
def _read(path: Path, sizes: Sizes, _stamp: object) -> DataHead:
    """This is cached, because the runs of a grid may share one large file."""
    words = _Words(path)
    regions, fisheries, _, _, first_year, _, _, steps_a_year, month, version = words.whole("the first line", 10)
    if (regions, fisheries, max(steps_a_year, 1)) != (sizes.regions, sizes.fisheries, sizes.steps_a_year):
        raise words.error("has other numbers of regions, fisheries or recruitments than the report. Is it this run's?")
    if first_year not in (0, sizes.first_year) or month > _MONTHS:
        raise words.error("has another first year than the report, or no month of recruitment. Is it this run's?")
    if version != _KNOWN_VERSION:
        raise words.error(f"is a .frq file of version {version}, and fishframe knows only version {_KNOWN_VERSION}.")

    words.numbers("the regions' sizes", regions)
    words.whole("the fisheries' regions", fisheries, most=regions)
    words.whole("the links between regions", regions * (regions - 1) // 2, most=1)
    is_in_weight = words.whole("the units of the catches", fisheries, most=1)
    projected_from = words.whole("the first projected years", fisheries)
    words.numbers("the data flags", 3 * fisheries)
    words.whole("the flags of seasons and regions", sizes.steps_a_year * regions, most=1)
    weeks_a_year = _MONTHS * _WEEKS_A_MONTH
    (movements,) = words.whole("the number of movements", 1, most=weeks_a_year)
    weeks = words.whole("the weeks of movement", movements, most=weeks_a_year)
    words.numbers("the number of records", 1)  # This shows that the last week has all of its digits.
    return DataHead(
        is_in_weight=tuple(map(bool, is_in_weight)),
        recruitment_month=max(month - 1, 0),
        movement_months=tuple(max(week - 1, 0) // _WEEKS_A_MONTH for week in weeks),
        first_projected_year=min(filter(None, projected_from), default=None),
    )


class _Words:
    """Reads the file's numbers in order, past its comments."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._line = 1
        self._words = self._each_word(read_text(path, quietly=True))

    def _each_word(self, text: str) -> Iterator[str]:
        for number, line in enumerate(StringIO(text), start=1):
            self._line = number
            yield from line.partition("#")[0].split()

    def numbers(self, what: str, count: int) -> list[float]:
        values = []
        for _ in range(count):
            word = next(self._words, None)
            if word is None:
                raise self.error(f"ends before {what}. The file is cut short, so copy it again.")
            if not is_number(word):
                raise self.error(f'holds "{word[:20]}" in {what}, where a number should be.')
            values.append(float(word))
        return values

    def whole(self, what: str, count: int, most: int = 10**6) -> list[int]:
        values = self.numbers(what, count)
        for value in values:
            if not (0 <= value <= most and value.is_integer()):
                raise self.error(f"holds {value:g} in {what}, which should be a whole number from 0 to {most}.")
        return [int(value) for value in values]

    def error(self, cause: str) -> InputError:
        return InputError(cause, f"line {self._line}", str(self._path))
