"""A made-up MULTIFAN-CL run: simulated here in that program's own terms, and written as its files.

It shares no code with the reader or the engine. `write_run` returns the truth that the tests compare with.
"""

from types import SimpleNamespace

import numpy as np

FIRST_YEAR = 2001
YEARS = 16
END_YEAR = FIRST_YEAR + YEARS - 1
LABELS = ("LL ALL 1", "PS ASS 2", "PS UNA 2", "Index 1")
FLEETS = ("1_LL_ALL_1", "2_PS_ASS_2", "3_PS_UNA_2")
IN_WEIGHT = (0, 1, 1, 0)
VARIANCE = 0.09
BLOCK_YEAR = 2009
"""In a run in years, the first fishery's selectivity changes then."""


def write_run(folder, *, steps=4, regions=2, steepness=0.8, fishing=1.0, opening=0, seed=1, errors=True):
    """`steps` is 4 or 1 in a year. `opening` is the month, from 0, in which a run in years recruits."""
    run = SimpleNamespace(steps=steps, regions=regions, steepness=steepness, opening=opening)
    add_biology(run)
    add_fisheries(run, fishing, np.random.default_rng(seed))
    run.fished = simulate(run, 1.0)
    run.unfished = simulate(run, 0.0)
    add_yield_curve(run)

    folder.mkdir(parents=True, exist_ok=True)
    files = {"plot-09.par.rep": report(run), "09.par": parameters(run), "fish.frq": data(run)}
    files["labels.tmp"] = "".join(f"{number}. {label}\n" for number, label in enumerate(LABELS, 1)) + "SUMMARY\n"
    files["catch.rep"] = block("Total catch by year", run.fished.tonnes.sum(axis=0))
    files["catch.rep"] += block("Catch by year (across) by fishery (down)", run.fished.tonnes)
    if steps == 1:
        files["selblocks.dat"] = f"{BLOCK_YEAR}\n"
    run.sb = run.fished.sb.sum(axis=1).reshape(YEARS, steps).mean(axis=1)
    run.sb_f0 = run.unfished.sb.sum(axis=1).reshape(YEARS, steps).mean(axis=1)
    if errors:
        files["fish.var"] = standard_errors(run)
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    return run


def weight_at(run, later):
    """The mean weight of each class, `later` of a step after its start."""
    grown = (1 - np.exp(-run.k * (np.arange(run.classes) + later))) / (1 - np.exp(-run.k * (run.classes - 1)))
    scores = np.arange(-4, 3.01, 0.5)
    lengths = (30 + 70 * grown)[:, None] + (4 * np.exp(0.3 * (2 * grown - 1)))[:, None] * scores
    return np.average(2e-5 * lengths**3, axis=1, weights=np.exp(-(scores**2) / 2))


def add_biology(run):
    run.classes = 14 if run.steps == 4 else 7
    run.age = np.arange(run.classes) / run.steps
    run.k = 0.4 / run.steps
    run.weight = weight_at(run, 0.0)
    run.maturity = 1 / (1 + np.exp(-3 * (run.age - 2)))
    run.m = (0.4 + 0.5 * np.exp(-run.age)) / run.steps
    run.movement = np.ones((4, run.classes, 1, 1))
    if run.regions == 2:
        leaving = 0.01 * run.steps * np.arange(1, 5)[:, None] * (1 + run.age / 5)
        run.movement = np.moveaxis([[1 - leaving, leaving / 2], [leaving, 1 - leaving / 2]], (0, 1), (2, 3))

    sb_per_recruit = per_recruit(run, 0.0)[0] / run.steps
    r0 = 4e6
    run.beta = r0 * sb_per_recruit * (1 - run.steepness) / (5 * run.steepness - 1)
    run.alpha = 4 * run.steepness * r0 / (5 * run.steepness - 1)


