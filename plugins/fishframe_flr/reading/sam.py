"""A fit of SAM."""

import attrs
import numpy as np

from fishframe import RObject
from fishframe_flr.reading.beside import points_beside
from fishframe_flr.reading.sam_errors import read_errors, reported
from fishframe_flr.reading.sam_surveys import read_surveys
from fishframe_flr.stock import Array, Curve, StoredStock, Tables, with_gaps_filled

_CATCH_FLEET = 0
_SUM_OF_FLEETS = 7
_RANDOM_WALK = 0
_AGREEMENT = 1e-3
_MODELLED = {
    "stockMeanWeight": ("stockWeightModel", "logSW"),
    "catchMeanWeight": ("catchWeightModel", "logCW"),
    "natMor": ("mortalityModel", "logNM"),
    "propMat": ("matureModel", "logitMO"),
}
"""For each schedule that SAM can estimate: the setting that says so, and the estimate."""


def read_sam(fit: RObject, workspace: RObject) -> StoredStock:
    conf = fit["conf"]
    listed_years = fit["data"]["years"].numbers().ravel()
    log_numbers = fit["pl"]["logN"].numbers()
    if log_numbers.ndim != 2 or log_numbers.shape[1] != len(listed_years) or not np.isfinite(log_numbers).all():
        raise fit["pl"]["logN"].error("must have a number for each age and year.")
    years = range(int(listed_years[0]), int(listed_years[0]) + len(listed_years))
    youngest = int(_first(conf, "minAge"))
    ages = range(youngest, youngest + len(log_numbers))

    types = fit["data"]["fleetTypes"].numbers().ravel()
    states = _states_of_f(fit, types, len(ages))
    tables = _tables(fit, log_numbers, states)
    end_year = _last_year_with_catch(fit, types, years)
    points, on_points = points_beside(fit, workspace, 1.0)
    sigma = _process_sigma(fit, len(ages))
    curve, on_curve = _curve(fit, float(sigma[0]))
    surveys, on_surveys = read_surveys(fit, years, ages)
    notes = ["SAM records no units. It is ASSUMED that numbers times weights are tonnes.", *on_points]
    if end_year < years[-1]:
        notes.append(f"It has no catch after {end_year}, so that is the last assessed year. Later F is extrapolated.")
    if "opt" in fit and _first(fit["opt"], "convergence", 0) != 0:
        notes.append("SAM reports that this fit did NOT converge.")
    on_fleets = [f"Its {len(states)} catch fleets are one here, in their recent mix."] if len(states) > 1 else []
    first_fbar_age, last_fbar_age = conf["fbarRange"].numbers().ravel()[[0, -1]]
    if not ages[0] <= first_fbar_age <= last_fbar_age <= ages[-1]:
        raise conf["fbarRange"].error(f"must be within the ages {ages[0]} to {ages[-1]}.")
    stock = StoredStock(
        program="SAM",
        years=years,
        end_year=end_year,
        ages=ages,
        fbar_ages=(int(first_fbar_age), int(last_fbar_age)),
        plus_group=_first(conf, "maxAgePlusGroup") == 1,
        tables=tables,
        stored_catch=np.where(np.array(years) <= end_year, tables.catch()[0, :, 0], np.nan),
        next_numbers=tables.numbers[:, end_year + 1 - years.start, 0] if end_year < years[-1] else None,
        points=points,
        curve=curve,
        process_sigma=sigma,
        surveys=surveys,
        notes=tuple(notes),
        assumptions=(*on_curve, *on_surveys, *on_fleets),
    )
    _require_agreement(fit, stock)
    return attrs.evolve(stock, errors=read_errors(fit, stock, states))


def _first(part: RObject, name: str, default: float | None = None) -> float:
    if default is not None and not len(part.get(name) or ()):
        return default
    values = part[name].numbers().ravel()
    if not values.size or np.isnan(values[0]):
        raise part[name].error("must be a number.")
    return float(values[0])


def _states_of_f(fit: RObject, types: Array, ages: int) -> Array:
    """[catch fleet, age, state]: 1 where that state is the fleet's F at that age."""
    keys = fit["conf"]["keyLogFsta"]
    count = len(fit["pl"]["logF"].numbers())
    values = keys.numbers()
    if values.shape != (len(types), ages) or not values.max() < count or _CATCH_FLEET not in types:
        raise keys.error("must give a state of logF for each fleet and age.")
    return np.asarray(values[types == _CATCH_FLEET][..., None] == np.arange(count), dtype=float)


