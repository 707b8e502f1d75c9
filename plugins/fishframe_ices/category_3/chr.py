"""ICES's chr rule, method 2.2: a constant harvest rate."""

from collections.abc import Mapping

import attrs
import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fishframe import HCR, Advice, InputError, ManagerView, Observations, RealData, RuleCurve, setting
from fishframe_ices.category_3.lengths import Array
from fishframe_ices.category_3.parts import MEANINGS, RuleWithLengths, Steps

_LENGTH_SETTINGS = ("linf", "reference_length", "lc_years", "lc", "fallback_years")


@frozen(kw_only=True)
class Chr(RuleWithLengths):
    """ICES's chr rule, a constant harvest rate: index x H x b x m.

    H is the mean of catch / index in the years whose mean length is above the reference length, or in `rate_years`.
    b = min(1, index / trigger). H and the trigger are fixed at the first use. The change is limited only while b = 1.

    If a share s of the discards survives, H and the limits are in dead catch. With a discard rate d, the advice is
    then dead catch / (1 - s d).

    References
    ----------
    .. [1] The R package cat3advice.

    Examples
    --------
    With `rate_years`, the rule needs no lengths.

    >>> import fishframe as ff
    >>> from fishframe_ices import Chr
    >>> procedure = ff.Procedure(rule=Chr(index="survey", rate_years=(2015, 2020)))
    >>> round(procedure.advise("my-data.csv", previous=400).tac)
    344
    """

    index_years: int = setting(1, "How many of the index's last years are averaged", unit="years", at_least=1)
    rate_years: tuple[int, ...] | None = setting(
        None, "The years that give H, in place of lengths: the first and the last, or a longer list of them all"
    )
    fallback_years: int | None = setting(
        None, "If no year qualifies, H is from this many with the longest fish. That is ours, not ICES's", at_least=1
    )
    target_rate: float | None = setting(None, "H itself, as catch over index", above=0)
    rate_multiplier: float = setting(1.0, "What the mean harvest rate is multiplied by, to give H", above=0)
    m: float = setting(0.5, "The precautionary multiplier", above=0)
    discard_survival: float = setting(0.0, "The share of discards that survive; for real data", at_least=0, at_most=1)
    previous_dead_catch: float | None = setting(
        None, "The dead part of the previous advice; by default from today's discard rate", unit="t", at_least=0
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self._reads_lengths():
            self._require_reference()
        else:
            self._refuse_unused(_LENGTH_SETTINGS, "since rate_years or target_rate gives the harvest rate")
        if self.target_rate is not None:
            self._refuse_unused(("rate_years", "rate_multiplier"), "since target_rate is given")
        if self.rate_years is not None and (not self.rate_years or sorted(self.rate_years) != list(self.rate_years)):
            raise InputError("must hold years in rising order.", "rate_years")
        if not self.discard_survival:
            self._refuse_unused(("previous_dead_catch",), "without discard_survival")
        elif self.discard_rate is None:
            raise InputError("is needed with discard_survival, to turn dead catch into total catch.", "discard_rate")

    def _refuse_unused(self, names: tuple[str, ...], why: str) -> None:
        for name in names:
            if getattr(self, name) != attrs.fields_dict(Chr)[name].metadata["default"]:
                raise InputError(f"has no effect, {why}. Remove it.", name)

    def _reads_lengths(self) -> bool:
        return self.rate_years is None and self.target_rate is None

    def needs(self) -> set[str]:
        needs = super().needs()
        if self.target_rate is None:
            needs.add("catch")
        if self._reads_lengths():
            needs.add(f"lengths:{self.lengths}")
        return needs

    def step_meanings(self) -> Mapping[str, str]:
        return MEANINGS | {
            "target_rate": "the target harvest rate H, as catch over index",
            "years_in_rate": "how many years H is the mean of",
            "previous_dead_catch": "the dead part of the previous advice",
            "dead_catch_before_limits": "index x H x b x m",
            "dead_catch": "the dead catch, within the limits",
        }

    def for_real_data(self, data: RealData) -> HCR:
        if self.fallback_years is not None:
            data.note(
                f"If no year's mean length is above the reference length, H is from the {self.fallback_years} with "
                "the longest fish. ICES's rule gives no advice then, and such an H may be too high."
            )
        if not self.discard_survival:
            return self
        if self.previous_dead_catch is None:
            data.note(
                "The previous advice is taken as total catch, and its dead part is assumed to follow from today's "
                "discard rate. The setting previous_dead_catch gives that part outright."
            )
        discards = data.column("discards") if self.target_rate is None else None
        by_year = {} if discards is None else dict(zip(discards.index, discards, strict=True))
        return _with_survivors(self, by_year)

    def fix(self, observations: Observations, year: int) -> Mapping[str, Array]:
        self._require_survivors_known()
        fixed = dict(super().fix(observations, year))
        replicates = len(fixed["index_trigger"])
        if self.target_rate is not None:
            return fixed | {"target_rate": np.full(replicates, self.target_rate)}
        if self.rate_years is None:
            fixed |= self._fix_lengths(observations)
            chosen = self._years_with_long_fish(observations, fixed["lc"], fixed["lf_m"])
        else:
            is_span = len(self.rate_years) == 2
            years = range(self.rate_years[0], self.rate_years[-1] + 1) if is_span else self.rate_years
            chosen = dict.fromkeys(years, np.ones(replicates, dtype=bool))

        total = np.zeros(replicates)
        years_in_rate = np.zeros(replicates)
        for rate_year, counts in chosen.items():
            total += np.where(counts, self._harvest_rate(observations, rate_year), 0.0)
            years_in_rate += counts
        return fixed | {"years_in_rate": years_in_rate, "target_rate": self.rate_multiplier * total / years_in_rate}

    def _require_survivors_known(self) -> None:
        if self.discard_survival:
            raise InputError(
                "discard_survival is for real data. In a simulation, the catch and the TAC already count only the "
                "fish that die, so leave it at 0."
            )

    def _years_with_long_fish(
        self, observations: Observations, lc: Array, reference: Array
    ) -> dict[int, NDArray[np.bool_]]:
        """By year, the replicates whose mean length is above the reference. Only the years of the index can count."""
        sample = observations.samples[self.lengths]
        has_index = ~np.isnan(observations.indices[self.index]).any(axis=1)
        first = observations.years[has_index][0]
        last = min(observations.last_year_of("catch"), observations.last_year_of(f"index:{self.index}"))
        can_count = (sample.years >= first) & (sample.years <= last)
        mean_length = np.where(can_count[:, None], sample.mean(at_least=lc, if_empty=0.0), 0.0)
        is_long = mean_length > reference
        if self.fallback_years is not None:
            rank = np.argsort(np.argsort(-mean_length, axis=0, kind="stable"), axis=0)
            is_longest = (rank < self.fallback_years) & (mean_length > 0)
            is_long = np.where(is_long.any(axis=0), is_long, is_longest)
        if not is_long.any(axis=0).all():
            where = "" if len(lc) == 1 else " in some replicates"
            raise InputError(
                f'in no year from {max(first, sample.years[0])} to {last} is the mean length in "{self.lengths}" above '
                f"the reference length{where}, so chr has no target harvest rate. Give rate_years or target_rate. Or "
                "give fallback_years, to take the years with the longest fish where none qualifies."
            )
        return {int(year): counts for year, counts in zip(sample.years, is_long, strict=True) if counts.any()}

    def _harvest_rate(self, observations: Observations, year: int) -> Array:
        index = observations.window(f"index:{self.index}", year, year)[0]
        if not index.all():
            raise InputError(f'the index "{self.index}" is zero in {year}, so that year has no harvest rate.')
        return np.asarray(self._dead_catch(observations, year) / index)

    def _dead_catch(self, observations: Observations, year: int) -> Array:
        return np.asarray(observations.window("catch", year, year)[0])

    def _dead_share(self) -> float:
        return 1 - self.discard_survival * (self.discard_rate or 0.0)

    def _previous_dead(self, view: ManagerView) -> Array:
        if self.previous_dead_catch is None:
            return view.tac * self._dead_share()
        return np.full_like(view.tac, self.previous_dead_catch)

    def advise(self, view: ManagerView) -> Advice:
        index = view.observations.last(f"index:{self.index}", self.index_years).mean(axis=0)
        b = self._safeguard(view, index)
        before_limits = index * view.fixed["target_rate"] * b * self.m
        previous = self._previous_dead(view)
        dead_catch = self._limited(before_limits, previous, b)
        tac = dead_catch / self._dead_share()
        steps: Steps = {"index": index, "b": b, "m": self.m}
        if self.discard_survival:
            steps |= {"previous_dead_catch": previous, "dead_catch_before_limits": before_limits}
            steps["dead_catch"] = dead_catch
        steps["tac_before_limits"] = before_limits / self._dead_share()
        return Advice(tac=tac, steps=steps | self._landings(tac))

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve:
        trigger = view.fixed["index_trigger"].item()
        now = np.asarray(advice.steps["index"]).item()
        below = np.linspace(0, np.nextafter(trigger, 0), 50)
        index = np.concatenate([below, np.linspace(trigger, 1.6 * max(trigger, now), 200)])
        b = self._safeguard(view, index)
        dead_catch = self._limited(index * view.fixed["target_rate"] * b * self.m, self._previous_dead(view), b)
        return RuleCurve(
            x_label="Index",
            y_label="Advice (t)",
            x=index,
            y=dead_catch / self._dead_share(),
            point=(now, np.asarray(advice.tac)),
            marks={"trigger": trigger},
        )


def _with_survivors(rule: Chr, discards: Mapping[int, float]) -> Chr:
    """The rule on real data, whose catch includes the discards that survived. A subclass keeps all that is its own."""

    def dead_catch(self: Chr, observations: Observations, year: int) -> Array:
        if year not in discards:
            raise InputError(f"the discards have no value in {year}, and discard_survival needs them for that year.")
        return rule._dead_catch(observations, year) - self.discard_survival * discards[year]

    own_class = type(rule)
    methods = {"_dead_catch": dead_catch, "_require_survivors_known": lambda self: None}
    on_real_data = type(own_class.__name__, (own_class,), {"__module__": own_class.__module__, **methods})
    settings = {item.alias: getattr(rule, item.name) for item in attrs.fields(own_class) if item.init}
    with_survivors: Chr = on_real_data(**settings)
    return with_survivors
