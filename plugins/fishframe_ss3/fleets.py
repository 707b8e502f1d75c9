"""A run's fleets and indices."""

import re
from typing import NamedTuple

import numpy as np

from fishframe import Index, Note, ObservationError, read_text
from fishframe_ss3.files import files_named, number
from fishframe_ss3.report import Report
from fishframe_ss3.tables import Array, Tables, latest

_SPAWNING_BIOMASS = 30
_STILL_RUNNING = 5
"""An index counts as going on if it has a value in this many last years."""


class FleetInfo(NamedTuple):
    number: int
    name: str
    area: int
    survey_units: int


def fleet_list(report: Report) -> list[FleetInfo]:
    """Surveys included. Version 3.30 has a row for each fleet, and 3.24 a line for each property."""
    text = report.sections("DEFINITIONS")[0]
    if table := re.search(r"^Fleet\s+fleet_type.*\n((?:[ \t]*\d.*\n?)+)", text, re.MULTILINE):
        found = [(cells[-1], cells[3], cells[6]) for cells in map(str.split, table[1].splitlines())]
    elif unnumbered := re.findall(r"^.*#\s*Fleet:_\d+_\s+\S+", text, re.MULTILINE):  # up to 3.30.11
        found = [(cells[-1], cells[2], cells[5]) for cells in map(str.split, unnumbered)]
    else:
        labels = ("fleet_names", "fleet_area", r"Survey_units\S*")
        found = list(zip(*((report.after("DEFINITIONS", label) or "").split() for label in labels), strict=False))
    names = [name for name, _, _ in found]
    return [
        FleetInfo(k, name if names.count(name) == 1 else f"{name}_{k}", int(area), int(units))
        for k, (name, area, units) in enumerate(found, start=1)
    ]


def killing_gear(tables: Tables, fleet: int, year: int) -> tuple[Array, Array]:
    """Selectivity for all that a fleet kills, dead discards included, and those fish's weight."""
    selected, weight = selecting_gear(tables, fleet, year)
    if not tables.has_discards(fleet):
        return selected, weight
    # AGE_SELEX says for one year only what share dies, and how much lighter those are.
    numbers, dead, total_weight, dead_weight = (
        selected if (found := tables.selex(name, fleet, 10**6)) is None else found
        for name in ("sel_nums", "dead_nums", "sel*wt", "dead*wt")
    )
    share = _ratio(dead, numbers)
    if year <= tables.run.end_year and (own := tables.dying(fleet, year)) is not None:
        share = np.where(np.isnan(own), share, own)
    return selected * share, weight * _ratio(_ratio(dead_weight, dead), _ratio(total_weight, numbers))


def selecting_gear(tables: Tables, fleet: int, year: int) -> tuple[Array, Array]:
    selected, weight = tables.selex("Asel2", fleet, year), tables.selex("bodywt", fleet, year)
    if selected is None or weight is None:
        raise tables.report.error(f"has no Asel2 and bodywt rows for fleet {fleet} in {year}.", "AGE_SELEX")
    return selected, weight


def _ratio(top: Array, bottom: Array) -> Array:
    return np.divide(top, bottom, out=np.ones_like(top), where=bottom > 0)


def benchmark_mix(tables: Tables, fleets: list[int]) -> Array | None:
    """F by [fleet, season] in the mix that the run's reference points are for; None if the run's files do not say."""
    year = tables.benchmark_year
    if any(year in tables.selex_years("F", fleet) for fleet in fleets):
        mix = np.zeros((len(fleets), tables.seasons))
        for k, fleet in enumerate(fleets):
            if (at_age := tables.selex("F", fleet, year)) is not None:
                top = selecting_gear(tables, fleet, year)[0].max(axis=(1, 2))
                mix[k] = at_age.max(axis=(1, 2)) / np.where(top > 0, top, np.inf)
        if mix.any():
            return mix
    for path in files_named(tables.report.path.parent, "forecast-report.sso")[:1]:
        if found := re.search(r"Bmark_relF.*\n((?:[ \t]*[\d.].*\n)+)", read_text(path, quietly=True)):
            rows = [[number(cell) for cell in line.split()] for line in found[1].splitlines()[: tables.seasons]]
            if len(rows) == tables.seasons and all(len(row) >= max(fleets) for row in rows):
                return np.array([[row[fleet - 1] for row in rows] for fleet in fleets])
    return None


