"""From the list that JABBA saves to a `JabbaFit`."""

import numpy as np

from fishframe import RObject
from fishframe_jabba.fit import JabbaFit, Quantiles, States
from fishframe_jabba.indices import read_indices
from fishframe_jabba.production import Array, Curve

_SUMMARIES = ("B", "F", "BBmsy", "FFmsy", "BB0")
_TONNES = ("", "t", "mt", "tons", "tonnes")
_SAME_DRAW = 1e-6
_NEAREST_TO_FOX = 1e-9


def read_fit(saved: RObject) -> JabbaFit:
    years = _years(saved["yr"])
    settings = saved["settings"]
    last_stock = _checked(saved["kobe"]["stock"])
    last_harvest = _checked(saved["kobe"]["harvest"], len(last_stock), may_be_zero=True)
    curve = _curve(saved["pars_posterior"], len(last_stock))
    states = _states(saved, years, curve, last_stock, last_harvest)
    indices, catchability = read_indices(saved, years, len(last_stock))
    return JabbaFit(
        source=str(saved.file),
        scenario=_text(saved, "scenario"),
        model_type=_text(settings, "model.type"),
        years=years,
        catch=_checked(saved["catch"], len(years), may_be_zero=True),
        curve=curve,
        p_lim=float(_checked(settings["Plim"], 1, may_be_zero=True)[0]) if "Plim" in settings else 0.0,
        states=states,
        last_stock=last_stock,
        last_harvest=last_harvest,
        summaries=_summaries(saved["timeseries"], years),
        reference_points={name: _first(saved["refpts"][name]) for name in ("k", "bmsy", "fmsy", "msy")},
        indices=indices,
        catchability=catchability,
        estimated_catch=_estimated_catch(saved, years),
        notes=_notes(settings),
        left_out=_left_out(settings),
    )


def _checked(value: RObject, count: int | None = None, *, may_be_zero: bool = False) -> Array:
    """The values as a vector, which must be finite and above zero."""
    numbers = value.numbers().ravel()
    if not len(numbers) or count not in (None, len(numbers)):
        raise value.error(f"has {len(numbers):,} values, but must have {count or 'some'}.")
    is_valid = np.isfinite(numbers) & ((numbers >= 0) if may_be_zero else (numbers > 0))
    if not is_valid.all():
        position = int(is_valid.argmin())
        rule = "zero or more" if may_be_zero else "above zero"
        raise value.error(f"value {position + 1} is {numbers[position]:g}, but must be {rule}.")
    return numbers


def _first(value: RObject) -> float:
    return float(np.append(value.numbers(), np.nan)[0])


def _text(parts: RObject, name: str) -> str:
    return ", ".join(parts[name].texts()) if name in parts else ""


def _is_on(settings: RObject, name: str) -> bool:
    return _text(settings, name) in ("TRUE", "1")


def _years(value: RObject) -> range:
    years = _checked(value)
    if years[0] % 1 or (np.diff(years) != 1).any():
        raise value.error("must be whole years that follow each other.")
    return range(int(years[0]), int(years[-1]) + 1)


def _curve(parameters: RObject, draws: int) -> Curve:
    shape = _checked(parameters["m"], draws)
    return Curve(
        k=_checked(parameters["K"], draws),
        r=_checked(parameters["r"], draws),
        # The equations divide by m - 1.
        m=np.where(np.abs(shape - 1) < _NEAREST_TO_FOX, 1 + _NEAREST_TO_FOX, shape),
        sigma=np.sqrt(_checked(parameters["sigma2"], draws, may_be_zero=True)),
    )


def _states(saved: RObject, years: range, curve: Curve, last_stock: Array, last_harvest: Array) -> States:
    last_biomass = last_stock * curve.b_msy
    trajectories = saved.get("kbtrj")
    if trajectories is None or not {"B", "H", "Bdev"} <= set(trajectories.names):
        return States(last_biomass[:, None], (last_harvest * curve.f_msy)[:, None], None)

    # Projections and other runs may follow the fit's own rows.
    year_of_row = _checked(trajectories["year"])
    rows = np.flatnonzero(year_of_row <= years[-1])[: len(years) * len(last_stock)]
    if not np.array_equal(year_of_row[rows], np.repeat(years, len(last_stock))):
        raise trajectories.error(f"must start with {len(last_stock):,} rows for each year, one for each draw.")

    def by_draw(name: str) -> Array:
        values = trajectories[name].numbers().ravel()
        if len(values) != len(year_of_row) or not np.isfinite(values[rows]).all():
            raise trajectories[name].error("must have a number in each row of the fit.")
        return values[rows].reshape(len(years), -1).T

    states = States(by_draw("B"), by_draw("H"), by_draw("Bdev"))
    if (states.biomass <= 0).any() or (states.f < 0).any():
        raise trajectories.error("must have B above zero, and H zero or more.")
    if not np.allclose(states.biomass[:, -1], last_biomass, rtol=_SAME_DRAW, atol=0):
        raise trajectories.error("is not of the same draws as kobe and pars_posterior. Save the fit as JABBA made it.")
    return states


def _summaries(timeseries: RObject, years: range) -> dict[str, Quantiles]:
    """JABBA's array is [year, quantile, quantity]."""
    values = timeseries.numbers()
    labels = timeseries.dimnames
    if values.ndim != 3 or values.shape != tuple(map(len, labels)):
        raise timeseries.error("must be an array by year, quantile and quantity, with their names.")
    positions = []
    for on_axis, wanted in zip(labels, (list(map(str, years)), ("mu", "lci", "uci"), _SUMMARIES), strict=True):
        missing = [label for label in wanted if label not in on_axis]
        if missing:
            raise timeseries.error(f'has no "{missing[0]}".')
        positions.append([on_axis.index(label) for label in wanted])
    chosen = values[np.ix_(*positions)]
    if not (np.isfinite(chosen) & (chosen >= 0)).all():
        raise timeseries.error("must hold numbers that are zero or more.")
    return {name: Quantiles(*quantiles) for name, quantiles in zip(_SUMMARIES, chosen.T, strict=True)}


def _estimated_catch(saved: RObject, years: range) -> Array | None:
    if not _is_on(saved["settings"], "add.catch.CV"):
        return None
    estimates = saved.get("est.catch")
    has_medians = estimates is not None and "mu" in estimates
    return _checked(saved["est.catch"]["mu"] if has_medians else saved["catch"], len(years), may_be_zero=True)


def _notes(settings: RObject) -> tuple[str, ...]:
    unit = _text(settings, "catch.metric").strip("() ")
    if unit.lower() in _TONNES:
        return ()
    return (f'The fit\'s catches and biomass are in "{unit}". So is every figure that is shown here as tonnes.',)


def _left_out(settings: RObject) -> tuple[str, ...]:
    sentences = []
    if _is_on(settings, "proc.dyn"):
        sentences.append("In the fit, process error changes with depletion (proc.dyn). In the projection it does NOT.")
    if _is_on(settings, "Auxiliary"):
        sentences.append("The fit's auxiliary series shaped its draws, but are not simulated in the future.")
    return tuple(sentences)
