"""A made-up FLStock, FLom and SAM fit, with the plain equations that give their SSB and Fbar."""

from types import SimpleNamespace

import numpy as np

from r_writer import Call, Symbol, Value, array, named, s4, save

FIRST_YEAR = 2001


def simulate(
    seed=1, ages=5, years=12, first_age=1, iterations=1, process_sigma=0.0, plus_group=True, before=(0.2, 0.4)
):
    """Every array is [age, year, iteration]."""
    rng = np.random.default_rng(seed)
    shape = (ages, years, iterations)
    age = np.arange(ages)[:, None, None] * np.ones(shape)
    f = 0.3 * np.minimum((age + 1) / 3, 1) * rng.lognormal(0, 0.2, shape)
    m = np.full(shape, 0.2)
    n = 1000 * np.exp(-0.4 * age) * rng.lognormal(0, 0.3, shape)
    for year in range(1, years):
        left = n[:, year - 1] * np.exp(-f[:, year - 1] - m[:, year - 1])
        n[1:, year] = left[:-1]
        n[-1, year] += left[-1] * plus_group
        n[1:, year] *= rng.lognormal(0, process_sigma, (ages - 1, iterations))
    weight = 0.3 * (age + 1) * rng.lognormal(0, 0.05, (ages, years, 1))
    maturity = np.minimum(age / 2, 1)
    caught = n * f / (f + m) * (1 - np.exp(-f - m))
    landed = caught * np.where(age == 0, 0.4, 1.0)
    return SimpleNamespace(
        n=n,
        f=f,
        m=m,
        weight=weight,
        maturity=maturity,
        caught=caught,
        landed=landed,
        before=before,
        first_age=first_age,
        plus_group=plus_group,
        ssb=(n * np.exp(-f * before[0] - m * before[1]) * weight * maturity).sum(axis=0),
        fbar=f[1:3].mean(axis=0),
        catch=(caught * weight).sum(axis=0),
        landings=(landed * weight).sum(axis=0),
    )


def flquant(values, first_age, units):
    ages, years, iterations = values.shape
    labels = {
        "age": [str(first_age + age) for age in range(ages)],
        "year": [str(FIRST_YEAR + year) for year in range(years)],
        "unit": ["unique"],
        "season": ["all"],
        "area": ["unique"],
        "iter": [str(number + 1) for number in range(iterations)],
    }
    return array(values[:, :, None, None, None, :], labels, units=units, **{"class": "FLQuant"})


def flstock(stock, numbers_in=("1000", 1.0), **replaced):
    """`replaced` are other values for slots, or whole slots."""
    unit, thousands = numbers_in
    slots = {
        "stock.n": (stock.n / thousands, unit),
        "harvest": (stock.f, "f"),
        "m": (stock.m, "m"),
        "mat": (stock.maturity, ""),
        "harvest.spwn": (np.full_like(stock.m, stock.before[0]), ""),
        "m.spwn": (np.full_like(stock.m, stock.before[1]), ""),
        "catch.n": (stock.caught / thousands, unit),
        "landings.n": (stock.landed / thousands, unit),
        "discards.n": ((stock.caught - stock.landed) / thousands, unit),
        "catch": (stock.catch[None], "t"),
        **{f"{name}.wt": (stock.weight, "kg") for name in ("stock", "catch", "landings", "discards")},
    }
    quants = {name: flquant(values, stock.first_age, units) for name, (values, units) in slots.items()}
    for name, values in replaced.items():
        quants[name] = values if isinstance(values, Value) else flquant(values, stock.first_age, slots[name][1])
    oldest = stock.first_age + len(stock.n) - 1.0
    ranges = {"plusgroup": oldest if stock.plus_group else np.nan}
    ranges |= {"minfbar": stock.first_age + 1.0, "maxfbar": stock.first_age + 2.0}
    return s4("FLStock", range=named(ranges), **quants)


def flpar(**values):
    labels = {"params": list(values), "iter": ["1"]}
    return array(np.array([[float(value)] for value in values.values()]), labels, **{"class": "FLPar"})


def write(path, saved_as):
    """A stock with reference points beside it. `saved_as` is `flstock` or `sam_fit`."""
    return save(path, stock=saved_as(simulate()), refpts=flpar(Btrigger=700, Fmsy=0.2))


def flom(stock, form, **parameters):
    a, b, ssb = map(Symbol, ("a", "b", "ssb"))
    product = Call("*", [a, ssb])
    formulas = {
        "Beverton-Holt": Call("/", [product, Call("(", [Call("+", [b, ssb])])]),
        "Ricker": Call("*", [product, Call("exp", [Call("*", [Call("-", [b]), ssb])])]),
    }
    curve = s4("FLSR", model=Call("~", [Symbol("rec"), formulas[form]]), params=flpar(**parameters))
    return s4("FLom", stock=flstock(stock), sr=curve, refpts=flpar(Fmsy=0.25, SBMSY=900))


def sam_fit(stock, **conf):
    """One catch fleet, no survey and no standard errors."""
    ages, years, _ = stock.n.shape
    tables = {"natMor": stock.m, "propMat": stock.maturity, "landFrac": stock.landed / stock.caught}
    tables |= {f"{name}MeanWeight": stock.weight for name in ("stock", "catch", "land")}
    tables |= {"propF": np.full_like(stock.m, stock.before[0]), "propM": np.full_like(stock.m, stock.before[1])}
    listed_years = FIRST_YEAR + np.arange(years, dtype=float)
    data = {name: array(values[..., 0].T) for name, values in tables.items()}
    data |= {"years": listed_years, "fleetTypes": [0.0], "sampleTimes": [0.0], "logobs": np.zeros(years)}
    data["aux"] = array(np.column_stack([listed_years, np.ones(years), np.ones(years)]))
    conf = {
        "minAge": stock.first_age,
        "maxAgePlusGroup": int(stock.plus_group),
        "fbarRange": [stock.first_age + 1, stock.first_age + 2],
        "keyLogFsta": array(np.arange(ages)[None]),
        "keyVarLogN": [0] + [1] * (ages - 1),
        "stockRecruitmentModelCode": 0,
        **conf,
    }
    estimates = {"logN": array(np.log(stock.n[..., 0])), "logF": array(np.log(stock.f[..., 0]))}
    return Value({"data": data, "conf": conf, "pl": estimates | {"logSdLogN": np.log([0.3, 0.1])}}, {"class": "sam"})