def with_spawning_indices(tables: Tables, fleets: list[FleetInfo]) -> list[FleetInfo]:
    """Version 3.24 marks an index of SSB by a selectivity pattern that it does not report, so its values must tell."""

    def sees_ssb(fleet: FleetInfo) -> bool:
        rows = _index_rows(tables, fleet)
        seen = [number(row.get("Vuln_bio", "nan")) for row in rows]
        ssb = [tables.run.derived[f"SSB_{row['Yr']}"].value for row in rows]
        return len(rows) > 2 and np.allclose(seen, ssb, rtol=1e-4, atol=0)

    return [fleet._replace(survey_units=_SPAWNING_BIOMASS) if sees_ssb(fleet) else fleet for fleet in fleets]


def _index_rows(tables: Tables, fleet: FleetInfo) -> list[dict[str, str]]:
    """The values that the run was fitted to."""
    rows = tables.index_rows.get(fleet.number, [])
    return [row for row in rows if number(row.get("Use", "1")) > 0 and int(row["Yr"]) <= tables.run.end_year]


def _catchabilities(tables: Tables, fleet: FleetInfo) -> dict[int, Array]:
    """By year, as a multiple of the last; empty if the run's catchability is constant."""
    logs: dict[int, list[float]] = {}
    for row in _index_rows(tables, fleet):
        if (q := number(row.get("Calc_Q", "nan"))) > 0:
            logs.setdefault(int(row["Yr"]), []).append(np.log(q))
    found = {year: np.exp(np.mean(own) - np.mean(logs[max(logs)])) for year, own in logs.items()}
    return {} if np.allclose(list(found.values()), 1, rtol=1e-4) else found


def indices(
    tables: Tables, fleets: list[FleetInfo], lengths: Array, steps_a_year: int, spawning: tuple[int, float]
) -> tuple[dict[str, Index], list[str]]:
    """The indices that can be carried on, with their residuals' spread and autocorrelation; and notes on the rest.

    An index with several values a year becomes their geometric mean. `spawning` is a season and a share of it.
    """
    found: dict[str, Index] = {}
    ended: dict[str, Index] = {}
    other = []
    for fleet in fleets:
        if not (used := _index_rows(tables, fleet)):
            continue
        years, observed, expected = np.array([[number(row[name]) for row in used] for name in ("Yr", "Obs", "Exp")])
        if (
            fleet.survey_units not in (0, 1, _SPAWNING_BIOMASS)
            or len(set(years)) < 3
            or not (observed * expected > 0).all()
        ):
            other.append(fleet.name)
            continue
        span = np.arange(years.min(), years.max() + 1)
        logs, residuals = (
            np.array([values[years == year].mean() if year in years else np.nan for year in span])
            for values in (np.log(observed), np.log(observed / expected))
        )
        centred = residuals - np.nanmean(residuals)
        pairs = centred[1:] * centred[:-1]
        rho = (
            np.nanmean(pairs) / np.nanmean(centred**2)
            if np.isfinite(pairs).sum() > 2 and np.nanmean(centred**2) > 0
            else 0.0
        )
        season, into_season = spawning if fleet.survey_units == _SPAWNING_BIOMASS else _timing(used, lengths)
        index = Index(
            stock="",
            units="numbers" if fleet.survey_units == 0 else "biomass",
            areas=() if fleet.survey_units == _SPAWNING_BIOMASS else (f"area {fleet.area}",),
            season=season,
            into_season=max(into_season, 1e-9),  # at exactly 0, it would take the stock's weights and not its own
            error=ObservationError(
                sigma=min(float(np.nanstd(residuals, ddof=1)), 3.0), autocorrelation=float(np.clip(rho, -0.95, 0.95))
            ),
            first_year=int(span[0]),
            published=tuple(np.exp(logs).tolist()),
        )
        (found if span[-1] > tables.run.end_year - _STILL_RUNNING * steps_a_year else ended)[fleet.name] = index
    notes = [f"Indices that have ended are not carried on: {', '.join(ended)}."] if ended else []
    if other:
        notes.append(f"Indices that are short, or not of numbers or biomass, are not carried on: {', '.join(other)}.")
    if varying := [fleet.name for fleet in fleets if fleet.name in found and _catchabilities(tables, fleet)]:
        notes.append(f"Indices whose catchability varies over time keep their last value of it: {', '.join(varying)}.")
    return found, [Note(text, topic="indices") for text in notes]


