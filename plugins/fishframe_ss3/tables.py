"""The tables of a report that describe the population and its fishing, as arrays."""

import re
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fishframe import read_text
from fishframe_ss3.files import files_named, number

if TYPE_CHECKING:
    from fishframe_ss3.run import Run

Array = NDArray[np.float64]

_NEEDED = ("TIME_SERIES", "NUMBERS_AT_AGE", "AGE_SELEX")
_OPTIONAL = (
    "Natural_Mortality",
    "MEAN_BODY_WT(",
    "LEN_SELEX",
    "Biology_at_age",
    "MOVEMENT",
    "PARAMETERS",
    "SPAWN_RECRUIT",
    "INDEX_2",
)
_RENAMED = {"Gender": "Sex", "Year": "Yr", "Gpattern": "GP", "Bio_Pattern": "GP"}


class MorphInfo(NamedTuple):
    pattern: int
    sex: int
    birth_season: int
    settlement: int


class Tables:
    """Morphs, areas and seasons are counted from 0 here. Axes are [season, morph, age] unless they are given."""

    def __init__(self, run: "Run") -> None:
        self.run, self.report = run, run.report
        self._text = dict(zip(_NEEDED + _OPTIONAL, run.report.sections(*_NEEDED, *_OPTIONAL), strict=True))
        self.require(*(name for name in _NEEDED if self._text[name].count("\n") < 3))

        header, rows = self.rows("NUMBERS_AT_AGE", "Area")
        self.ages = len(header) - header.index("Era") - 1
        column = {name: header.index(name) for name in header[: -self.ages]}
        rows = [cells for cells in rows if cells[column["Beg/Mid"]] == "B"]
        kinds = [column[name] for name in ("GP", "Sex", "BirthSeas")] + [column.get("Settlement", column["BirthSeas"])]
        by_number = {int(cells[column["Morph"]]): MorphInfo(*(int(cells[k]) for k in kinds)) for cells in rows}
        self.morph_at = {morph: position for position, morph in enumerate(sorted(by_number))}
        self.morphs = [by_number[morph] for morph in self.morph_at]
        self.areas, self.seasons = (max(int(cells[column[name]]) for cells in rows) for name in ("Area", "Seas"))
        if self.areas * self.seasons * len(self.morphs) > len(rows):
            cause = f"is damaged: it has too few rows for {self.areas} areas and {self.seasons} seasons."
            raise self.report.error(cause, "NUMBERS_AT_AGE")
        self.numbers: dict[int, Array] = {}
        """By year, [season, area, morph, age]. The unfished stock is two years before the first."""
        for cells in rows:
            year, season, area, morph = (int(cells[column[name]]) for name in ("Yr", "Seas", "Area", "Morph"))
            if year not in self.numbers:
                self.numbers[year] = np.zeros((self.seasons, self.areas, len(self.morphs), self.ages))
            self.numbers[year][season - 1, area - 1, self.morph_at[morph]] = _floats(cells[-self.ages :])
        self.shape = (self.seasons, len(self.morphs), self.ages)
        self._parsed: dict[tuple[str, str, int], Array] = {}
        self._discarding: dict[int, bool] = {}
        self.catchabilities: dict[int, dict[int, Array]] = {}
        self.survey_gears: dict[int, tuple[Array, Array]] = {}
        self.benchmark_year = run.start_year - 3
        """Where SS3 keeps the averages that its reference points use."""

    def require(self, *missing: str) -> None:
        if missing:
            remedy = "In starter.ss, set the detailed output (the second of the run's settings) to 1, and run it again."
            raise self.report.error(
                f"is a reduced report without {', '.join(missing)}, which a projection needs. {remedy}"
            )

    def text(self, section: str) -> str:
        return self._text[section]

    def rows(self, section: str, first_heading: str) -> tuple[list[str], list[list[str]]]:
        """A section's first table: its headings, as version 3.30 spells them, and its rows."""
        lines = [line.split() for line in self._text[section].splitlines()[1:]]
        start = next(
            (k for k, cells in enumerate(lines) if cells and re.fullmatch(first_heading, cells[0])), len(lines)
        )
        header, rows = [_RENAMED.get(name, name) for name in (lines[start] if lines[start:] else [])], []
        for cells in lines[start + 1 :]:
            if cells and cells[0].isdigit():
                rows.append(cells)
            elif cells and not cells[0].startswith("#") and cells != lines[start]:
                break
        return header, rows

    @cached_property
    def _selex(self) -> dict[tuple[str, str], dict[int, list[list[str]]]]:
        """AGE_SELEX's rows by factor and fleet, then by year."""
        found: dict[tuple[str, str], dict[int, list[list[str]]]] = {}
        for line in self._text["AGE_SELEX"].splitlines():
            cells = line.split(None, 7)
            if len(cells) == 8 and cells[2].lstrip("-").isdigit() and cells[5].isdigit():
                found.setdefault((cells[0], cells[1]), {}).setdefault(int(cells[2]), []).append(cells)
        return found

    def selex_years(self, factor: str, fleet: int | str) -> list[int]:
        return sorted(self._selex.get((factor, str(fleet)), ()))

    def selex(self, factor: str, fleet: int | str, year: int) -> Array | None:
        """From the latest year with rows that is not after this one. Seasons and morphs without a row are zero."""
        by_year = self._selex.get((factor, str(fleet)), {})
        if not (earlier := [one for one in by_year if one <= year]):
            return None
        if (key := (factor, str(fleet), max(earlier))) not in self._parsed:
            table = np.zeros(self.shape)
            for cells in by_year[max(earlier)]:
                if int(cells[5]) in self.morph_at:
                    table[int(cells[3]) - 1, self.morph_at[int(cells[5])]] = _floats(cells[7].split()[: self.ages])
            self._parsed[key] = np.where(table > 0, table, 0.0)
        return self._parsed[key]

    def dying(self, fleet: int, year: int) -> Array | None:
        """The share of a fleet's selected fish that die, in a year that DISCARD_AT_AGE has; NaN where it took none."""
        if (fleet, year) not in self._discard_rows:
            return None
        totals = {"dead": np.zeros(self.shape), "sel": np.zeros(self.shape)}
        for cells in self._discard_rows[fleet, year]:
            if int(cells[6]) in self.morph_at:
                totals[cells[5]][int(cells[8]) - 1, self.morph_at[int(cells[6])]] += _floats(cells[11].split())
        return totals["dead"] / np.where(totals["sel"] > 1e-30, totals["sel"], np.nan)

    @cached_property
    def _discard_rows(self) -> dict[tuple[int, int], list[list[str]]]:
        found: dict[tuple[int, int], list[list[str]]] = {}
        for line in self.report.sections("DISCARD_AT_AGE")[0].splitlines():
            if len(cells := line.split(None, 11)) == 12 and cells[5] in ("dead", "sel"):
                found.setdefault((int(cells[1]), int(cells[7])), []).append(cells)
        return found

    def has_discards(self, fleet: int) -> bool:
        """Whether some fish that it selects survive, or die without being landed."""
        if fleet not in self._discarding:
            selected, *rest = (self.selex(name, fleet, 10**6) for name in ("sel_nums", "dead_nums", "sel*ret_nums"))
            self._discarding[fleet] = selected is not None and any(
                other is not None and not np.allclose(other, selected, rtol=1e-4) for other in rest
            )
        return self._discarding[fleet]

    def empirical_fecundity(self, year: int) -> Array | None:
        """From wtatage.ss_new, if the run has one."""
        if year not in self._fecundity_file:
            return None
        table = np.zeros(self.shape)
        for cells in self._fecundity_file[year]:
            key = (int(cells[2]), int(cells[3]), int(cells[4]))
            table[:, [(one.sex, one.pattern, one.birth_season) == key for one in self.morphs]] = _floats(cells[6:])
        return table

    @cached_property
    def _fecundity_file(self) -> dict[int, list[list[str]]]:
        found: dict[int, list[list[str]]] = {}
        for path in files_named(self.report.path.parent, "wtatage.ss_new")[:1]:
            for line in read_text(path, quietly=True).splitlines():
                cells = line.partition("#")[0].split()
                if len(cells) == 6 + self.ages and cells[5] == "-2":
                    found.setdefault(abs(int(cells[0])), []).append(cells)
        return found

    @cached_property
    def weights(self) -> dict[int, Array]:
        """At the start of each season, in the years that have them."""
        found: dict[int, Array] = {}
        for cells in self.rows("MEAN_BODY_WT(", "Morph")[1]:
            if int(cells[0]) in self.morph_at:
                table = found.setdefault(int(cells[1]), np.zeros(self.shape))
                table[int(cells[2]) - 1, self.morph_at[int(cells[0])]] = np.maximum(
                    _floats(cells[3 : 3 + self.ages]), 0
                )
        return {year: np.nan_to_num(table) for year, table in found.items() if table.any()}

    @cached_property
    def mortality(self) -> dict[int, Array]:
        """M by year. Before version 3.30.19 or so the table has one M, which then stands for every year."""
        header, rows = self.rows("Natural_Mortality", "Area|Bio_Pattern")
        self.require(*([] if rows else ["Natural_Mortality"]))
        found: dict[int, Array] = {}
        for cells in rows:
            row, values = dict(zip(header[: -self.ages], cells, strict=False)), _floats(cells[-self.ages :])
            table = found.setdefault(int(row.get("Yr", self.benchmark_year)), np.full(self.shape, np.nan))
            if "Morph" in row:
                # Only the central platoon has a row.
                alike = self.morphs[self.morph_at[int(row["Morph"])]] if int(row["Morph"]) in self.morph_at else None
                morphs = [k for k, one in enumerate(self.morphs) if one == alike]
            else:
                key = (int(row["GP"]), int(row["Sex"]), int(row.get("Settlement") or row["BirthSeas"]))
                morphs = [k for k, one in enumerate(self.morphs) if (one.pattern, one.sex, one.settlement) == key]
            there = table[int(row["Seas"]) - 1, morphs]
            if not np.allclose(np.where(np.isnan(there), values, there), values, rtol=1e-4):
                raise self.report.error("has natural mortality that differs by area, which fishframe does not model.")
            table[int(row["Seas"]) - 1, morphs] = values
        # A morph that is not yet born may have an M of zero.
        return {year: np.maximum(table, 1e-9) for year, table in found.items() if not np.isnan(table).any()}

    @cached_property
    def movement(self) -> Array | None:
        """[season, morph, age, from, to], as in the last year."""
        if self.areas == 1:
            return None
        header, rows = self.rows("MOVEMENT", "Seas")
        self.require(*([] if header or not self.parameters_like(r"MoveParm\S*") else ["MOVEMENT"]))
        moves = np.zeros((*self.shape, self.areas, self.areas))
        for cells in rows:
            season, pattern, source, target = map(int, cells[:4])
            morphs = [k for k, one in enumerate(self.morphs) if one.pattern == pattern]
            moves[season - 1, morphs, :, source - 1, target - 1] = _floats(cells[6 : 6 + self.ages])
        return np.asarray(moves + np.eye(self.areas) * (moves.sum(axis=-1, keepdims=True) == 0))

    @cached_property
    def index_rows(self) -> dict[int, list[dict[str, str]]]:
        """INDEX_2's rows by fleet."""
        header, rows = self.rows("INDEX_2", "Fleet")
        found: dict[int, list[dict[str, str]]] = {}
        for cells in rows:
            found.setdefault(int(cells[0]), []).append(dict(zip(header, cells, strict=False)))
        return found

    def time_series(self, column: str) -> dict[int, dict[int, Array]]:
        """A column that each fleet has: by fleet and year, [area, season]."""
        fleets = {
            int(name.rpartition("_")[2]): k for k, name in enumerate(self.run.columns) if name.startswith(f"{column}:_")
        }
        found: dict[int, dict[int, Array]] = {fleet: {} for fleet in fleets}
        for cells in self.rows("TIME_SERIES", "Area")[1]:
            for fleet, k in fleets.items() if cells[2] in ("TIME", "FORE") else ():
                table = found[fleet].setdefault(int(cells[1]), np.zeros((self.areas, self.seasons)))
                table[int(cells[0]) - 1, int(cells[3]) - 1] = value if (value := number(cells[k])) > 0 else 0.0
        return found

    def parameter(self, label: str) -> float:
        """By a regular expression; NaN if there is none."""
        found = re.search(rf"^\s*\d+\s+(?:{label})\s+(\S+)", self._text["PARAMETERS"], re.MULTILINE)
        return number(found[1]) if found else np.nan

    def parameters_like(self, label: str) -> list[str]:
        return re.findall(rf"^\s*\d+\s+({label})\s", self._text["PARAMETERS"], re.MULTILINE)


def latest(by_year: dict[int, Array], year: int) -> Array:
    """The table of the latest year not after this one, or else the earliest."""
    return by_year[max((one for one in by_year if one <= year), default=min(by_year))]


def _floats(cells: list[str]) -> Array:
    try:
        return np.array(cells, dtype=float)
    except ValueError:
        return np.array([number(cell) for cell in cells])