def add_fisheries(run, fishing, random):
    run.region = [0, run.regions - 1, run.regions - 1, 0]
    longline = 1 / (1 + np.exp(-3 * (run.age - 2)))
    run.selectivity = [longline, np.exp(-((run.age - 0.8) ** 2)), np.exp(-((run.age - 2) ** 2) / 3), longline]
    run.later_selectivity = longline**2
    # In a run in years, the third fishery has a month of its own. So the regions differ in their numbers of periods.
    run.months = [(1, 4, 7, 10), (1, 4, 7, 10), (1, 4, 7, 10) if run.steps == 4 else (1, 2, 7), (1, 4, 7, 10)]
    growing = np.linspace(0.3, 1, YEARS)[:, None, None] * random.lognormal(0, 0.2, (YEARS, 12, 4))
    run.level = growing * [0.05 * fishing, 0.06 * fishing, 0.04 * fishing, 1e-9]
    run.deviations = random.lognormal(0, VARIANCE**0.5, (YEARS * run.steps, run.regions))
    run.index_errors = random.normal(0, 0.1, (YEARS, 12))


def simulate(run, effort):
    """Without fishing, recruits are those of the fished stock, times the ratio of the curve at the two SBs."""
    count = YEARS * run.steps
    shape = (count, run.regions, run.classes)
    out = SimpleNamespace(fish=np.zeros(shape), f=np.zeros(shape), tonnes=np.zeros((4, count)))
    out.records = [[] for _ in LABELS]
    out.sb = np.zeros(shape[:2])
    survival = np.exp(run.m - run.m.cumsum())
    survival[-1] /= 1 - np.exp(-run.m[-1])
    fish = np.tile(survival * 4e6 / run.steps / run.regions, (run.regions, 1))
    for step in range(count):
        parents = out.sb[max(step - run.steps, 0) : step].sum(axis=1)
        if step:
            on_curve = run.alpha * parents.mean() / (run.beta + parents.mean())
            fish[:, 0] = on_curve * run.deviations[step] / run.steps / run.regions
        out.fish[step] = fish
        out.sb[step] = fish @ (run.maturity * run.weight) / 1000
        survivors = fish_one_step(run, out, step, fish, effort)
        fish = np.zeros_like(fish)
        fish[:, 1:] = survivors[:, :-1]
        fish[:, -1] += survivors[:, -1]
    return out