def _tables(fit: RObject, log_numbers: Array, states: Array) -> Tables:
    ages, years = log_numbers.shape
    log_f = fit["pl"]["logF"].numbers()
    if log_f.shape[1:] != (years,) or not np.isfinite(log_f).all():
        raise fit["pl"]["logF"].error("must have a number for each state and year.")
    f = (states @ np.exp(log_f)).transpose(0, 2, 1)  # [fleet, year, age]

    def schedule(name: str) -> Array:
        return _schedule(fit, name, years, ages)

    def of_stock(name: str) -> Array:
        values = schedule(name)[0]
        if np.isnan(values).any():
            raise fit["data"][name].error("has a gap that no earlier year can fill.")
        return np.asarray(values)

    def mean_of_fleets(values: Array, weights: Array) -> Array:
        weights = np.maximum(weights, 1e-100)
        return np.asarray((values * weights).sum(axis=0) / weights.sum(axis=0))

    weight = of_stock("stockMeanWeight")
    catch_weight = with_gaps_filled(schedule("catchMeanWeight"), weight)
    share = with_gaps_filled(schedule("landFrac"), 1.0)
    landed_weight = np.where(share < 1, with_gaps_filled(schedule("landMeanWeight"), catch_weight), catch_weight)
    by_year_and_age = Tables(
        numbers=np.exp(log_numbers.T),
        f=f.sum(axis=0),
        m=of_stock("natMor"),
        weight=weight,
        maturity=of_stock("propMat"),
        f_before=mean_of_fleets(np.nan_to_num(schedule("propF")), f),
        m_before=of_stock("propM"),
        catch_weight=mean_of_fleets(catch_weight, f),
        landed_share=mean_of_fleets(share, f),
        landed_weight=mean_of_fleets(landed_weight, f * share),
    )
    return by_year_and_age.each(lambda table: table[None, :, None, None, :])


def _schedule(fit: RObject, name: str, years: int, ages: int) -> Array:
    """[fleet, year, age], with one fleet if it is the stock's. Years that it lacks at the end repeat its last."""
    part = fit["data"][name]
    values = part.numbers()
    if name in _MODELLED and _first(fit["conf"], _MODELLED[name][0], 0) > 0:
        part = fit["pl"][_MODELLED[name][1]]
        values = 1 / (1 + np.exp(-part.numbers())) if name == "propMat" else np.exp(part.numbers())
    if values.ndim not in (2, 3) or values.shape[1] != ages or not values.size:
        raise part.error(f"must have a row for each year and a column for each of the {ages} ages.")
    by_fleet = np.atleast_3d(values)[:years].transpose(2, 0, 1)
    padded = np.pad(by_fleet, [(0, 0), (0, years - by_fleet.shape[1]), (0, 0)], mode="edge")
    return with_gaps_filled(padded, np.nan)


def _last_year_with_catch(fit: RObject, types: Array, years: range) -> int:
    records = fit["data"]["aux"].numbers()
    fleets = np.flatnonzero((types == _CATCH_FLEET) | (types == _SUM_OF_FLEETS)) + 1
    has_catch = np.isin(records[:, 1], fleets) & np.isfinite(fit["data"]["logobs"].numbers().ravel())
    return int(records[has_catch, 0].max()) if has_catch.any() else years[-1]


def _process_sigma(fit: RObject, ages: int) -> Array:
    keys = fit["conf"]["keyVarLogN"].numbers().ravel()
    sigmas = np.exp(fit["pl"]["logSdLogN"].numbers().ravel())
    if len(keys) != ages or not ((keys >= 0) & (keys < len(sigmas))).all():
        raise fit["conf"]["keyVarLogN"].error("must give a value of logSdLogN for each age.")
    return np.asarray(sigmas[keys.astype(int)])


def _curve(fit: RObject, sigma: float) -> tuple[Curve | None, list[str]]:
    code = int(_first(fit["conf"], "stockRecruitmentModelCode"))
    if code == _RANDOM_WALK:
        return None, ["SAM's recruitment is a random walk, which has no level to return to, and is not projected."]
    parts = [fit["pl"].get(name) for name in ("rec_pars", "rec_loga", "rec_logb")]
    values = np.exp([value for part in parts if part for value in part.numbers().ravel()])
    if code not in (1, 2, 61) or len(values) != 2:
        return None, [f"SAM's stock-recruit model, number {code}, is NOT used."]
    a, b = values[:, None]
    if code == 2:  # SAM writes it as a S / (1 + b S).
        return Curve("Beverton-Holt", a / b, 1 / b, sigma), []
    return Curve("Ricker" if code == 1 else "hockey-stick", a, b, sigma), []


def _require_agreement(fit: RObject, stock: StoredStock) -> None:
    """SAM has many options. This catches those that change what SSB or Fbar means."""
    for label, name, ours in (("SSB", "logssb", stock.ssb), ("Fbar", "logfbar", stock.fbar)):
        theirs = np.exp(reported(fit, name, "value"))
        if len(theirs) != len(stock.years):
            continue
        gap = np.nanmax(np.abs(ours(stock.tables)[0] / theirs - 1))
        if gap > _AGREEMENT:
            raise fit.error(
                f"reports an {label} that is up to {gap:.1%} from what its numbers and F give. It uses an option of "
                "SAM that cannot be read, such as seasons in F or fecundity that is not weight."
            )
