"""The files that a projection needs, and the refusal of a run that uses what the engine lacks."""

from attrs import frozen

from fishframe import InputError
from fishframe_mfcl.estimates import Estimates
from fishframe_mfcl.reading.frq import DataHead, data_head
from fishframe_mfcl.reading.parameters import Parameters
from fishframe_mfcl.reading.report import Report, Sizes, YieldAnalysis

SEASONS = 4
"""The engine's year has this many equal seasons, whether the run's steps are years or quarters."""
MONTHS = 12
MONTHS_A_SEASON = 3

_STATUS_STANDS = "Its status is still given, by kobe and inspect."
_FEWEST_YEARS = 5


@frozen(kw_only=True, eq=False)
class Inputs:
    report: Report
    parameters: Parameters
    head: DataHead | None
    """A run in quarters can do without it."""
    analysis: YieldAnalysis

    @property
    def sizes(self) -> Sizes:
        return self.report.sizes

    @property
    def is_quarterly(self) -> bool:
        return self.sizes.steps_a_year == SEASONS

    @property
    def opening_month(self) -> int:
        """The month, from 0, in which the run's year opens. If it is not January, that is in the year before."""
        return self.head.recruitment_month if self.head else 0


def read_inputs(report: Report, estimates: Estimates) -> Inputs:
    if report.sizes.species > 1:
        raise refusal(report, "it has several species or sexes")
    if estimates.analysis is None:
        raise refusal(report, "it has no Beverton-Holt yield analysis")
    path = report.parameter_file()
    if path is None:
        name = report.named_file("Output par file") or "its .par file"
        raise refusal(report, f"that needs {name}, which is not beside the report")
    inputs = Inputs(
        report=report, parameters=Parameters(path, report.sizes), head=data_head(report), analysis=estimates.analysis
    )
    if inputs.head is None and report.sizes.steps_a_year == 1:
        name = report.named_file("Frq file") or "its .frq file"
        raise refusal(report, f"that needs {name}, beside the report or in a folder above, for the months of movement")

    features = [feature for feature, is_used in _features(inputs, estimates).items() if is_used]
    if features:
        raise refusal(report, f"it has {'; and '.join(features)}")
    return inputs


def refusal(report: Report, reason: str) -> InputError:
    return report.error(f"cannot be projected: {reason}. {_STATUS_STANDS}")


def _features(inputs: Inputs, estimates: Estimates) -> dict[str, bool]:
    """Each feature that cannot be projected, and whether the run uses it."""
    sizes = inputs.sizes
    parameters = inputs.parameters

    def any_of(heading: str, count: int | None = None) -> bool:
        return parameters.has(heading) and bool(parameters.signed(heading)[:count].any())

    movement_map = parameters.signed("movement map").tolist() if parameters.has("movement map") else []
    is_in_order = movement_map == list(range(1, len(movement_map) + 1))
    other_equation = parameters.age_flag(115) != 0 or parameters.age_flag(92) == 3
    return {
        f"{sizes.steps_a_year} recruitments a year, and not 1 or 4": sizes.steps_a_year not in (1, SEASONS),
        f"fewer than {_FEWEST_YEARS} years": len(sizes.years) < _FEWEST_YEARS,
        "fewer than two years of age classes": sizes.classes < 2 * sizes.steps_a_year,
        "a last year that is not complete": sizes.steps % sizes.steps_a_year != 0,
        "projection years of its own": estimates.has_projection,
        "quarters that do not start in January": inputs.is_quarterly and inputs.opening_month != 0,
        "another catch equation (age flag 115, or 3 in age flag 92)": other_equation,
        "biomass in numbers (age flag 149)": parameters.age_flag(149) != 0,
        "fish flag 70": bool(parameters.fish_flag(70).any()),
        "a movement map that is not 1, 2, 3 and so on": sizes.regions > 1 and not is_in_order,
        "seasonal growth": any_of("Seasonal growth parameters", 1),
        "growth that differs by cohort": any_of("Cohort specific growth deviations"),
    }
