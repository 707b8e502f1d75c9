"""What `strategy` is asked, checked and put into one form."""

from collections.abc import Iterable, Mapping, Sequence

from attrs import frozen

from fishframe.advice.strategy.targets import Target
from fishframe.base.errors import InputError, within
from fishframe.base.number_lists import parse_numbers
from fishframe.base.options import option, option_place

_LONGEST_HORIZON = 1000
_MOST_DIGITS = 9

NO_RECENT_EFFORT = "cannot be effort: that is a multiple of recent effort, and there was no recent fishing."


@frozen(kw_only=True)
class StrategyQuestion:
    targets: Sequence[Target]
    probabilities: Sequence[float]
    horizons: Sequence[int]
    """In years after the last assessed one. It is empty if none was asked for."""
    action: str
    """What is sought: a "catch" or an "effort"."""
    risk: str
    """With "any", a replicate fails if it misses the target at any step. With "share", the steps are counted."""
    window: int | None
    """The years that count, back from the horizon. None stands for all of them."""
    logistic: bool
    exempt: Mapping[str, str]
    """The fleets that keep their recent "effort" or "catch"."""
    steps_a_year: int = 1
    """How many of the source's "years" make a calendar year. Horizons and windows count the source's own."""

    def window_for(self, horizon: int) -> int:
        return self.window or horizon


def parse_targets(given: str | Sequence[str]) -> list[Target]:
    texts = [given] if isinstance(given, str) else dict.fromkeys(given)
    if not texts:
        raise InputError(f"is needed, as in {option('target', 'ssb > ssb_msy')}.", option_place("target"))
    return [Target.parse(text) for text in texts]


def parse_probabilities(given: float | Sequence[float] | str) -> list[float]:
    with within(option_place("probability")):
        probabilities = [round(value, 10) for value in parse_numbers(_as_text(given), 1.0)]
        for value in probabilities:
            if not 0 < value < 1:
                hint = f" For {value:g} per cent, write {value / 100:g} or {value:g}%." if 1 < value < 100 else ""
                raise InputError(f"is {value:g}, but must be above 0 and below 1.{hint}")
    return list(dict.fromkeys(probabilities))


def parse_horizons(given: int | Sequence[int] | str | None) -> list[int]:
    if given is None:
        return []
    with within(option_place("horizon")):
        # A percentage of a horizon means nothing, so it is made unreadable.
        horizons = parse_numbers(_as_text(given).replace("%", "?"), 1.0)
        for value in horizons:
            if not (1 <= value <= _LONGEST_HORIZON and value == int(value)):
                cause = f"is {value:g}, but must be a whole number from 1 to {_LONGEST_HORIZON}."
                if value > _LONGEST_HORIZON:
                    cause += " It counts years from the last assessed one, and is not a calendar year."
                raise InputError(cause)
    return sorted(set(map(int, horizons)))


def parse_window(given: int | str) -> int | None:
    text = str(given).strip().lower()
    if text == "all":
        return None
    if not (text.isascii() and text.isdigit() and int(text[:_MOST_DIGITS]) > 0):
        raise InputError(f'is "{given}", but must be a number of years, or "all".', option_place("window"))
    return int(text[:_MOST_DIGITS])


def parse_exempt(keeping_effort: Sequence[str], keeping_catch: Sequence[str]) -> dict[str, str]:
    by_effort = dict.fromkeys(_as_names(keeping_effort), "effort")
    by_catch = dict.fromkeys(_as_names(keeping_catch), "catch")
    both = [fleet for fleet in by_effort if fleet in by_catch]
    if both:
        raise InputError(f'"{both[0]}" cannot keep both its effort and its catch.', option_place("exempt_catch"))
    return by_effort | by_catch


def time_unit(steps_a_year: int) -> str:
    """What a horizon counts."""
    return {1: "year", 4: "quarter"}.get(steps_a_year, "step")


def span_text(horizon: float, steps_a_year: int) -> str:
    """Such as "1 year" or "40 quarters"."""
    unit = time_unit(steps_a_year)
    return f"1 {unit}" if horizon == 1 else f"{horizon:g} {unit}s"


def on_horizons(horizons: Sequence[int], start_year: int) -> str:
    years = ", ".join(f"{horizon} is {start_year + horizon}" for horizon in horizons)
    return f"A horizon counts from {start_year}: {years}."


def _as_text(given: float | Iterable[float] | str) -> str:
    if isinstance(given, str):
        return given
    return ",".join(map(str, given)) if isinstance(given, Iterable) else str(given)


def _as_names(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
