"""Status against MSY, whatever the run reports it against, with the covariances carried along.

A ratio is a product of reported quantities, each to the power 1 or -1, so its log is a sum of their logs. Following
Winker, Walter, Cardinale and Fu, the log of a quantity has the variance ln(1 + CV^2) (equation 2), and two logs have
the covariance ln(1 + rho sd1 sd2) (equation 3). To first order they are CV^2 and rho CV1 CV2, which is Maunder et al.'s
variance of a ratio.
"""

import math
import re
from typing import TypeAlias

import numpy as np

from fishframe import Posterior, Status
from fishframe_ss3.correlations import Correlations, UnusableError, correlation_files, open_correlations
from fishframe_ss3.derived import Derived, Quantity
from fishframe_ss3.report import Report

Ratio: TypeAlias = dict[str, int]
"""The power of each label."""

_F_POINTS = {"f_msy": ("annF_MSY",), "f_spr": ("annF_SPR",), "f_btgt": ("annF_Btgt", "annF_F01")}
_RUN_BENCHMARKS = "Set Do_Benchmark to 1 in forecast.ss and run it again."


def biomass_basis(report: Report) -> str:
    return report.after("DERIVED_QUANTITIES", "B_ratio_denominator") or ""


def f_basis(report: Report) -> str:
    return report.after("DERIVED_QUANTITIES", r"F_(?:std_)?(?:report_)?basis") or ""


def msy_proxy(report: Report, derived: Derived) -> str | None:
    """What stands in for MSY in this run, if anything does."""
    basis = (report.after("Kobe_Plot", "MSY_basis") or "").strip("_ ")
    if re.search("calculate_FMSY|find_Fmsy", basis):
        return None
    for pattern, words in (
        ("Fspr", "the SPR target"),
        ("Fbtgt", "the biomass target"),
        (r"F0\.1", "F0.1"),
        ("Fmey|profit", "maximum economic yield"),
        ("Fmult|endyr", "an F that was given"),
    ):
        if re.search(pattern, basis, re.IGNORECASE):
            return words
    # A reduced report does not say, but a proxy shows as a benchmark equal to MSY in every digit.
    for target, words in (("Btgt", "the biomass target"), ("SPR", "the SPR target"), ("F01", "F0.1")):
        if not basis and derived["SSB_MSY"].value == derived[f"SSB_{target}"].value > 0:
            return words
    return basis.replace("_", " ") or None


def status(report: Report, derived: Derived, biomass: str, f: str, with_errors: bool) -> Status:
    proxy = msy_proxy(report, derived)
    as_reported, as_proxy = derived, f" (proxy: {proxy})" if proxy else ""
    if ";log" in f_basis(report):
        logs = {f"F_{year}": one for year, one in derived.series("F").items()}
        rates = {label: math.exp(one.value) if one.value < 700 else math.nan for label, one in logs.items()}
        derived = _replaced(derived, {label: Quantity(v, v * logs[label].se) for label, v in rates.items()})
    years = sorted(derived.series("SSB"))
    stock, (harvest, f_label) = _stock_ratios(report, derived, years, biomass), _f_ratios(report, derived, years, f)
    spread, why = np.full((6, len(years)), np.nan), ""
    if with_errors:
        spread, why = _spread(report, derived, as_reported, stock, harvest)

    mean_of = re.search(r"multi:\s*(\d+)", f_basis(report))
    f_name = {"annF_MSY": f"Fmsy{as_proxy}", "annF_SPR": "Fspr", "annF_Btgt": "Fbtgt", "annF_F01": "F0.1"}[f_label]
    # SS3 cuts the percentage in Bratio's label to a whole number, so that ratio is good only for its error.
    values = [{f"SSB_{year}": 1, "SSB_Virgin": -1} for year in years] if biomass == "ssb0" else stock
    return Status(
        years=np.array(years),
        stock=np.array([_value(derived, ratio) for ratio in values]),
        harvest=np.array([_value(derived, ratio) for ratio in harvest]),
        sd_log_stock=spread[0],
        sd_log_harvest=spread[1],
        corr_log=spread[2],
        stock_basis="SSB/SSB0" if biomass == "ssb0" else f"SSB/SSBmsy{as_proxy}",
        harvest_basis=f"F/{f_name}" + (f", {mean_of[1]}-year mean" if mean_of else ""),
        why_no_errors=why,
        first_order=spread[3:],
    )


def posterior(report: Report, derived: Derived, draws: dict[str, np.ndarray], biomass: str, f: str) -> Posterior:
    """Each draw is set against its own reference points."""
    years, unknown = sorted(derived.series("SSB")), np.nan * draws["Iter"]
    if ";log" in f_basis(report):
        draws = draws | {f"F_{year}": np.exp(draws.get(f"F_{year}", unknown)) for year in years}
    stock = _stock_ratios(report, derived, years, biomass)
    if biomass == "ssb0":
        stock = [{f"SSB_{year}": 1, "SSB_Virgin": -1} for year in years]

    def values(ratios: list[Ratio]) -> np.ndarray:
        with np.errstate(all="ignore"):
            found = np.array([math.prod(draws.get(k, unknown) ** power for k, power in one.items()) for one in ratios])
        return np.where(np.isfinite(found), found, np.nan).T

    harvest = _f_ratios(report, derived, years, f)[0]
    return Posterior(
        years=np.array(years), stock=values(stock), harvest=values(harvest), msy=draws.get("Dead_Catch_MSY", unknown)
    )


