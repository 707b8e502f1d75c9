"""A made-up assessment, simulated in plain NumPy and written as a full Stock Synthesis report.

It has two sexes, two seasons, two areas with movement, a fleet in each area and a survey. The second fleet's
selectivity changes in 2010, and the first may discard. Arrays are [area, sex, age].
"""

from functools import cache

import numpy as np
from scipy.optimize import minimize_scalar

START, END, LAST = 1995, 2020, 2025
AGES, SEASONS = np.arange(9), (0.25, 0.75)
MOVES = np.array([[0.8, 0.2], [0.1, 0.9]])
SETTLES = np.array([0.7, 0.3])[:, None] * [0.5, 0.5]
MIX = np.array([[1.0, 0.5], [0.2, 0.8]])  # F by [fleet, season]
MATURE = np.array([[1.0], [0.0]]) * (AGES >= 3)


class Stock:
    def __init__(self, *, m=0.3, steepness=0.75, r0=5000.0, discards=False, step=1.0):
        self.m, self.steepness, self.r0, self.step = np.array([[m], [1.2 * m]]) + 0 * AGES, steepness, r0, step
        self.dying = 1 - 0.6 * discards * (AGES < 3) + np.zeros((2, 1))
        self.virgin, self.ssb0 = self.steady(0.0, r0)[:2]

    def weight(self, time):
        return np.array([[5.0], [4.0]]) * (1 - np.exp(-0.3 * (AGES + time + 0.5))) ** 3

    def selected(self, fleet, year):
        half = (2.0, 3.0 if START <= year < 2010 else 4.0, 1.0)[fleet]
        return np.array([[1.0], [0.9]]) / (1 + np.exp(-2 * (AGES - half)))

    def curve(self, ssb):
        h = self.steepness
        return 4 * h * self.r0 * ssb / (self.ssb0 * (1 - h) + ssb * (5 * h - 1))

    def ssb(self, numbers):
        return (numbers * MATURE * self.weight(0)).sum()

    def year(self, numbers, f, year):
        """Numbers at the start of each season, catch by [fleet, season], and next year's numbers."""
        starts, catch = [], np.zeros((2, 2))
        for season, length in enumerate(SEASONS):
            starts.append(numbers)
            killing = [self.selected(0, year) * self.dying, self.selected(1, year)]
            fishing = f[:, season, None, None] * np.array(killing)
            z = (self.m + fishing) * length * self.step
            dead = numbers * fishing * length * self.step / z * (1 - np.exp(-z))
            catch[:, season] = (dead * self.weight(0.1 + 0.5 * season)).sum(axis=(1, 2))
            numbers = np.einsum("isa,ij->jsa", numbers * np.exp(-z), MOVES)
        older = np.roll(numbers, 1, axis=-1)
        older[..., -1] += numbers[..., -1]
        older[..., 0] = 0
        return starts, catch, older

    def exploitation(self, numbers, catch):
        return catch.sum() / (numbers * self.weight(0))[..., 1:].sum()

    def steady(self, effort, recruits=None):
        """Numbers by season, SSB, catch and F; by default with the recruits that replace themselves."""
        numbers = np.zeros((2, 2, len(AGES)))
        for _ in range(200):
            numbers[..., 0] = SETTLES
            starts, catch, numbers = self.year(numbers, effort * MIX, END)
            if (abs(numbers - starts[0]) < 1e-13 * numbers)[..., 1:].all():
                break
        per_recruit, h = self.ssb(starts[0]), self.steepness
        if recruits is None:
            recruits = (4 * h * self.r0 * per_recruit - self.ssb0 * (1 - h)) / (per_recruit * (5 * h - 1))
        f = self.exploitation(starts[0], catch)
        return [recruits * one for one in starts], recruits * per_recruit, recruits * catch.sum(), f

    def history(self, forecast_recruits=1.0):
        """By year: numbers by season, F and catch. The forecast's recruits are a multiple of the curve."""
        random, numbers, found = np.random.default_rng(1), self.virgin[0].copy(), {}
        for year in range(START, LAST + 1):
            numbers[..., 0] = SETTLES * self.curve(self.ssb(numbers)) * np.exp(random.normal(0, 0.3) * (year <= END))
            if year > END:
                numbers[..., 0] *= forecast_recruits
            f = MIX * min(0.02 * (year - START + 1), 0.4) / self.step
            starts, catch, numbers = self.year(numbers, f, year)
            found[year] = starts, f, catch
        return found


