"""The ICES advice rule for stocks of category 1."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np
from attrs import frozen

from fishframe import Advice, AgeTables, InputError, ManagerView, RealData, RuleCurve, TableSpec
from fishframe_ices.category_1.averages import (
    fbar_of,
    first_year_of,
    geometric_mean_recruits,
    last_ssb_of,
    selectivity_of,
)
from fishframe_ices.category_1.forecast import LARGEST_F, Array, ForecastYear, root_of
from fishframe_ices.category_1.options import catch_options
from fishframe_ices.category_1.settings import Settings

_MEANINGS = {
    "recruitment": "Recruits in the forecast, thousands",
    "f_intermediate": "F in the year before the advice",
    "catch_intermediate": "Catch in that year, t",
    "ssb_last_data_year": "SSB in the last year of data, t",
    "ssb_advice_year": "SSB in the year of the advice, t",
    "f_before_blim": "Fmsy x min(1, SSB / MSY Btrigger)",
    "f_advised": "F in the year of the advice",
    "catch": "Catch at that F, with dead discards, t",
    "landings": "Landings at that F, t",
    "ssb_after": "SSB in the year after the advice, t",
}


class _Forecast(NamedTuple):
    """The forecast up to the start of the year of the advice."""

    tables: AgeTables
    advice_year: ForecastYear
    f_before: Array
    """F in the year before."""
    steps: dict[str, Array]


@frozen(kw_only=True)
class Category1(Settings):
    """The ICES rule for a stock assessed at age: the catch at F = Fmsy min(1, SSB / MSY Btrigger), by a forecast.

    Examples
    --------
    SSB is below MSY Btrigger here, so the advised F is below Fmsy.

    >>> import fishframe as ff
    >>> from fishframe_ices import AsAssessed, Category1
    >>> rule = Category1(fmsy=0.2, btrigger=5000, fbar_ages=(2, 4))
    >>> advice = ff.Procedure(estimator=AsAssessed(), rule=rule).advise("my-run")
    >>> print(f"In {advice.year}, F is {advice.steps['f_advised']:.2f} and the catch is {advice.tac:.0f} t.")
    In 2022, F is 0.11 and the catch is 867 t.
    """

    def needs(self) -> set[str]:
        return {"at_age"}

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def step_meanings(self) -> Mapping[str, str]:
        if self.blim is not None and self.protects_blim:
            return _MEANINGS | {"ssb_advice_year": "SSB in the year of the advice, before any cut for Blim, t"}
        return _MEANINGS

    def advise(self, view: ManagerView) -> Advice:
        tables, year, _, steps = self._forecast(view)
        if self.ssb_year == "last-data":
            ssb = last_ssb_of(tables)
            steps["ssb_last_data_year"] = ssb
            f = self._f_at(ssb)
        else:
            f, ssb = self._f_and_ssb_in(year)
        steps["ssb_advice_year"] = year.ssb(f) if view.explains else ssb

        if self.blim is not None and self.protects_blim:
            steps["f_before_blim"] = f
            ends_below = year.ssb_after(f) < self.blim
            if ends_below.any():
                f = np.where(ends_below, np.minimum(f, year.f_for_ssb_after(self.blim)), f)
        steps["f_advised"] = f
        if view.explains:
            steps["catch"] = year.tonnes(f, year.schedules.catch_weight)
            if year.schedules.landed_weight is not None:
                steps["landings"] = year.tonnes(f, year.schedules.landed_weight)
            steps["ssb_after"] = year.ssb_after(f)
        return Advice(
            tac=tables.tac_for(year.counted(f)),
            lifts_limits=ssb < self.btrigger if self.lifts_limits_below_trigger else False,
            steps=steps if view.explains else {},
        )

    def for_real_data(self, data: RealData) -> "Category1":
        if self.blim is not None and self.protects_blim:
            data.note(
                "If SSB would end below Blim, F is cut until it reaches Blim, or to zero. That step is recalled from "
                "ICES's guidelines and was not checked against them, so it is not official."
            )
        if not data.has_table("ages"):
            return self
        for name in ("mean_years", "selectivity_years", "recruit_years", "recruit_years_left_out", "ssb_year"):
            if getattr(self, name) != attrs.fields_dict(Category1)[name].metadata["default"]:
                raise InputError("has no effect on the table of ages, which holds one year's values.", f"rule.{name}")
        return attrs.evolve(self, mean_years=1)

    def curve(self, view: ManagerView, advice: Advice) -> RuleCurve:
        uses_last_data = self.ssb_year == "last-data"
        ssb = float(np.ravel(advice.steps["ssb_last_data_year" if uses_last_data else "ssb_advice_year"])[0])
        marks = {"MSY Btrigger": self.btrigger}
        if self.blim is not None:
            marks["Blim"] = self.blim
        return RuleCurve(
            x_label="SSB in the last year of data (t)" if uses_last_data else f"SSB in {view.year} (t)",
            y_label=f"F in {view.year}",
            x=[0.0, self.btrigger, 1.25 * max(ssb, self.btrigger)],
            y=[0.0, self.fmsy, self.fmsy],
            point=(ssb, advice.steps["f_advised"]),
            marks=marks,
        )

    def tables(self, view: ManagerView, advice: Advice) -> Sequence[TableSpec]:
        tables, year, f_before, _ = self._forecast(view)
        known_fs = {"advice_rule": np.asarray(advice.steps["f_advised"]), "f_unchanged": f_before}
        return [catch_options(self, view, tables, year, known_fs)]

    def _f_at(self, ssb: Array) -> Array:
        return np.asarray(self.fmsy * np.minimum(ssb / self.btrigger, 1.0))

    def _f_and_ssb_in(self, year: ForecastYear) -> tuple[Array, Array]:
        """With fishing before spawning, SSB depends on F. The answer is then the pair that lies on the rule."""
        replicates = year.numbers.shape[-1]
        f = np.full(replicates, self.fmsy)
        ssb = year.ssb(f)
        if not year.schedules.f_before_spawning.any():
            return self._f_at(ssb), ssb
        if (ssb < self.btrigger).any():
            on_slope = root_of(lambda f: f - self.fmsy * year.ssb(f) / self.btrigger, replicates)
            ssb = np.where(ssb < self.btrigger, year.ssb(on_slope), ssb)
        return self._f_at(ssb), ssb

    def _forecast(self, view: ManagerView) -> _Forecast:
        at_age = view.estimate.at_age
        if at_age is None:
            raise InputError('the rule reads "at_age", which its estimator does not give.')
        selectivity_years = self.selectivity_years or self.mean_years
        tables = at_age(max(self.mean_years, selectivity_years))
        if tables.f_is_selectivity and not self.fbar_ages:
            selectivity = tables.f[-1]
            f = np.full(len(view.tac), np.nan)
        else:
            fbar = fbar_of(tables, self.fbar_ages)
            selectivity = selectivity_of(at_age, tables, selectivity_years, fbar)
            f = fbar(tables.f[-1])
        year = first_year_of(tables.recent(self.mean_years), selectivity, self._recruits(tables), self._tac_on(tables))

        intermediate_years = range(int(tables.years[-1]) + 1, view.year)
        self._require_assumption_for(intermediate_years, tables)
        steps = {"recruitment": year.schedules.recruits}
        for _ in intermediate_years:
            f = self._intermediate_f(year, f, tables, view)
            if view.explains:
                steps |= {"f_intermediate": f, "catch_intermediate": year.tonnes(f, year.schedules.catch_weight)}
            year = year.following(f)
        return _Forecast(tables, year, f, steps)

    def _recruits(self, tables: AgeTables) -> Array:
        if self.recruitment is not None:
            return np.full(tables.survivors.shape[-1], self.recruitment)
        if tables.f_is_selectivity:
            return np.asarray(tables.survivors[0])
        return geometric_mean_recruits(tables, self.recruit_years, self.recruit_years_left_out)

    def _tac_on(self, tables: AgeTables) -> str:
        if tables.tac_on is not None and self.tac_on not in (None, tables.tac_on):
            cause = f"is {self.tac_on}, but the operating model's TAC is on the {tables.tac_on}."
            raise InputError(f"{cause} Make the two agree.", "rule.tac_on")
        return self.tac_on or tables.tac_on or "catch"

    def _require_assumption_for(self, intermediate_years: range, tables: AgeTables) -> None:
        given = self._intermediate_settings()
        if given and not intermediate_years:
            raise InputError("has no effect, since no year lies between the data and the advice.", f"rule.{given[0]}")
        if tables.f_is_selectivity and intermediate_years and not given:
            raise InputError(
                f"the table of ages has no F, so the forecast needs an assumption for {intermediate_years[0]}. "
                'Set rule.intermediate_f or rule.intermediate_catch, or set rule.intermediate to "tac".'
            )

    def _intermediate_f(self, year: ForecastYear, last_f: Array, tables: AgeTables, view: ManagerView) -> Array:
        if self.intermediate_f is not None:
            return np.full(len(last_f), self.intermediate_f)
        if self.intermediate == "tac":
            f = year.f_for_counted(tables.tonnes_for(view.tac))
            return np.where(np.isnan(view.tac), np.nan, f)
        if self.intermediate_catch is None:
            return last_f
        f = year.f_for_counted(tables.tonnes_for(np.full(len(last_f), self.intermediate_catch)))
        if (f >= LARGEST_F).any():
            cause = f"is {self.intermediate_catch:,.0f} t, which even an F of {LARGEST_F:g} does not take."
            raise InputError(f"{cause} Numbers must be thousands, and weights kilograms.", "rule.intermediate_catch")
        return f