def _replaced(derived: Derived, changes: dict[str, Quantity]) -> Derived:
    copy = Derived("")
    copy.update(derived | changes)
    return copy


def _stock_ratios(report: Report, derived: Derived, years: list[int], biomass: str) -> list[Ratio]:
    """The run's own Bratio where it is the ratio wanted, since its error is then SS3's and not our approximation."""
    label, own = ("SSB_Virgin", r"[\d.]+%\*Virgin_Biomass") if biomass == "ssb0" else ("SSB_MSY", r"100%\*B_MSY")
    if not derived[label].value > 0:
        instead = 'Or measure against unfished SSB, as in --stock-reference "0.4 ssb0".'
        raise report.error(f"has no {label}, so SSB cannot be set against it. {_RUN_BENCHMARKS} {instead}")
    direct = re.fullmatch(own, biomass_basis(report))
    return [{f"Bratio_{y}": 1} if direct and f"Bratio_{y}" in derived else {f"SSB_{y}": 1, label: -1} for y in years]


def _f_ratios(report: Report, derived: Derived, years: list[int], f: str) -> tuple[list[Ratio], str]:
    def benchmark(point: str) -> str:
        found = [label for label in _F_POINTS[point] if derived[label].value > 0]
        if not found:
            raise report.error(f"has no {_F_POINTS[point][0]}, so F cannot be converted. {_RUN_BENCHMARKS}")
        return found[0]

    basis = f_basis(report)
    if not derived.series("F") or "no_F_report" in basis:
        raise report.error("reports no yearly F. Set F_report_units in starter.ss above 0, and run it again.")
    kinds = {r"_?abs_F": None, r"\(F\)/\(Fmsy\)": "f_msy", r"\(F\)/\(F[\d.]+%SPR": "f_spr", r"\(F\)/\(F_at_B": "f_btgt"}
    own = [point for pattern, point in kinds.items() if re.match(pattern, basis)]
    if not own:
        cause = f'reports F as "{basis}", which cannot be converted.'
        raise report.error(f"{cause} Set F_report_basis in starter.ss to 0 or 2, and run it again.")
    wanted = benchmark(f)
    change = {} if own[0] == f else {wanted: -1} | ({benchmark(own[0]): 1} if own[0] else {})
    return [{f"F_{year}": 1} | change for year in years], wanted


def _value(derived: Derived, ratio: Ratio) -> float:
    return math.prod(derived[label].value ** power for label, power in ratio.items())


def _spread(
    report: Report, derived: Derived, as_reported: Derived, stock: list[Ratio], harvest: list[Ratio]
) -> tuple[np.ndarray, str]:
    """The rows of `_one_year`, by year; and the cause of any that are missing."""
    nothing, errors = np.full((6, len(stock)), np.nan), [quantity.se for quantity in derived.series("SSB").values()]
    if not any(se > 0 for se in errors):
        if any(math.isnan(se) for se in errors) or "not positive definite" in report.head:
            return nothing, "its standard errors are missing or nan, because its Hessian is not positive definite"
        return nothing, "it was run without a Hessian, so it has no standard errors"

    causes = []
    for path in correlation_files(report.path.parent):
        try:
            correlations = open_correlations(path, as_reported)
            spread = np.array([_one_year(derived, correlations, x, y) for x, y in zip(stock, harvest, strict=True)]).T
            return spread, "its standard errors or correlations for that year are nan"
        except UnusableError as error:
            causes.append(str(error))
    spread = np.array([_one_year(derived, None, x, y) for x, y in zip(stock, harvest, strict=True)]).T
    return spread, "; ".join(causes) or "it has standard errors, but no covar.sso or .cor file with their correlations"


def _one_year(derived: Derived, correlations: Correlations | None, x: Ratio, y: Ratio) -> tuple[float, ...]:
    """The two standard deviations and the correlation: of the logs, and then to first order and in proportion."""
    return (*_joint(derived, correlations, x, y, logs=True), *_joint(derived, correlations, x, y, logs=False))


def _joint(derived: Derived, correlations: Correlations | None, x: Ratio, y: Ratio, logs: bool) -> tuple[float, ...]:
    def sd_log(label: str) -> float:
        value, se = derived[label]
        if value == 0 == se:
            return 0.0
        cv = min(se / value, 1e150) if value > 0 and se >= 0 else math.nan
        return math.sqrt(math.log1p(cv**2)) if logs else cv

    def between(one: str, other: str) -> float:
        product = sd_log(one) * sd_log(other)
        if one == other or not product > 1e-12:  # a fixed quantity, or one whose error is rounding, varies with nothing
            return product
        rho = correlations.between(one, other) if correlations else math.nan
        # Equation 3 has no value at or below -1, where the correlation is in any case far past its limit.
        return math.log1p(max(rho * product, -1 + 1e-12)) if logs and not math.isnan(rho) else rho * product

    def covariance(one: Ratio, other: Ratio) -> float:
        return sum(p * q * between(a, b) for a, p in one.items() for b, q in other.items())

    sd_x, sd_y = (math.sqrt(v) if v >= 0 else math.nan for v in (covariance(x, x), covariance(y, y)))
    return sd_x, sd_y, covariance(x, y) / (sd_x * sd_y) if sd_x * sd_y != 0 else 0.0