@cache
def _simulated(most_effort=2, forecast_recruits=1.0, stock_class=Stock, **settings):
    stock = stock_class(**settings)
    bounds = (0, most_effort / stock.step)
    best = minimize_scalar(lambda effort: -stock.steady(effort)[2], bounds=bounds, method="bounded").x
    return stock, stock.history(forecast_recruits), stock.steady(best)[1:]


def _line(*cells):
    return " ".join(f"{one:.8g}" if isinstance(one, float) else str(one) for cell in cells for one in np.ravel(cell))


def write_model(
    folder, *, cv=0.2, msy_cv=None, creep=0, survey="fish", parameters=(), without=(), edits=(), **settings
):
    """`without` drops sections, and `edits` are (old, new) in the report's text. Gives the folder.

    The survey sees its selected "fish", the "ssb" or the "recruits", with a catchability that grows by `creep` a year.
    """
    stock, history, (ssb_msy, msy, f_msy) = _simulated(**settings)
    ssb = {year: stock.ssb(starts[0]) for year, (starts, _, _) in history.items()}
    derived = {"SSB_Virgin": stock.ssb0, "SSB_Initial": stock.ssb0} | {f"SSB_{y}": value for y, value in ssb.items()}
    derived |= {"Recr_Virgin": stock.r0}
    derived |= {f"F_{y}": stock.exploitation(starts[0], catch) / f_msy for y, (starts, _, catch) in history.items()}
    derived |= {f"Bratio_{year}": value / ssb_msy for year, value in ssb.items() if year > START}
    derived |= {"SSB_unfished": stock.ssb0, "SSB_MSY": ssb_msy, "annF_MSY": f_msy, "Dead_Catch_MSY": msy}
    derived |= {f"ForeCatch_{year}": catch.sum() for year, (_, _, catch) in history.items() if year > END}

    def era(year):
        return "VIRG" if year < START else "TIME" if year <= END else "FORE"

    every = {START - 2: (stock.virgin, 0 * MIX, 0 * MIX)} | history
    cells = [(area, sex, season) for area in (0, 1) for sex in (0, 1) for season in (0, 1)]
    at_age = _line("Area Bio_Pattern Sex BirthSeas Settlement Platoon Morph Yr Seas Time Beg/Mid Era", AGES)

    def by_age(year, values):
        return [
            _line(a + 1, 1, x + 1, 1, 1, 1, x + 1, year, s + 1, year, "B", era(year), values[s][a][x])
            for a, x, s in cells
        ]

    def selex(factor, fleet, year, by_season):
        return [_line(factor, fleet, year, s + 1, x + 1, x + 1, "label", by_season[s][x]) for _, x, s in cells[:4]]

    caught, rows = [stock.weight(0.1), stock.weight(0.6)], []
    for year in (START - 3, START, 2010):
        rows += selex("Fecund", "NA", year, [MATURE * stock.weight(0)] * 2)
        for k in range(3):
            rows += selex("Asel2", k + 1, year, [stock.selected(k, year)] * 2) + selex("bodywt", k + 1, year, caught)
    for k in (0, 1):
        rows += selex("F", k + 1, START - 3, [MIX[k, s] * stock.selected(k, END) for s in (0, 1)])
    for name, values in (("sel", stock.selected(0, END)), ("dead", stock.selected(0, END) * stock.dying)):
        rows += selex(f"{name}_nums", 1, END, [values] * 2) + selex(f"{name}*wt", 1, END, values * np.array(caught))

    seen = {y: (history[y][0][1][0] * stock.selected(2, y) * caught[1]).sum() for y in range(2005, END + 1)}
    if survey != "fish":
        seen = {y: ssb[y] if survey == "ssb" else history[y][0][0][..., 0].sum() for y in seen}
    q = {y: np.exp(creep * (y - END)) for y in seen}
    errors = {label: cv if label != "Dead_Catch_MSY" or msy_cv is None else msy_cv for label in derived}
    curve = {"SR_LN(R0)": np.log(stock.r0), "SR_BH_steep": stock.steepness, "SR_sigmaR": 0.3, "SR_autocorr": 0.0}
    sections = {
        "DEFINITIONS": [
            _line("Season_Durations:", np.multiply(SEASONS, stock.step)),
            "Spawn_month: 1",
            f"End_year: {END}",
            "Fleet fleet_type timing area catch_units catch_mult survey_units survey_error Fleet_name",
            *("1 1 -1 1 1 0 1 0 north", "2 1 -1 2 1 0 1 0 south", "3 3 1 1 2 0 1 0 survey"),
        ],
        "PARAMETERS": [
            _line(k, label, float(value))
            for k, (label, value) in enumerate((curve | {"MoveParm_A": 1} | dict(parameters)).items(), start=1)
        ],
        "DERIVED_QUANTITIES": [
            "F_report_basis: (F)/(Fmsy);_with_F=Exploit(bio)",
            "B_ratio_denominator: 100%*B_MSY",
            "Label Value StdDev",
            *(_line(label, float(value), float(errors[label] * value)) for label, value in derived.items()),
        ],
        "MOVEMENT": [
            _line("Seas GP Source_area Dest_area minage maxage", AGES),
            *(_line(s + 1, 1, a + 1, b + 1, 0, 8, MOVES[a, b] + 0 * AGES) for a, b, s in cells),
        ],
        "TIME_SERIES": [
            "BioSmry_age:_1",
            "Area Yr Era Seas Bio_all Bio_smry SpawnBio dead(B):_1 F:_1 dead(B):_2 F:_2",
            *(
                _line(a + 1, y, era(y), s + 1, 0, 0, "_" if s else stock.ssb(starts[0][a]))
                + " "
                + _line(*(np.array([catch[k, s], f[k, s]]) * (k == a) for k in (0, 1)))
                for y, (starts, f, catch) in every.items()
                for a, _, s in cells[:2] + cells[4:6]
            ),
        ],
        "Kobe_Plot": ["MSY_basis:_calculate_FMSY"],
        "SPAWN_RECRUIT": ["3 # SR_Function"],
        "INDEX_2": [
            "Fleet Fleet_name Area Yr Seas Time Vuln_bio Obs Exp Calc_Q Use",
            *(
                _line(3, "survey", 1, y, 2, y + 0.25, b, q[y] * b * np.exp(0.1 * (-1) ** y), q[y] * b, q[y], 1)
                for y, b in seen.items()
            ),
        ],
        "AGE_SELEX": rows,
        "NUMBERS_AT_AGE": [at_age, *(row for year, (starts, _, _) in every.items() for row in by_age(year, starts))],
        "Natural_Mortality": [at_age, *by_age(START - 3, [[stock.m] * 2] * 2)],
        "MEAN_BODY_WT(Begin)": [
            _line("Morph Yr Seas", AGES),
            *(_line(x + 1, START - 3, s + 1, stock.weight(0.25 * s)[x]) for _, x, s in cells[:4]),
        ],
        "Dynamic_Bzero": ["1 2 3"],
    }
    text = "#V3.30.22.1;_safe\nConvergence_Level: 1e-05 is_final_gradient\n"
    for k, (name, lines) in enumerate(sections.items(), start=1):
        text += "" if name in without else f"\n{name} report:{k}\n" + "\n".join(lines) + "\n"
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "Report.sso").write_text(text)
    return folder
