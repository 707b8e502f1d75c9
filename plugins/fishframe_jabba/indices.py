"""A JABBA fit's indices, with their catchability and their error."""

import numpy as np

from fishframe import BiomassSimulation, Index, ObservationError, RObject
from fishframe_jabba.production import Array

RECENT_VALUES = 5
"""An index carries on with the error of so many of its last values."""
_LARGEST_SIGMA = 3.0


def read_indices(saved: RObject, years: range, draws: int) -> tuple[dict[str, Index], dict[str, Array]]:
    """Give the indices as JABBA fitted them, and each one's catchability by draw."""
    settings = saved["settings"]
    if "I" not in settings or ("CatchOnly" in settings and settings["CatchOnly"].numbers().any()):
        return {}, {}
    names = saved["inputseries"]["cpue"].names[1:]
    values = _by_year_and_index(settings["I"], years, names)
    sigmas = _errors(saved, years, names)
    indices = {}
    catchability = {}
    for position, name in enumerate(names):
        known = np.flatnonzero(values[:, position] > 0)
        if not len(known):
            continue
        sigma = np.sqrt(np.mean(sigmas[known[-RECENT_VALUES:], position] ** 2))
        if not np.isfinite(sigma):
            raise saved.error(f'has no observation error for the index "{name}".')
        published = values[known[0] : known[-1] + 1, position]
        indices[name] = Index(
            stock=BiomassSimulation.stock,
            season=1,
            error=ObservationError(sigma=min(float(sigma), _LARGEST_SIGMA), bias_corrected=False),
            first_year=years[known[0]],
            published=np.where(published > 0, published, np.nan).tolist(),
            q=1.0,  # the simulation multiplies by each draw's own
        )
        catchability[name] = _catchability(saved, position, draws)
    return indices, catchability


def _by_year_and_index(value: RObject, years: range, names: tuple[str, ...]) -> Array:
    numbers = value.numbers()
    if numbers.size != len(years) * len(names):
        raise value.error(f"must have a value for each of {len(years)} years and {len(names)} indices.")
    return numbers.reshape(len(years), len(names), order="F")


def _errors(saved: RObject, years: range, names: tuple[str, ...]) -> Array:
    """The whole sd of each log value, [year, index]: what was given with it, and what the fit added."""
    predictions = saved.get("cpue.hat")
    if predictions is not None and len(labels := predictions.dimnames) == 3 and "obserror" in labels[1]:
        values = predictions.numbers()
        if values.shape == (len(years), len(labels[1]), len(names)):
            return values[:, labels[1].index("obserror")]
    # Older fits have only the given errors, and residuals. The larger of the two stands for the whole.
    given = _by_year_and_index(saved["settings"]["SE2"], years, names)
    residuals = saved["residuals"].numbers()
    if residuals.shape != (len(names), len(years)):
        raise saved["residuals"].error("must have a row for each index, and a column for each year.")
    counts = np.maximum(np.isfinite(residuals).sum(axis=1), 1)
    return np.asarray(np.sqrt(np.fmax(given, np.nansum(residuals**2, axis=1) / counts)))


def _catchability(saved: RObject, position: int, draws: int) -> Array:
    """Indices may share a q. JABBA numbers its columns only if there are several."""
    parameters = saved["pars_posterior"]
    sets = saved["settings"]["sets.q"]
    if position >= len(sets):
        raise sets.error("must have a value for each index.")
    column = parameters["q" if "q" in parameters.names else f"q.{sets.texts()[position]}"]
    catchability = column.numbers()
    if catchability.shape != (draws,) or not (np.isfinite(catchability) & (catchability > 0)).all():
        raise column.error("must be above zero in each draw.")
    return catchability
