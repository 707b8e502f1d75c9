"""The Stock Synthesis runs that `fishframe new example` writes, and the data that came in after them.

The stock was fished ever harder until about 2015, and is now near SSBmsy. All runs of the grid took the same catches.
"""

import itertools
import re

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ss3_model import END, LAST, MIX, SETTLES, START, Stock, write_model

YEARS = np.arange(START, LAST + 1)
CATCHES = np.interp(YEARS, [START, 2004, 2013, END, END + 1, LAST], [400, 1500, 2150, 1800, 1600, 1500])
CATCHES = (CATCHES * np.random.default_rng(3).lognormal(0, 0.03, len(YEARS))).round(-1)

# For each kind of quantity, its CV and its correlation with one common error, that in the size of the stock.
ERRORS = {
    r"SSB_\d+": (0.18, 0.97),
    r"Bratio_\d+": (0.14, 0.95),
    r"F_\d+": (0.18, -0.95),
    r"annF_MSY": (0.03, 0.0),
    r"ForeCatch_\d+": (0.0, 0.0),
    r".*": (0.06, 0.8),
}

TACS = {2021: 1600, 2022: 1600, 2023: 1600, 2024: 1280, 2025: 1280, 2026: 1280}
"""What the procedure of the second tutorial advises on the later data."""
LATER_CATCHES = [1640, 1570, 1590, 1310, 1260]


class StockWithCatches(Stock):
    catches = CATCHES

    def history(self, forecast_recruits=1.0):
        random = np.random.default_rng(1)
        numbers = self.virgin[0].copy()
        by_year = {}
        for year, wanted in zip(YEARS.tolist(), self.catches, strict=True):
            deviation = random.normal(0, 0.3) * (year <= END)
            numbers[..., 0] = SETTLES * self.curve(self.ssb(numbers)) * np.exp(deviation)
            f = MIX * self.effort_for(wanted, numbers, year)
            if year > END:  # the forecast keeps the recent shares of the fleets and the seasons
                recent = sum(by_year[past][2] for past in range(END - 2, END + 1))
                for _ in range(40):
                    f = f * wanted * recent / recent.sum() / self.year(numbers, f, year)[1]
            starts, catch, numbers = self.year(numbers, f, year)
            by_year[year] = starts, f, catch
        return by_year

    def effort_for(self, catch, numbers, year):
        return brentq(lambda effort: self.year(numbers, effort * MIX, year)[1].sum() - catch, 0, 5)


def write_run(folder, label, **settings):
    """Report.sso and covar.sso, each with the label as a comment."""
    report = write_model(folder, stock_class=StockWithCatches, **settings) / "Report.sso"
    lines = report.read_text().splitlines()
    first = lines.index("Label Value StdDev") + 1
    quantities = []
    for row in range(first, lines.index("", first)):
        name, value, _ = lines[row].split()
        cv, loading = next(error for pattern, error in ERRORS.items() if re.fullmatch(pattern, name))
        se = f"{cv * float(value):.6g}"
        lines[row] = f"{name} {value} {se}"
        quantities.append((name, se, loading))
    lines.insert(1, f"#C {label}")
    report.write_text("\n".join(lines) + "\n")
    (folder / "covar.sso").write_text("\n".join([*lines[:2], *_covar_rows(quantities)]) + "\n")


def _covar_rows(quantities):
    """To keep the file small, it leaves out the pairs of two different years, unless one of them is the last."""
    yield "active-i active-j all-i all-j Par?-i Par?-j label-i label-j corr"
    for i, (name, se, loading) in enumerate(quantities, start=1):
        yield f"{i} 0 {i} {i} Der Std {name} _ {se}"
        for j, (other, _, other_loading) in enumerate(quantities[: i - 1], start=1):
            if len(set(re.findall(r"\d{4}", f"{name} {other}")) - {str(END)}) < 2:
                yield f"{i} {j} {i} {j} Der Der {name} {other} {loading * other_loading:.4g}"


def later_data(run):
    """The run's catches and survey, and five more years of both, with the TACs of those years and the next."""
    lines = (run / "Report.sso").read_text().splitlines()
    first = lines.index("Fleet Fleet_name Area Yr Seas Time Vuln_bio Obs Exp Calc_Q Use") + 1
    rows = [line.split() for line in itertools.takewhile(bool, lines[first:])]
    survey = {int(row[3]): float(row[7]) for row in rows}

    stock = StockWithCatches()
    stock.catches = [*CATCHES[YEARS <= END], *LATER_CATCHES]
    random = np.random.default_rng(2)
    for year, (starts, _, _) in stock.history().items():
        if year > END:
            seen = (starts[1][0] * stock.selected(2, year) * stock.weight(0.6)).sum()
            survey[year] = seen * random.lognormal(0, 0.1)
    columns = {"catch": pd.Series(stock.catches, YEARS), "survey": pd.Series(survey), "tac": pd.Series(TACS)}
    return pd.DataFrame(columns).rename_axis("year")
