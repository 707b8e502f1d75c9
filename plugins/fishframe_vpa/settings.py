"""The settings of the VPA."""

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fishframe import EstimationModel, InputError, fills_in_new_fields, setting

BIOLOGY_SETTINGS = ("natural_mortality", "weight", "spawning_fraction")
"""The settings that have a value for each age."""
LIVES_ON = 200
"""The `more_ages` of a plus group that lives on. Even at an M of 0.05, only 1 fish in 22,000 survives so many years."""
_FULLY_RECRUITED = 0.8
"""By default, the reference ages are those with at least this selectivity."""


@fills_in_new_fields
@frozen(kw_only=True)
class VpaIndex:
    """How the VPA predicts one index.

    References
    ----------
    .. [1] Porch, Turner and Powers (2001). Virtual population analysis of Atlantic bluefin tuna with alternative models
       of transatlantic migration: 1970-1997. ICCAT Collect. Vol. Sci. Pap. 52, 1022-1045.

    Examples
    --------
    This fits one survey, of the numbers at ages 1 to 3 at the start of the year.

    >>> import fishframe as ff
    >>> from fishframe_vpa import Vpa, VpaIndex
    >>> survey = VpaIndex(units="numbers", timing=0, first_age=1, last_age=3, sigma=0.1)
    >>> fitted = ff.fit(Vpa(indices={"survey 1": survey}), "my-tables")
    >>> bool(fitted.converged)
    True
    """

    units: str = setting("numbers", "What it counts", choices=("numbers", "biomass", "ssb"))
    selectivity: int = setting(
        4, "1 flat; from partial catches, 2 or 3 by year and 4 the same in all years", at_least=1, at_most=4
    )
    timing: float = setting(-1.0, "Months into the year, or -1 for the year's average", at_least=-1, at_most=12)
    first_age: int | None = setting(None, "The youngest age that it sees; by default the first", at_least=0)
    last_age: int | None = setting(None, "The oldest age that it sees; by default the plus group", at_least=0)
    sigma: float = setting(0.3, "The standard deviation of its logarithm", above=0)
    estimates_sigma: bool = setting(False, "Whether sigma is estimated, from a fifth to ten times the value given")


@fills_in_new_fields
@frozen(kw_only=True)
class Settings(EstimationModel):
    """VPA-2BOX's files hold their own values of all but `starts`, `more_ages` and `reference_ages`."""

    natural_mortality: tuple[float, ...] = setting((), "By age, to the plus group", unit="per year", above=0)
    weight: tuple[float, ...] = setting((), "By age", unit="kg", at_least=0)
    spawning_fraction: tuple[float, ...] = setting((), "By age", at_least=0)
    indices: dict[str, VpaIndex] = setting({}, "The indices to fit, by name")
    window: int = setting(42, "Only this many of the latest years are used", unit="years", at_least=4)
    recruitment_penalty: tuple[float, ...] = setting((), "Years and sd: links the last recruitments", at_least=0)
    vulnerability_penalty: tuple[float, ...] = setting(
        (), "Years and sd, and optionally a first and a last age: links the last years' selectivity", at_least=0
    )
    f_ratio_block: int = setting(0, "Years that share one estimated F-ratio; 0 fixes it at 1", at_least=0)
    f_ratio_sd: float = setting(0.3, "Of the log F-ratio's random walk from block to block", above=0)
    more_ages: int = setting(
        LIVES_ON,
        "For F0.1, how long fish can live after the plus group's age; by default, in effect without limit",
        unit="years",
        at_least=0,
        at_most=LIVES_ON,
    )
    reference_ages: tuple[int, ...] = setting(
        (), "F and F0.1 are means over these ages; by default those with a selectivity of at least 0.8", at_least=0
    )
    starts: int = setting(8, "In `fit`, searches from different values, of which the best is kept", at_least=1)
    plus_group: int | None = setting(
        None, "For Lowestoft and TAF files; by default the age after the oldest that a survey sees", at_least=1
    )
    catch_weight: tuple[float, ...] = setting(
        (), "By age, for a rule's forecast; by default the weights in the files, or else weight", unit="kg", at_least=0
    )

    def __attrs_post_init__(self) -> None:
        _check_penalty("recruitment_penalty", self.recruitment_penalty, allowed_lengths=(2,))
        _check_penalty("vulnerability_penalty", self.vulnerability_penalty, allowed_lengths=(2, 4))


def _check_penalty(name: str, penalty: tuple[float, ...], allowed_lengths: tuple[int, ...]) -> None:
    """A penalty is empty, or begins with its years and its sd."""
    if not penalty:
        return
    if len(penalty) not in allowed_lengths or penalty[0] != int(penalty[0]) or penalty[1] <= 0:
        raise InputError("must be whole years and an sd above 0, such as [3, 0.5].", name)


def reference_flags(settings: Settings, ages: NDArray[np.int64], selectivity: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which ages are reference ages, in the shape of `selectivity`, [age, ...]."""
    if not settings.reference_ages:
        return selectivity >= _FULLY_RECRUITED
    if not set(settings.reference_ages) <= set(ages):
        raise InputError(f"must be from {ages[0]} to {ages[-1]}.", "reference_ages")
    flags = np.zeros_like(selectivity, dtype=bool)
    flags[np.isin(ages, settings.reference_ages)] = True
    return flags
