"""The estimator that takes an assessment's results as they are."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from attrs import evolve, frozen

from fishframe import (
    AgeTables,
    AssessmentModel,
    Estimate,
    EstimationModel,
    InputError,
    Observations,
    PerfectKnowledge,
    RealData,
    setting,
)
from fishframe_ices.category_1.averages import last_ssb_of
from fishframe_ices.category_1.forecast import Array

_COLUMNS = ("age", "numbers", "m", "maturity", "stock_weight", "selectivity")
_OF_LANDINGS = ("landed_share", "landings_weight", "discards_weight")
_BEFORE_SPAWNING = ("f_before_spawning", "m_before_spawning")
_NEEDED = (
    "The estimator needs a folder with ages.csv, or an assessment at age, such as an FLStock. For the inputs of a VPA, "
    'set estimator.type to "vpa".'
)


@frozen(kw_only=True)
class AsAssessed(PerfectKnowledge):
    """In `advise`, the results of your assessment: a table of ages, or its own file. In a study, perfect knowledge.

    Examples
    --------
    The numbers at age of a SAM fit start the forecast of the category 1 rule.

    >>> import fishframe as ff
    >>> from fishframe_ices import AsAssessed, Category1
    >>> rule = Category1(fmsy=0.28, btrigger=1000, fbar_ages=(2, 4))
    >>> advice = ff.Procedure(estimator=AsAssessed(), rule=rule).advise("my-sam.rds")
    >>> print(f"The advice for {advice.year} is {advice.tac:.0f} t.")
    The advice for 2026 is 482 t.
    """

    uses_next_recruits: bool = setting(
        True, "In advise: whether to use the assessment's own recruits for the year after its data, if it has them"
    )

    def for_real_data(self, data: RealData) -> EstimationModel:
        if data.has_table("ages"):
            return _TableOfAges(stock=_read_ages(data))
        return _read_assessment(data.path, data, uses_next_recruits=self.uses_next_recruits)


@frozen(kw_only=True, eq=False)
class _TableOfAges(EstimationModel):
    """The stock at the start of the year after the last data."""

    stock: AgeTables

    def gives(self) -> set[str]:
        return {"at_age"}

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def estimate(self, observations: Observations, year: int, previous: Estimate | None) -> Estimate:
        return Estimate(at_age=evolve(self.stock, years=observations.years[-1:]).recent)


@frozen(kw_only=True, eq=False)
class _Assessment(EstimationModel):
    """An assessment's point estimates."""

    at_age: Callable[[int], AgeTables]

    def gives(self) -> set[str]:
        return {"at_age", "last_ssb"}

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def estimate(self, observations: Observations, year: int, previous: Estimate | None) -> Estimate:
        last = self.at_age(1)
        if last.years[-1] != observations.years[-1]:
            raise InputError(
                f"the assessment ends in {last.years[-1]}, but the advice for {year} expects data up to "
                f"{observations.years[-1]}. Choose another year, or set management.data_lag."
            )
        return Estimate(at_age=self.at_age, last_ssb=last_ssb_of(last))


def _read_assessment(path: Path, data: RealData, *, uses_next_recruits: bool) -> _Assessment:
    """The assessment is replayed in the engine, which pools any seasons, areas and sexes."""
    model = AssessmentModel(sources={"stock": path}, status_uncertainty=False)
    try:
        outline = model.outline()
    except InputError as error:
        raise InputError(f"{error.cause} {_NEEDED}", source=str(path)) from None
    basis = model.projection_basis("stock")
    if basis.steps_a_year > 1:
        raise InputError("counts in steps that are shorter than a year, but the forecast is by year.", source=str(path))
    last_year = outline.history[-1]
    if len(basis.run_weights) > 1:
        raise InputError("holds several runs or iterations, but the forecast starts from one.", source=str(path))
    single = model.start(range(1), seed=0, years=1).truth("stock", last_year, last_year + 1).at_age
    assert single is not None
    data.used(*([path] if path.is_file() else filter(Path.is_file, sorted(path.iterdir()))))
    data.ends_in(last_year)
    data.note(f"The forecast starts from the assessment's point estimates, whose last year is {last_year}.")
    for warning in basis.assessment_warnings:
        data.note(warning)

    survivors = single(1).survivors.copy()
    if basis.next_recruits is not None:
        own = f"The assessment's own estimate of the recruits of {last_year + 1}, {basis.next_recruits:,.0f} thousand,"
        if uses_next_recruits:
            survivors[0] = basis.next_recruits
            data.note(f"{own} is used. To use those of the forecast, set estimator.uses_next_recruits to false.")
        else:
            data.note(f"{own} is not used.")
    return _Assessment(at_age=lambda years: evolve(single(years), survivors=survivors, tac_on=data.tac_on))


def _read_ages(data: RealData) -> AgeTables:
    table = data.table("ages", _COLUMNS, optional=("catch_weight", *_OF_LANDINGS, *_BEFORE_SPAWNING)).sort_values("age")
    ages = table["age"].to_numpy()
    if len(ages) < 2 or ages[0] % 1 or (np.diff(ages) != 1).any():
        listed = ", ".join(f"{age:g}" for age in ages)
        raise InputError(f"the table of ages must have one row for each age, without a gap. It has {listed}.")
    for name in table.columns.intersection(["maturity", "landed_share", *_BEFORE_SPAWNING]):
        too_large = table[table[name] > 1]
        if len(too_large):
            value, age = too_large[name].iloc[0], too_large["age"].iloc[0]
            raise InputError(f"the table of ages has a {name} of {value:g} at age {age:g}, but it must be from 0 to 1.")
    of_landings = [name for name in _OF_LANDINGS if name in table]
    if len(of_landings) != (0 if "catch_weight" in table else len(_OF_LANDINGS)):
        raise InputError(f"the table of ages needs either catch_weight, or all of {', '.join(_OF_LANDINGS)}; not both.")
    if not table["selectivity"].any():
        raise InputError("the table of ages has a selectivity of zero at every age.")
    for name in _BEFORE_SPAWNING:
        if name not in table:
            table[name] = 0.0
            data.note(f"No {name[0].upper()} is assumed to come before spawning.")
    data.note(
        "The table of ages is taken to hold thousands of fish at the start of the year after the last data, and "
        "weights in kilograms. Its last age is a plus group."
    )

    def column(name: str) -> Array:
        return np.asarray(table[name], dtype=float)[None, :, None]

    return AgeTables(
        years=np.zeros(1, dtype=np.int64),
        ages=ages.astype(np.int64),
        numbers=np.full_like(column("numbers"), np.nan),
        f=column("selectivity"),
        f_is_selectivity=True,
        natural_mortality=column("m"),
        weight=column("stock_weight"),
        maturity=column("maturity"),
        catch_weight=None if of_landings else column("catch_weight"),
        landed_share=column("landed_share") if of_landings else None,
        landings_weight=column("landings_weight") if of_landings else None,
        discards_weight=column("discards_weight") if of_landings else None,
        f_before_spawning=column("f_before_spawning"),
        m_before_spawning=column("m_before_spawning"),
        survivors=column("numbers")[0],
        recruits=np.full((1, 1), np.nan),
        tac_on=data.tac_on,
    )
