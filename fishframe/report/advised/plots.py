"""The figures of the advice sheet, as public functions."""

from matplotlib.axes import Axes

from fishframe.advice.real.result import AdviceResult, parts_of
from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.report.advised import figures
from fishframe.report.plotting import GivenAxes, plot_with
from fishframe.report.result_kinds import takes_result_of
from fishframe.tables.series.catches import catch_unit


@takes_result_of("advise")
def plot_advice_data(result: AdviceResult, axes: GivenAxes = None) -> list[Axes]:
    """Draw the catch and the indices as the procedure saw them.

    Parameters
    ----------
    result
        A result of `advise`.
    axes
        One for each column of `result.data`. By default a new figure is made.

    Returns
    -------
    list of Axes
        The panels.

    Examples
    --------
    >>> import fishframe as ff
    >>> advice = ff.advise("index", "my-data.csv", study=ff.new_study("demo.toml", force=True), previous=3800)
    >>> panels = ff.plot_advice_data(advice)
    """
    if result.data.empty:
        raise InputError("has no data to draw, because its procedure reads none.", "result")
    return plot_with(figures.draw_data, figures.data_figure(result.data, catch_unit(result.inputs)).data, axes)


@takes_result_of("advise")
def plot_advice_rule(result: AdviceResult, axes: GivenAxes = None) -> list[Axes]:
    """Draw the rule as a line, with this advice on it.

    Parameters
    ----------
    result
        A result of `advise`.
    axes
        One axes. By default a new figure is made.

    Returns
    -------
    list of Axes
        The panels.

    Examples
    --------
    >>> import fishframe as ff
    >>> advice = ff.advise("index", "my-data.csv", study=ff.new_study("demo.toml", force=True), previous=3800)
    >>> panels = ff.plot_advice_rule(advice)
    """
    curve, _, _ = parts_of(result)
    if curve is None:
        raise InputError("has no curve to draw, because its rule gave none.", "result")
    return plot_with(figures.draw_rule, figures.rule_figure(curve, catch_unit(result.inputs)).data, axes)


@takes_result_of("advise")
def plot_advice_checks(result: AdviceResult, axes: GivenAxes = None) -> list[Axes]:
    """Draw the real data among the simulated, to show exceptional circumstances.

    Parameters
    ----------
    result
        A result of `advise` with `against`.
    axes
        One for each series that was checked. By default a new figure is made.

    Returns
    -------
    list of Axes
        The panels.

    Examples
    --------
    >>> import fishframe as ff
    >>> study = ff.load_study(ff.new_study("demo.toml", force=True), {"years": 6})
    >>> results = ff.run(study, procedures="index", scenarios="base", replicates=40, workers=1)
    >>> data = ff.write_observations(results, "as-if-real", year=2029)
    >>> panels = ff.plot_advice_checks(ff.advise("index", data, study=study, against=results))
    """
    _, _, checks = parts_of(result)
    if checks is None:
        raise InputError(f"has no checks to draw. Ask for them with {option('against')}.", "result")
    return plot_with(figures.draw_checks, figures.checks_figure(checks, catch_unit(result.inputs)).data, axes)
