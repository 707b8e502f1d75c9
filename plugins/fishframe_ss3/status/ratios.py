"""Status against MSY, whatever the run reports it against, with the covariances carried along.

A ratio is a product of reported quantities, each to the power 1 or -1, so its log is a sum of their logs. Following
Winker, Walter, Cardinale and Fu, the log of a quantity has the variance ln(1 + CV^2) (equation 2), and two logs have
the covariance ln(1 + rho sd1 sd2) (equation 3). To first order they are CV^2 and rho CV1 CV2, which is Maunder et al.'s
variance of a ratio.
"""

import math
import re
from contextlib import suppress
from itertools import compress
from typing import NamedTuple

import numpy as np

from fishframe import JointErrors, Status
from fishframe_ss3.reading.cells import Array
from fishframe_ss3.reading.derived import Derived, Quantity
from fishframe_ss3.reading.parsed import ParsedReport
from fishframe_ss3.status import bases
from fishframe_ss3.status.bases import Ratio
from fishframe_ss3.status.correlations import Correlations, UnusableError, correlation_files, open_correlations

_STOCK_BASES = {"ssb": "SSB", "ssb0": "SSB/SSB0", "ssb_f0": "SSB/SSB(F=0)"}

_LARGEST_LOG = 700
_LARGEST_CV = 1e150
"""Beyond these, the exponential of a log and the square of a CV would overflow."""

_ROUNDING = 1e-12
"""A product of two standard deviations that is no larger than this is taken to be rounding error."""

_LOWEST_IN_EQUATION_3 = -1 + 1e-12
"""Equation 3 has no value at or below -1, where the correlation is in any case far past its limit."""

_INDEPENDENT_F = (
    "The run gives no error for F over its reference point. The errors of the two are assumed to be independent."
)


class _Errors(NamedTuple):
    """Each array is [3, year]: the standard deviations of the stock ratio and the F ratio, and their correlation."""

    of_logs: Array
    first_order: Array
    why_missing: str
    assumptions: tuple[str, ...] = ()


def read_status(parsed: ParsedReport, biomass: str, f: str, *, with_errors: bool) -> Status:
    """Status in every year, against "ssb_msy" or "ssb0", and against "f_msy", "f_spr" or "f_btgt"."""
    derived = _without_logs(parsed)
    years = derived.years()
    stock = bases.stock_ratios(parsed, years, biomass)
    harvest = bases.harvest_ratios(parsed, years, f)
    if with_errors:
        stock_for_errors = bases.stock_ratios(parsed, years, biomass, for_errors=True)
        errors = _errors(parsed, derived, list(zip(stock_for_errors, harvest, strict=True)))
    else:
        errors = _unknown_errors(len(years), why="")

    proxy = bases.msy_proxy(parsed)
    proxy_label = f" (proxy: {proxy})" if proxy else ""
    return Status(
        years=np.array(years),
        stock=np.array([_value(derived, ratio) for ratio in stock]),
        harvest=np.array([_value(derived, ratio) for ratio in harvest]),
        sd_log_stock=errors.of_logs[0],
        sd_log_harvest=errors.of_logs[1],
        corr_log=errors.of_logs[2],
        stock_basis=_STOCK_BASES.get(biomass, f"SSB/SSBmsy{proxy_label}"),
        harvest_basis=_harvest_label(parsed, f, proxy_label),
        why_no_errors=errors.why_missing,
        first_order=errors.first_order,
        assumptions=errors.assumptions,
    )


