"""The features of a run that the engine lacks. Each is either refused or noted, by its name."""

from collections.abc import Iterator

import numpy as np

from fishframe import InputError, Note, SurvivalBased
from fishframe_ss3.dynamics.periods import Periods
from fishframe_ss3.dynamics.recruitment import biology_has_changed
from fishframe_ss3.dynamics.timing import Calendar
from fishframe_ss3.reading.parsed import ParsedReport

_VARIES_OVER_TIME = r"\S*_(?:BLK|DEV|ENV|Trend|TREND|dev_se)\S*"
"""The ending of the label of a parameter that has blocks, deviations, a link to the environment or a trend."""


def refuse_what_is_not_modelled(parsed: ParsedReport, calendar: Calendar) -> None:
    def refusal(feature: str) -> InputError:
        return parsed.report.error(f"uses {feature}, which fishframe does not model, so it cannot be projected.")

    if parsed.parameter_labels(r"Herm_\S+"):
        raise refusal("hermaphroditism")
    if parsed.parameter_labels(r"M2_pred\S*"):
        raise refusal("predators as fleets")
    steps_a_year = 1 / calendar.year_length
    if not np.isclose(steps_a_year, round(steps_a_year), atol=0.01):
        raise refusal(f"a year of {12 * calendar.year_length:g} months")


def approximations(periods: Periods) -> Iterator[str]:
    """A sentence on each feature of the run that is left out or approximated."""
    parsed = periods.tables.parsed
    if parsed.parameter_labels(f"Move{_VARIES_OVER_TIME}"):
        yield "Movement varies over time in the run. Its last year's is used in every year."

    if len(periods.biology.mortality) == 1 and parsed.parameter_labels(f"NatM{_VARIES_OVER_TIME}"):
        yield "Natural mortality varies over time in the run, but its report has only one year's, used in all."

    if parsed.parameter_labels(f"SR_{_VARIES_OVER_TIME}"):
        yield "The run's own regimes and other changes in its stock-recruit curve do not go on into the future."

    if periods.reference_size != 1:
        yield (
            f"The run's MSY and SSBmsy are for an R0 that is {periods.reference_size:.3g} times that of its forecast. "
            "The same holds here: future recruits follow the forecast's R0, and status is against the run's SSBmsy."
        )

    size = (periods.recruitment.r0 or 0.0) / periods.tables.recruits(periods.tables.unfished_year).sum()
    if not np.isclose(size, 1):
        yield f"The run's forecast has {size:.3g} times its first R0. Future recruits and unfished SSB here do too."

    if parsed.parameter_labels(r"Q_power\S*"):
        yield Note("An index that the run makes non-linear in abundance is carried on as linear.", topic="indices")

    if any(parsed.parameter(label) != 0 for label in parsed.parameter_labels(r"Impl_err\S*")):
        yield "The run's implementation error is left out."

    if periods.killing.discarding:
        yield (
            "Catch is all fish killed, dead discards included, and so is a TAC unless it is set on landings. Retention "
            "stays as in the first year of the run's forecast."
        )

    if periods.landings.are_fitted:
        yield "The share of each past catch that was landed is fitted to the run's landings."
    elif periods.landings.fleets:
        yield "The report lacks past landings at age, so the share that is landed in its forecast is used in all years."

    scaled = [fleet.name for fleet in periods.fishing if fleet.number in periods.killing.with_scaled_weights]
    if scaled:
        yield (
            f"Retention changed over time for {', '.join(scaled)}. Their past weights at age are fitted to the run's "
            "dead tonnes, so the replay's catch is no test of those weights."
        )

    if biology_has_changed(parsed):
        yield (
            "Biology has changed since the first year. Future recruitment follows the curve through the unfished "
            "SSB of the benchmark years, as the run's MSY does; the run's own forecast keeps the first year's."
        )

    # With a beta of 1, the old formula was right.
    if isinstance(periods.recruitment, SurvivalBased) and periods.recruitment.beta != 1:
        yield (
            "Until January 2026, Stock Synthesis found the steady states of the survival-based curve by a formula "
            "that its developers have since corrected. The MSY of an earlier run is not that of its own dynamics."
        )

    steps_a_year = periods.calendar.steps_a_year
    if steps_a_year > 1 and not periods.calendar.steps_are_guessed:
        yield (
            f'The run has {steps_a_year} "years" to a calendar year. Years, catches, TACs '
            "and F here are all in its own steps, and not in calendar years."
        )
