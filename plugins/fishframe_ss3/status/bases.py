"""What a run reports its biomass and F against, and how to set them against the reference points that are wanted.

The starter file chooses the basis of `Bratio` and of `F`, and the forecast file chooses what stands for MSY.
"""

import re
from typing import TypeAlias

from fishframe import option
from fishframe_ss3.reading.parsed import ParsedReport
from fishframe_ss3.reading.report import Report

Ratio: TypeAlias = dict[str, int]
"""A product of derived quantities, as the power of each label. SSB/SSBmsy is {"SSB_2020": 1, "SSB_MSY": -1}."""

_F_BENCHMARKS = {"f_msy": ("annF_MSY",), "f_spr": ("annF_SPR",), "f_btgt": ("annF_Btgt", "annF_F01")}
"""The labels that each reference point may have. F0.1 takes the place of the biomass target in a run that uses it."""

_F_BASES = {
    r"_?abs_F": None,
    r"\(F\)/\(Fmsy\)": "f_msy",
    r"\(F\)/\(F[\d.]+%SPR": "f_spr",
    r"\(F\)/\(F_at_B": "f_btgt",
}
"""How a report's F basis begins, and the reference point that its F is then divided by."""

_PROXIES_BY_BASIS = {
    "Fspr": "the SPR target",
    "Fbtgt": "the biomass target",
    r"F0\.1": "F0.1",
    "Fmey|profit": "maximum economic yield",
    "Fmult|endyr": "an F that was given",
}
_PROXIES_BY_BENCHMARK = {"SSB_Btgt": "the biomass target", "SSB_SPR": "the SPR target", "SSB_F01": "F0.1"}

_RUN_BENCHMARKS = "Set Do_Benchmark to 1 in forecast.ss and run it again."


def biomass_basis(report: Report) -> str:
    """The denominator of `Bratio`, such as "40%*Virgin_Biomass"."""
    return report.after("DERIVED_QUANTITIES", "B_ratio_denominator")


def f_basis(report: Report) -> str:
    """The denominator of `F` and how F is measured, such as "(F)/(Fmsy);_with_F=Exploit(bio)"."""
    return report.after("DERIVED_QUANTITIES", r"F_(?:std_)?(?:report_)?basis")


def reports_log_f(report: Report) -> bool:
    return ";log" in f_basis(report)


def msy_proxy(parsed: ParsedReport) -> str | None:
    """What stands in for MSY in this run, if anything does."""
    basis = parsed.report.after("Kobe_Plot", "MSY_basis").strip("_ ")
    if not basis:
        # A reduced report does not say, but a proxy shows as a benchmark that equals SSB_MSY in every digit.
        ssb_msy = parsed.derived["SSB_MSY"].value
        for label, proxy in _PROXIES_BY_BENCHMARK.items():
            if ssb_msy > 0 and parsed.derived[label].value == ssb_msy:
                return proxy
        return None
    if re.search("calculate_FMSY|find_Fmsy", basis):
        return None
    for pattern, proxy in _PROXIES_BY_BASIS.items():
        if re.search(pattern, basis, re.IGNORECASE):
            return proxy
    return basis.replace("_", " ")


def stock_ratios(parsed: ParsedReport, years: list[int], biomass: str, *, for_errors: bool = False) -> list[Ratio]:
    """Each year's SSB over "ssb_msy", "ssb0" or "ssb_f0", or with "ssb" over nothing.

    The run's own Bratio is used where it is the ratio wanted, since its error is then SS3's and not our approximation.
    A Bratio over a percentage of unfished SSB is good only for its error, because SS3 cuts the percentage in its label
    to a whole number.
    """
    if biomass == "ssb":
        return [{f"SSB_{year}": 1} for year in years]
    if biomass == "ssb_f0":
        return [{f"SSB_{year}": 1, f"Dyn_Bzero_{year}": -1} for year in years]
    basis = biomass_basis(parsed.report)
    if biomass == "ssb0":
        benchmark = "SSB_Virgin"
        use_bratio = for_errors and re.fullmatch(r"[\d.]+%\*Virgin_Biomass", basis) is not None
    else:
        benchmark = "SSB_MSY"
        use_bratio = basis == "100%*B_MSY"
    if not parsed.derived[benchmark].value > 0:
        cause = f"has no {benchmark}, so SSB cannot be set against it."
        instead = f"Or measure against unfished SSB, as in {option('stock_reference', '0.4 ssb0')}."
        raise parsed.report.error(f"{cause} {_RUN_BENCHMARKS} {instead}")

    ratios = []
    for year in years:
        if use_bratio and f"Bratio_{year}" in parsed.derived:
            ratios.append({f"Bratio_{year}": 1})
        else:
            ratios.append({f"SSB_{year}": 1, benchmark: -1})
    return ratios


def harvest_ratios(parsed: ParsedReport, years: list[int], f: str) -> list[Ratio]:
    """Each year's F over "f_msy", "f_spr" or "f_btgt", or with "f" over nothing."""
    reported_over = _denominator_of_f(parsed)
    wanted = None if f == "f" else f_benchmark(parsed, f)
    conversion = {}
    if reported_over != f:
        if wanted is not None:
            conversion[wanted] = -1
        if reported_over is not None:
            conversion[f_benchmark(parsed, reported_over)] = 1
    return [{f"F_{year}": 1, **conversion} for year in years]


def f_benchmark(parsed: ParsedReport, f: str) -> str:
    """The label that "f_msy", "f_spr" or "f_btgt" has in this run."""
    labels = _F_BENCHMARKS[f]
    for label in labels:
        if parsed.derived[label].value > 0:
            return label
    raise parsed.report.error(f"has no {labels[0]}, so F cannot be converted. {_RUN_BENCHMARKS}")


def _denominator_of_f(parsed: ParsedReport) -> str | None:
    """The reference point that the run's F is divided by, or None if its F is absolute."""
    report = parsed.report
    basis = f_basis(report)
    if not parsed.derived.series("F") or "no_F_report" in basis:
        raise report.error("reports no yearly F. Set F_report_units in starter.ss above 0, and run it again.")
    for pattern, reference_point in _F_BASES.items():
        if re.match(pattern, basis):
            return reference_point
    cause = f'reports F as "{basis}", which cannot be converted.'
    raise report.error(f"{cause} Set F_report_basis in starter.ss to 0 or 2, and run it again.")
