"""Metrics that a script hands to a study, and that no plugin offers."""

from collections.abc import Iterable

from fishframe.base.errors import InputError
from fishframe.components.metric import Metric
from fishframe.registry.building import KeptText
from fishframe.registry.discovery import find, names


class _OwnSymbol(KeptText):
    """A symbol that carries its metric. A study's metrics then stay a list of symbols, as its file has them."""

    metric: Metric


def as_symbols(metrics: Iterable[str | Metric], in_objectives: Iterable[str]) -> tuple[str, ...]:
    """Put a symbol in the place of each `Metric`. `metric_called` gives the metric back."""
    symbols = tuple(_symbol_of(metric) if isinstance(metric, Metric) else metric for metric in metrics)
    own: list[str] = [symbol for symbol in symbols if isinstance(symbol, _OwnSymbol)]
    for symbol in own:
        if symbol in names("metric") or symbols.count(symbol) > 1:
            raise InputError(f'there is another metric with the symbol "{symbol}". Choose a new one.', "metrics")
    for symbol in in_objectives:
        if symbol in own:
            cause = f'cannot use "{symbol}", because objectives are judged again from stored results.'
            raise InputError(f"{cause} Offer that metric from a plugin package.", "objectives")
    return symbols


def metric_called(symbol: str, place: str = "") -> Metric:
    """The metric that one of a study's symbols stands for."""
    if isinstance(symbol, _OwnSymbol):
        return symbol.metric
    metric: Metric = find("metric", symbol, place)
    return metric


def _symbol_of(metric: Metric) -> str:
    if metric.symbol in names("metric") and metric_called(metric.symbol) is metric:
        return metric.symbol
    symbol = _OwnSymbol(metric.symbol)
    symbol.metric = metric
    return symbol