def fish_one_step(run, out, step, fish, effort):
    year, part = divmod(step, run.steps)
    first_month = part * 12 // run.steps
    months = range(first_month, first_month + 12 // run.steps)
    periods = [
        [month for month in months if any(month in run.months[f] for f in range(4) if run.region[f] == region)]
        for region in range(run.regions)
    ]
    for month in months:
        if month % 3 == 1 and (year, month) != (0, 1):
            fish = np.einsum("atf,fa->ta", run.movement[month // 3], fish)
        fisheries = [fishery for fishery in range(4) if month in run.months[fishery]]
        f = {fishery: effort * run.level[year, month, fishery] * selected(run, fishery, year) for fishery in fisheries}
        z = np.array([run.m * (month in own) / len(own) for own in periods])
        for fishery in fisheries:
            z[run.region[fishery]] += f[fishery]
            out.f[step, run.region[fishery]] += f[fishery]
        for fishery in fisheries:
            region = run.region[fishery]
            caught = fish[region] * f[fishery] / z[region] * (1 - np.exp(-z[region]))
            tonnes = caught @ weight_at(run, (month - first_month) / 12) / 1000
            out.tonnes[fishery, step] += tonnes
            time = FIRST_YEAR + year + (month + 0.5 - (12 - run.opening) % 12) / 12
            seen = np.log(fish[region] * np.exp(-z[region] / 2) @ run.selectivity[fishery] / 1e6)
            catch = tonnes if IN_WEIGHT[fishery] else caught.sum()
            out.records[fishery].append((time, catch, seen, seen + run.index_errors[year, month]))
        fish = fish * np.exp(-z)
    return fish


def selected(run, fishery, year):
    is_later = run.steps == 1 and fishery == 0 and FIRST_YEAR + year >= BLOCK_YEAR
    return run.later_selectivity if is_later else run.selectivity[fishery]


def per_recruit(run, f):
    """SB, total biomass and yield."""
    z = run.m + f
    numbers = np.append(1, np.exp(-np.cumsum(z[:-1])))
    numbers[-1] /= 1 - np.exp(-z[-1])
    tonnes = numbers * run.weight / 1000
    return np.array([tonnes @ run.maturity, tonnes.sum(), tonnes @ (f / z * (1 - np.exp(-z)))])


def add_yield_curve(run):
    fished = run.fished
    run.stock_f = (fished.f * fished.fish).sum(axis=1) / fished.fish.sum(axis=1)

    def steady_state(f):
        state = per_recruit(run, f)
        return state * max(run.alpha * np.exp(VARIANCE / 2) - run.beta / state[0], 0) / run.steps

    def multiplier_for(f):
        coarse = max(np.geomspace(0.05, 50, 60), key=lambda multiplier: steady_state(multiplier * f)[2])
        return max(coarse * np.linspace(0.88, 1.13, 250), key=lambda multiplier: steady_state(multiplier * f)[2])

    recent_f = run.stock_f[-5 * run.steps : -run.steps].mean(axis=0)
    run.multiplier_for = multiplier_for
    run.multiplier = multiplier_for(recent_f)
    run.sb_msy, run.b_msy, run.msy_of_a_step = steady_state(run.multiplier * recent_f)
    run.unfished_sb = steady_state(0.0)[0]


def block(heading, rows, form=".6e"):
    rows = rows if isinstance(rows, list) else np.atleast_2d(rows)
    return f"# {heading}\n" + "".join(" " + " ".join(format(value, form) for value in row) + "\n" for row in rows)


def by_region(heading, values):
    return f"# {heading}\n" + "".join(block(f"Region {r + 1}", values[:, r]) for r in range(values.shape[1]))


def report(run):
    fished = run.fished
    times, catches, predicted, observed = zip(*(np.transpose(records) for records in fished.records), strict=True)
    biomass = fished.fish @ run.weight / 1000
    later_blocks = [run.later_selectivity] if run.steps == 1 else []
    sizes = {
        "Number of time periods": YEARS * run.steps,
        "Year 1": FIRST_YEAR,
        "Number of regions": run.regions,
        "Number of species ": 1,
        "Regions species pointer ": [1] * run.regions,
        "Number of age classes": run.classes,
        "Number of recruitments per year": run.steps,
        "Number of fisheries": 4,
        "Fishery selectivity seasons": [1] * 4,
        "Fishery selectivity time-blocks": [1 + len(later_blocks), 1, 1, 1],
        "Number of realizations per fishery": [len(of_fishery) for of_fishery in times],
        "Region for each fishery": np.add(run.region, 1),
    }
    blocks = [
        "# MULTIFAN-CL Viewer\n# 4.0\n# Frq file = fish.frq\n# Input par file = 08.par\n# Output par file = 09.par\n",
        "# MULTIFAN-CL version number: 2.2.2.0\n",
        *(block(heading, np.array(value), "d") for heading, value in sizes.items()),
        block("Time of each realization by fishery (down)", list(times), ".3f"),
        block("Mean weights at age", run.weight),
        block("Mean lengths at age", 30 + 20 * run.age),
        block("SD of length at age", 3 + 2 * run.age),
        block("Natural mortality at age", run.m),
        block(
            "Selectivity by age class (across) and fishery (down)",
            [run.selectivity[0], *later_blocks, *run.selectivity[1:]],
        ),
        "# Fishing mortality by age class (across) and year (down)\n" + block("Species 1", run.stock_f),
        by_region("Fishing mortality by age class (across), year (down) and region (block)", fished.f),
        by_region("Population Number by age (across), year (down) and region", fished.fish),
        block("Total biomass", biomass),
        block("Adult biomass", fished.sb),
        block("Predicted catch by fishery (down) and time (across)", list(catches)),
        block("Observed CPUE by fishery (down) and time (across)", list(observed)),
        block("Predicted CPUE by fishery (down) and time (across)", list(predicted)),
        "# Yield analysis option: 0=none, 1=Bev&Holt, 2=Pella Tomlinson\n1\n",
        f"# alpha = {run.alpha:.5e}  beta =  {run.beta:.5e}  steepness = {run.steepness}  variance = {VARIANCE}\n",
        block("Observed spawning Biomass", fished.sb.sum(axis=1)[:: run.steps]),
        block("MSY", run.msy_of_a_step),
        block("F multiplier at MSY", run.multiplier),
        block("F at MSY", run.msy_of_a_step / run.b_msy),
        block("Adult biomass at MSY", run.sb_msy),
        block("Equilibrium adult biomass", np.array([run.unfished_sb, run.sb_msy])),
        block("Adult biomass over adult biomass at MSY", fished.sb.sum(axis=1) / run.sb_msy),
        block("Aggregate F over F at MSY", np.ones(len(biomass))),
        block("Aggregate F", fished.tonnes.sum(axis=0) / biomass.sum(axis=1)),
        block("Adult biomass in absence of fishing", run.unfished.sb),
        block("Exploitable populations in absence of fishing ", np.ones(4)),
    ]
    return "".join(blocks)


def flags(count, values):
    return np.array([values.get(number, 0) for number in range(1, count + 1)])


def parameters(run):
    age_flags = {57: run.steps, 92: 2, 147: 1, 148: 5 * run.steps, 155: run.steps, 161: 1, 171: 1}
    blocks = [
        block("The parest_flags", flags(400, {}), "d"),
        block("age flags", flags(200, age_flags | {182: int(run.steps == 4)}), "d"),
        block("fish flags", [flags(100, {92: 20 * (fishery == 3)}) for fishery in range(4)], "d"),
        block("percent maturity ", run.maturity),
        block("movement map ", np.arange(1, 5), "d"),
        *(
            block(f"Movement period {period + 1}  age class {age_class + 1}", run.movement[period, age_class])
            for period, age_class in np.ndindex(4, run.classes)
        ),
        block("The von Bertalanffy parameters", [[30, 20, 40], [100, 80, 120], [run.k, 0, 1]]),
        block("Seasonal growth parameters", flags(30, {27: 2e-5, 28: 3})),
        block("Cohort specific growth deviations", np.zeros(YEARS), ".0f"),
        block("Variance parameters", [[4, 1, 9], [0.3, -1, 1]]),
        "# Objective function value\n 1234.5\n",
    ]
    return "".join(blocks)


def data(run):
    month = run.opening + 1 if run.opening else 0
    weeks = [4 * ((since_opening + run.opening) % 12) + 1 for since_opening in (1, 4, 7, 10)]
    blocks = {
        "Definition of fisheries": [[run.regions, 4, 1, 0, FIRST_YEAR, 0, 0, run.steps, month, 6]],
        "Relative Region Size": [[1] * run.regions],
        "Region in which each fishery is located": [np.add(run.region, 1)],
        "Incidence matrix": [[1] * (run.regions - 1)],
        "Data flags": [IN_WEIGHT, *np.zeros((4, 4), dtype=int)],
        "Season-region flags": np.ones((run.steps, run.regions), dtype=int),
        "Number of movements per year": [[4]],
        "Weeks in which movement occurs": [weeks],
        "Datasets": [[250, 0, 0]],
    }
    return "".join(block(heading, rows, "d") for heading, rows in blocks.items())


def standard_errors(run):
    sb = np.log(1000 * run.sb[-4:].mean())
    depletion = np.log(run.sb[-4:].mean() / run.sb_f0[-11:-1].mean())
    return (
        f"# Frq file = fish.frq\n  2  0.08  {sb:.2f}  adult_rbio(recent)\n  3  0.06  0.5  average_F/Fmsy(recent)\n"
        f"  4  0.2  2.0  average_SB/SBmsy(recent)\n"
        f"  2  0.05  {depletion:.6f}  adult_rbio(recent) - average_adult_rbio_noeff(10_periods) 1.0 2.0\n"
    )


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")


def set_flag(path, heading, number, value):
    """Change one value, counted from 1, in the first row under a heading."""
    text = path.read_text("utf-8")
    row = text.split(f"# {heading}\n")[1].split("\n")[0]
    words = row.split()
    words[number - 1] = str(value)
    edit(path, f"# {heading}\n{row}", f"# {heading}\n {' '.join(words)}")