def index_gear(tables: Tables, fleet: FleetInfo, year: int, fecundity: Array) -> tuple[Array, Array]:
    """Its selectivity carries any change in catchability, so that one factor scales it to its values in all years."""
    selected, weight = _seeing_gear(tables, fleet, year, fecundity)
    if fleet.number not in tables.catchabilities:
        tables.catchabilities[fleet.number] = _catchabilities(tables, fleet)
    return selected * latest(q, year) if (q := tables.catchabilities[fleet.number]) else selected, weight


def _seeing_gear(tables: Tables, fleet: FleetInfo, year: int, fecundity: Array) -> tuple[Array, Array]:
    if fleet.survey_units == _SPAWNING_BIOMASS:
        return np.ones(tables.shape), fecundity
    if tables.selex_years("Asel2", fleet.number):
        return selecting_gear(tables, fleet.number, year)
    if fleet.number not in tables.survey_gears:
        tables.survey_gears[fleet.number] = _survey_gear(tables, fleet.number)
    return tables.survey_gears[fleet.number]


def _survey_gear(tables: Tables, fleet: int) -> tuple[Array, Array]:
    """Version 3.24 gives a survey's selectivity at length and at age apart. This joins them, as in the last year."""
    from scipy.special import ndtr

    end, lines = tables.run.end_year, [line.split() for line in tables.text("LEN_SELEX").splitlines()]
    middles = np.array(next(cells[5:] for cells in lines if cells[:1] == ["Factor"]), dtype=float)
    edges = np.concatenate([[-np.inf], (middles[1:] + middles[:-1]) / 2, [np.inf]])
    at_length = {int(c[3]): c[5:] for c in lines if c[:2] == ["Lsel", str(fleet)] and int(c[2]) <= end}
    at_age = tables.selex("Asel", fleet, end)
    assert at_age is not None

    header, rows = tables.rows("Biology_at_age", "Seas")
    selected, weight = np.zeros((2, *tables.shape))
    for row in (dict(zip(header, cells, strict=False)) for cells in rows):
        at = (int(row["Seas"]) - 1, tables.morph_at[int(row["Morph"])], int(row["Age"]))
        shares = np.diff(ndtr((edges - float(row["Len_Mid"])) / float(row["SD_Mid"])))
        # Selectivity at age is printed once for each sex, whatever its morphs and seasons.
        of_sex = at_age[:, [morph.sex == int(row["Sex"]) for morph in tables.morphs], at[2]].max()
        selected[at], weight[at] = (
            of_sex * shares @ np.array(at_length[int(row["Sex"])], dtype=float),
            float(row[f"SelWt:_{fleet}"]),
        )
    return selected, np.nan_to_num(weight)


def _timing(rows: list[dict[str, str]], lengths: Array) -> tuple[int | None, float]:
    """Its season and how far into it, if it always has the same; otherwise it is a yearly mean."""
    if len({row["Seas"] for row in rows}) > 1:
        return None, 0.0
    season = int(rows[-1]["Seas"])
    into_year = number(rows[-1].get("Time") or rows[-1].get("Yr.frac") or rows[-1]["Yr.S"]) % 1
    return season, float(np.clip((into_year - lengths[: season - 1].sum()) / lengths[season - 1], 0, 1))
