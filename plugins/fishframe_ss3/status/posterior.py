"""derived_posteriors.sso: the derived quantities of each MCMC draw.

An ordinary run appends its heading and one row, numbered 0, to whatever the file held. Only rows from `-mceval` have
higher numbers, so only they are draws.
"""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fishframe import InputError, Posterior, option, read_text
from fishframe_ss3.reading.cells import Array, number
from fishframe_ss3.reading.derived import modern_label
from fishframe_ss3.reading.files import POSTERIOR, posteriors_in
from fishframe_ss3.reading.parsed import ParsedReport
from fishframe_ss3.status import bases


class _Chain(NamedTuple):
    heading: list[str]
    rows: dict[int, list[str]]
    """The cells of each draw, by the number of its line in the file."""


def find_posterior(folder: Path) -> Path:
    """The file in a run's folder. If that holds no draws, it is the file in a subfolder such as mcmc."""
    files = posteriors_in(folder)
    if not files:
        raise InputError(f"has no {POSTERIOR}. {_how_to_get_draws()}", source=str(folder))
    with_draws = [path for path in files if _last_chain(path).rows]
    if not with_draws:
        return files[0]
    if len(with_draws) > 1 and with_draws[0].parent != folder:
        subfolders = ", ".join(path.parent.name for path in with_draws)
        raise InputError(f"holds several chains. Give the {POSTERIOR} of one: {subfolders}.", source=str(folder))
    return with_draws[0]


def read_posterior(parsed: ParsedReport, path: Path, biomass: str, f: str) -> Posterior:
    """Status in each draw of the file at `path`. Each draw is set against its own reference points."""
    draws = _read_draws(path)
    unknown = np.nan * draws["Iter"]
    years = parsed.derived.years()
    if bases.reports_log_f(parsed.report):
        for year in years:
            draws[f"F_{year}"] = np.exp(draws.get(f"F_{year}", unknown))

    if biomass == "ssb_f0" and f"Dyn_Bzero_{parsed.end_year}" not in draws:
        remedy = "Ask for Dyn_Bzero in the extra standard deviations of the control file, and run the chain again."
        raise InputError(f"has no draws of SSB without fishing. {remedy}", source=str(path))
    stock = _values(draws, bases.stock_ratios(parsed, years, biomass), unknown)
    harvest = _values(draws, bases.harvest_ratios(parsed, years, f), unknown)
    is_end_year = np.array(years) == parsed.end_year
    for name, values in (("SSB", stock), ("F", harvest)):
        if not np.isfinite(values[:, is_end_year]).any():
            raise InputError(
                f"has no draws of {name} in {parsed.end_year} with its reference point. It may be of another run, "
                "or Do_Benchmark may be 0 in forecast.ss.",
                source=str(path),
            )
    return Posterior(
        years=np.array(years),
        stock=stock,
        harvest=harvest,
        msy=draws.get("Dead_Catch_MSY", unknown),
        ssb0=draws.get("SSB_Virgin"),
        ssb_msy=draws.get("SSB_MSY"),
    )


def _values(draws: dict[str, Array], ratios: list[bases.Ratio], unknown: Array) -> Array:
    """Each year's ratio, [draw, year]. `unknown` stands for the draws of a label that the file lacks."""
    by_year = []
    with np.errstate(all="ignore"):
        for ratio in ratios:
            by_year.append(math.prod(draws.get(label, unknown) ** power for label, power in ratio.items()))
    values = np.array(by_year)
    return np.where(np.isfinite(values), values, np.nan).T


def _read_draws(path: Path) -> dict[str, Array]:
    """Each label's draws, in the chain's order."""
    heading, rows = _last_chain(path)
    if len(rows) < 2:
        cause = "holds no MCMC draws, only the estimates of ordinary runs."
        raise InputError(f"{cause} {_how_to_get_draws()}", source=str(path))
    for line_number, cells in rows.items():
        if len(cells) != len(heading):
            cause = f"has {len(cells)} values, but the heading has {len(heading)}."
            raise InputError(f"{cause} If the file was cut short, remove it.", f"line {line_number}", str(path))
    values = np.array([[number(cell) for cell in cells] for cells in rows.values()])
    return {modern_label(label): column for label, column in zip(heading, values.T, strict=True)}


def _last_chain(path: Path) -> _Chain:
    """The last heading that has draws under it, with those draws."""
    current: _Chain | None = None
    last_with_draws = _Chain(heading=[], rows={})
    for line_number, line in enumerate(read_text(path).splitlines(), start=1):
        cells = line.split()
        if not cells:
            continue
        if cells[0].lower() == "iter":
            current = _Chain(heading=cells, rows={})
        elif number(cells[0]) != 0:
            if current is None:
                raise InputError('does not start with the heading "Iter".', f"line {line_number}", str(path))
            current.rows[line_number] = cells
            last_with_draws = current
    return last_with_draws


def _how_to_get_draws() -> str:
    return f"Run Stock Synthesis with -mcmc and then with -mceval, or choose another {option('method')}."