def read_joint_errors(parsed: ParsedReport) -> JointErrors:
    """The errors of the last assessed year, with the correlations of the first file that is usable."""
    derived = _without_logs(parsed)
    year = parsed.end_year
    (stock,) = bases.stock_ratios(parsed, [year], "ssb_msy", for_errors=True)
    (harvest,) = bases.harvest_ratios(parsed, [year], "f_msy")
    (depletion,) = bases.stock_ratios(parsed, [year], "ssb0", for_errors=True)
    ratios = [stock, harvest, depletion, {f"SSB_{year}": 1}]
    for path in correlation_files(parsed.report.path.parent):
        with suppress(UnusableError):
            correlations = open_correlations(path, parsed.derived)
            return JointErrors(covariance=_Covariances(derived, correlations, first_order=False).matrix(ratios))

    covariance = _Covariances(derived, None, first_order=False).matrix(ratios)
    position = ratios.index(harvest)
    sd_of_f = _Covariances(derived, _Independent(), first_order=False).sd_of_ratio(harvest)
    if not (math.isnan(covariance[position, position]) and sd_of_f > 0):
        return JointErrors(covariance=covariance)
    covariance[position, position] = sd_of_f**2
    return JointErrors(covariance=covariance, assumptions=(_INDEPENDENT_F,))


def _without_logs(parsed: ParsedReport) -> Derived:
    """The derived quantities, with F itself in place of its log if the run reports the log."""
    if not bases.reports_log_f(parsed.report):
        return parsed.derived
    rates = {}
    for year, log_f in parsed.derived.series("F").items():
        f = math.exp(log_f.value) if log_f.value < _LARGEST_LOG else math.nan
        rates[f"F_{year}"] = Quantity(f, f * log_f.se)
    return parsed.derived.replaced(rates)


def _harvest_label(parsed: ParsedReport, f: str, proxy_label: str) -> str:
    names = {"annF_MSY": f"Fmsy{proxy_label}", "annF_SPR": "Fspr", "annF_Btgt": "Fbtgt", "annF_F01": "F0.1"}
    label = "F" if f == "f" else f"F/{names[bases.f_benchmark(parsed, f)]}"
    years_averaged = re.search(r"multi:\s*(\d+)", bases.f_basis(parsed.report))
    if years_averaged:
        label += f", {years_averaged[1]}-year mean"
    return label


def _value(derived: Derived, ratio: Ratio) -> float:
    return math.prod(derived[label].value ** power for label, power in ratio.items())


def _errors(parsed: ParsedReport, derived: Derived, ratios: list[tuple[Ratio, Ratio]]) -> _Errors:
    """The errors of each year's stock ratio and F ratio, with the correlations of the first file that is usable."""
    ssb_errors = [quantity.se for quantity in derived.series("SSB").values()]
    if not any(se > 0 for se in ssb_errors):
        if any(math.isnan(se) for se in ssb_errors) or "not positive definite" in parsed.report.head:
            why = "its standard errors are missing or nan, because its Hessian is not positive definite"
        else:
            why = "it was run without a Hessian, so it has no standard errors"
        return _unknown_errors(len(ratios), why)

    causes = []
    for path in correlation_files(parsed.report.path.parent):
        try:
            # The file is checked against the quantities as they were reported, logs and all.
            correlations = open_correlations(path, parsed.derived)
            why = "its standard errors or correlations for that year are nan"
            return _errors_by_year(derived, correlations, ratios, why)
        except UnusableError as error:
            causes.append(str(error))
    why = "; ".join(causes) or "it has standard errors, but no covar.sso or .cor file with their correlations"
    errors = _errors_by_year(derived, None, ratios, why)
    return _with_assumed_spread(errors, parsed, derived, ratios)


