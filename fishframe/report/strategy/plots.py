"""The figures of `strategy`, as public functions."""

import xarray as xr
from matplotlib.axes import Axes

from fishframe.base.errors import InputError
from fishframe.report.plotting import GivenAxes, plot_with
from fishframe.report.result_kinds import takes_result_of
from fishframe.report.strategy import figures
from fishframe.report.strategy.tables import drawn_answers


@takes_result_of("strategy")
def plot_risk_curves(result: xr.Dataset, axes: GivenAxes = None) -> list[Axes]:
    """Draw the probability of meeting each target against the catch or the effort.

    Parameters
    ----------
    result
        A result of `strategy`.
    axes
        One for each target, and with several cases a row of them for each horizon. By default a new figure is made.

    Returns
    -------
    list of Axes
        The panels, row by row.

    References
    ----------
    .. [1] Maunder et al. The Kobe strategy matrix for eastern Pacific bigeye. IATTC.

    Examples
    --------
    >>> import fishframe as ff
    >>> safe = ff.strategy("example-grid", target="ssb > ssb_msy", probability=0.6)
    >>> panels = ff.plot_risk_curves(safe)
    """
    return plot_with(figures.draw_risk_curves, figures.risk_figure(result).data, axes)


@takes_result_of("strategy")
def plot_strategy_ssb(result: xr.Dataset, axes: GivenAxes = None) -> list[Axes]:
    """Draw the spawning biomass over time at each answer, for the first case and the longest horizon.

    Parameters
    ----------
    result
        A result of `strategy` that was projected.
    axes
        A row for each target that has an answer, and a column for each probability. By default a new figure is made.

    Returns
    -------
    list of Axes
        The panels, row by row.

    Examples
    --------
    >>> import fishframe as ff
    >>> safe = ff.strategy("my-run", target="ssb > ssb_msy", probability=0.6, horizon=5, replicates=20, workers=1)
    >>> panels = ff.plot_strategy_ssb(safe)
    """
    _require_trajectories(result)
    return plot_with(figures.draw_ssb, figures.ssb_figure(result).data, axes)


@takes_result_of("strategy")
def plot_other_stocks(result: xr.Dataset, axes: GivenAxes = None) -> list[Axes]:
    """Draw the spawning biomass of the other stocks at each answer.

    Parameters
    ----------
    result
        A result of `strategy` for the effort on one of several stocks.
    axes
        A row for each other stock, and a column for each kind of recruitment. By default a new figure is made.

    Returns
    -------
    list of Axes
        The panels, row by row.

    References
    ----------
    .. [1] Davies and Harley (2010). Stochastic and deterministic projections: a framework to evaluate the potential
       impacts of limit reference points, including multi-species considerations. WCPFC-SC6-2010/MI-WP-01. Figure 3.

    Examples
    --------
    >>> import fishframe as ff
    >>> safe = ff.strategy(
    ...     "tropical-tuna", stock="BET", target="f < f_msy", probability=0.5, horizon=2, replicates=4, workers=1
    ... )
    >>> panels = ff.plot_other_stocks(safe)
    """
    if "other" not in result.dims:
        raise InputError("has no other stocks. They are followed only when the action is effort.", "result")
    _require_trajectories(result)
    return plot_with(figures.draw_other_stocks, figures.other_stocks_figure(result).data, axes)


def _require_trajectories(result: xr.Dataset) -> None:
    if drawn_answers(result).empty:
        raise InputError("has no trajectories, because nothing was projected or no answer was found.", "result")
