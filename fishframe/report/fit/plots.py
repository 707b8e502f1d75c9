"""The figures of `fit`, as public functions."""

import xarray as xr
from matplotlib.axes import Axes

from fishframe.base.errors import InputError
from fishframe.report.fit.figures import drawings_of
from fishframe.report.plotting import GivenAxes, plot_with
from fishframe.report.result_kinds import takes_result_of

_NEEDS = {
    "ages": "a model with ages",
    "production": "a production model",
    "priors": "a parameter with a prior",
    "peels": "a retrospective analysis",
    "hindcasts": "hindcasts",
}
"""What a fit must have for each figure that not every fit has."""


@takes_result_of("fit")
def plot_fit_status(result: xr.Dataset, axes: GivenAxes = None) -> list[Axes]:
    """Draw the stock ratio, the harvest ratio and the biomass, with their 95% intervals.

    Parameters
    ----------
    result
        A result of `fit`.
    axes
        Three axes. By default a new figure is made.

    Returns
    -------
    list of Axes
        The panels.

    Examples
    --------
    >>> import fishframe as ff
    >>> panels = ff.plot_fit_status(ff.fit("spict", "my-data.csv"))
    """
    return _plot("status", result, axes)


@takes_result_of("fit")
def plot_fit_series(result: xr.Dataset, axes: GivenAxes = None) -> list[Axes]:
    """Draw the observed and the predicted catch and indices.

    Parameters
    ----------
    result
        A result of `fit`.
    axes
        One for each series. By default a new figure is made.

    Returns
    -------
    list of Axes
        The panels.

    Examples
    --------
    >>> import fishframe as ff
    >>> panels = ff.plot_fit_series(ff.fit("spict", "my-data.csv"))
    >>> [panel.get_title() for panel in panels]
    ['catch', 'survey']
    """
    return _plot("series", result, axes)


@takes_result_of("fit")
def plot_fit_residuals(result: xr.Dataset, axes: GivenAxes = None) -> list[Axes]:
    """Draw the standardised residuals of the catch and the indices.

    Parameters
    ----------
    result
        A result of `fit`.
    axes
        One for each series. By default a new figure is made.

    Returns
    -------
    list of Axes
        The panels.

    Examples
    --------
    >>> import fishframe as ff
    >>> panels = ff.plot_fit_residuals(ff.fit("spict", "my-data.csv"))
    """
    return _plot("residuals", result, axes)


@takes_result_of("fit")
def plot_fit_ages(result: xr.Dataset, axes: GivenAxes = None) -> list[Axes]:
    """Draw the recruits, and the numbers and F at age.

    Parameters
    ----------
    result
        A result of `fit` for a model with ages.
    axes
        Three axes. By default a new figure is made.

    Returns
    -------
    list of Axes
        The panels.

    Examples
    --------
    >>> import fishframe as ff
    >>> panels = ff.plot_fit_ages(ff.fit("vpa", "my-tables"))
    """
    return _plot("ages", result, axes)


@takes_result_of("fit")
def plot_fit_production(result: xr.Dataset, axes: GivenAxes = None) -> list[Axes]:
    """Draw the surplus production and each year's catch against biomass.

    Parameters
    ----------
    result
        A result of `fit` for a production model.
    axes
        One axes. By default a new figure is made.

    Returns
    -------
    list of Axes
        The panels.

    Examples
    --------
    >>> import fishframe as ff
    >>> panels = ff.plot_fit_production(ff.fit("spict", "my-data.csv"))
    """
    return _plot("production", result, axes)


@takes_result_of("fit")
def plot_fit_priors(result: xr.Dataset, axes: GivenAxes = None) -> list[Axes]:
    """Draw each prior with its parameter's estimate.

    Parameters
    ----------
    result
        A result of `fit`.
    axes
        One for each parameter that has a prior. By default a new figure is made.

    Returns
    -------
    list of Axes
        The panels.

    Examples
    --------
    >>> import fishframe as ff
    >>> panels = ff.plot_fit_priors(ff.fit("spict", "my-data.csv"))
    """
    return _plot("priors", result, axes)


@takes_result_of("fit")
def plot_fit_peels(result: xr.Dataset, axes: GivenAxes = None) -> list[Axes]:
    """Draw the retrospective peels beside the whole fit.

    Parameters
    ----------
    result
        A result of `fit` with `retrospective`.
    axes
        One for each value of the result's `ratio`. By default a new figure is made.

    Returns
    -------
    list of Axes
        The panels.

    References
    ----------
    .. [1] Carvalho et al. (2021). A cookbook for using model diagnostics in integrated stock assessments. Fish. Res.
       240, 105959.

    Examples
    --------
    >>> import fishframe as ff
    >>> fitted = ff.fit("spict", "my-data.csv", retrospective=1, workers=1)
    >>> panels = ff.plot_fit_peels(fitted)
    """
    return _plot("peels", result, axes)


@takes_result_of("fit")
def plot_fit_hindcasts(result: xr.Dataset, axes: GivenAxes = None) -> list[Axes]:
    """Draw each peel's prediction of the next index value.

    Parameters
    ----------
    result
        A result of `fit` with hindcasts.
    axes
        One for each index that has hindcasts. By default a new figure is made.

    Returns
    -------
    list of Axes
        The panels.

    References
    ----------
    .. [1] Kell et al. (2021). Validation of stock assessment methods: is it me or my model talking? ICES J. Mar. Sci.
       78, 2244.

    Examples
    --------
    >>> import fishframe as ff
    >>> fitted = ff.fit("spict", "my-data.csv", retrospective=1, workers=1)
    >>> panels = ff.plot_fit_hindcasts(fitted)
    """
    return _plot("hindcasts", result, axes)


def _plot(name: str, result: xr.Dataset, axes: GivenAxes) -> list[Axes]:
    drawings = drawings_of(result)
    if name not in drawings:
        raise InputError(f"has no such figure, which needs {_NEEDS[name]}.", "result")
    draw, data = drawings[name]
    return plot_with(draw, data, axes)