def _with_assumed_spread(
    errors: _Errors, parsed: ParsedReport, derived: Derived, ratios: list[tuple[Ratio, Ratio]]
) -> _Errors:
    """Without correlations, a ratio that the run does not report has no error of its own. It is given a stand-in."""
    has_ratio_to_ssb = re.search(r"Virgin_Biomass|B_MSY", bases.biomass_basis(parsed.report)) is not None
    stand_ins = []
    for year, (_, harvest) in zip(derived.years(), ratios, strict=True):
        is_reported = has_ratio_to_ssb and f"Bratio_{year}" in derived
        stand_ins.append(({f"Bratio_{year}" if is_reported else f"SSB_{year}": 1}, harvest))
    assumed = _errors_by_year(derived, _Independent(), stand_ins, "")

    is_assumed = np.isnan(errors.of_logs) & ~np.isnan(assumed.of_logs)
    is_assumed[2] = False  # The correlation is left for the uncertainty method to assume.
    # A ratio that the run does report keeps its gaps, such as the first year of Bratio.
    is_last_year = np.array(derived.years()) == parsed.end_year
    is_assumed &= is_assumed[:, is_last_year].any(axis=1, keepdims=True)
    on_stock = (
        "The run gives no error for SSB over its reference point. It is assumed to be as uncertain as "
        f"{'the Bratio that the run reports' if has_ratio_to_ssb else 'SSB'}."
    )
    return _Errors(
        of_logs=np.where(is_assumed, assumed.of_logs, errors.of_logs),
        first_order=np.where(is_assumed, assumed.first_order, errors.first_order),
        why_missing=errors.why_missing,
        assumptions=tuple(compress((on_stock, _INDEPENDENT_F), np.ravel(is_assumed.any(axis=1)))),
    )


def _unknown_errors(year_count: int, why: str) -> _Errors:
    return _Errors(np.full((3, year_count), np.nan), np.full((3, year_count), np.nan), why)


def _errors_by_year(
    derived: Derived, correlations: Correlations | None, ratios: list[tuple[Ratio, Ratio]], why_missing: str
) -> _Errors:
    of_logs = _Covariances(derived, correlations, first_order=False)
    first_order = _Covariances(derived, correlations, first_order=True)
    by_year = np.array([(of_logs.spread(*pair), first_order.spread(*pair)) for pair in ratios])
    return _Errors(by_year[:, 0].T, by_year[:, 1].T, why_missing)


class _Independent(Correlations):
    def between(self, first: str, second: str) -> float:
        return 0.0


class _Covariances:
    """Covariances of the logs of derived quantities, by equations 2 and 3 or to first order."""

    def __init__(self, derived: Derived, correlations: Correlations | None, *, first_order: bool) -> None:
        self._derived = derived
        self._correlations = correlations
        self._first_order = first_order

    def spread(self, stock: Ratio, harvest: Ratio) -> tuple[float, float, float]:
        """The standard deviation of the log of each ratio, and their correlation."""
        sd_stock = self.sd_of_ratio(stock)
        sd_harvest = self.sd_of_ratio(harvest)
        if sd_stock * sd_harvest == 0:
            return sd_stock, sd_harvest, 0.0
        return sd_stock, sd_harvest, self._of_ratios(stock, harvest) / (sd_stock * sd_harvest)

    def matrix(self, ratios: list[Ratio]) -> Array:
        """The covariance of the logs of every two of these ratios."""
        return np.array([[self._of_ratios(first, second) for second in ratios] for first in ratios])

    def sd_of_ratio(self, ratio: Ratio) -> float:
        variance = self._of_ratios(ratio, ratio)
        return math.sqrt(variance) if variance >= 0 else math.nan

    def _of_ratios(self, first: Ratio, second: Ratio) -> float:
        return sum(
            first_power * second_power * self._of_quantities(first_label, second_label)
            for first_label, first_power in first.items()
            for second_label, second_power in second.items()
        )

    def _of_quantities(self, first: str, second: str) -> float:
        """Equation 3."""
        sd_product = self._sd_of_quantity(first) * self._sd_of_quantity(second)
        # A fixed quantity, or one whose error is only rounding, varies with nothing.
        if first == second or not sd_product > _ROUNDING:
            return sd_product
        rho = self._correlations.between(first, second) if self._correlations else math.nan
        if self._first_order or math.isnan(rho):
            return rho * sd_product
        return math.log1p(max(rho * sd_product, _LOWEST_IN_EQUATION_3))

    def _sd_of_quantity(self, label: str) -> float:
        """The square root of equation 2."""
        value, se = self._derived[label]
        if value == 0 and se == 0:
            return 0.0
        if not (value > 0 and se >= 0):
            return math.nan
        cv = min(se / value, _LARGEST_CV)
        return cv if self._first_order else math.sqrt(math.log1p(cv**2))
