"""The built-in stocks: from tables at age, from life-history values, and a grid of either."""

from typing import Any

import attrs
import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, require_known, within
from fishframe.base.pickles import fills_in_new_fields
from fishframe.base.settings import setting
from fishframe.components.recruitment import Recruitment
from fishframe.components.stock import AtAge, Biology, FMeasure, Morph, Stock
from fishframe.components.table import Table, plain
from fishframe.population.curves import logistic, lorenzen, true_ages, von_bertalanffy
from fishframe.population.starting_numbers import with_given_numbers


@fills_in_new_fields
@frozen(kw_only=True)
class _Structured(Stock):
    """The settings that do not depend on how the schedules at age are given."""

    first_age: int = setting(0, "The age of recruits", at_least=0)
    last_age: int = setting(..., "The oldest age class", at_least=1, at_most=500)
    plus_group: bool = setting(True, "Whether the oldest class keeps older fish; otherwise they die")
    recruitment: Recruitment = setting(..., "Its size, stock-recruit curve and deviations")
    recruitment_lag: int | None = setting(None, "Years from spawning to recruitment; default first_age", at_least=0)
    morphs: tuple[Morph, ...] = setting((Morph(),), "Sexes and birth seasons")
    spawning_season: int = setting(1, "The season in which fish spawn", at_least=1)
    spawning_time: float = setting(0.0, "The share of that season that passes first", at_least=0, below=1)
    spawning_areas: tuple[str, ...] = setting((), "Only fish there count in SSB; all areas by default")
    settlement: dict[str, float] = setting({}, "Each area's share of the recruits", at_least=0, at_most=1)
    movement: AtAge | None = setting(
        None, "Share moving as a season starts: [from][to], [age][from][to] or [season][age][from][to]", at_least=0
    )
    f_measure: FMeasure = setting(FMeasure(), "How F is reported")
    length_cv: AtAge | None = setting(
        None, "Standard deviation of length at age over its mean, for length samples", at_least=0, at_most=1
    )
    f_limit: float | None = setting(None, "The highest F in the projection, in that measure", unit="per year", above=0)
    f_before_spawning: AtAge | Table | None = setting(
        None, "The share of the season's F that comes before spawning; by default spawning_time", at_least=0, at_most=1
    )
    m_before_spawning: AtAge | Table | None = setting(None, "The same for natural mortality", at_least=0, at_most=1)
    initial_depletion: float | None = setting(
        None, "SSB/SSB0 of a steady state that starts history; unfished by default", above=0, at_most=1
    )
    initial_numbers: AtAge | Table | None = setting(
        None,
        "Or the numbers that start it: [age] or [area][morph][age]",
        unit="thousands",
        at_least=0,
        table="first-year",
    )
    numbers: tuple[tuple[float, ...], ...] | Table = setting(
        (),
        "Or the numbers that start each year, [year][age], taken as they are",
        unit="thousands",
        at_least=0,
        table="numbers",
    )
    recruits: tuple[float, ...] | Table = setting(
        (),
        "Known recruits from the first year on, in place of the curve's",
        unit="thousands",
        at_least=0,
        table="recruits",
    )
    survivor_factor: AtAge | Table | None = setting(
        None,
        "A table by year and age: the numbers that start a year, over the survivors",
        at_least=0,
        table="survivors",
    )
    survivor_sigma: AtAge | Table | None = setting(
        None, "Standard deviation of the log of that factor in the projection", at_least=0, at_most=3, table="age-alone"
    )
    survivor_bias_corrected: bool = setting(True, "Whether the drawn factor has a mean (true) or a median (false) of 1")

    def _with_structure(self, **schedules: Any) -> Biology:
        """The biology with these schedules at age, and with the settings of this class."""
        biology = Biology(
            ages=range(self.first_age, self.last_age + 1),
            plus_group=self.plus_group,
            recruitment=self.recruitment,
            recruitment_lag=self.recruitment_lag,
            morphs=self.morphs,
            spawning_season=self.spawning_season,
            spawning_time=self.spawning_time,
            spawning_areas=self.spawning_areas,
            settlement=self.settlement,
            movement=self.movement,
            f_measure=self.f_measure,
            length_cv=self.length_cv,
            f_measure_only_reports=True,
            f_limit=self.f_limit,
            f_before_spawning=plain(self.f_before_spawning),
            m_before_spawning=plain(self.m_before_spawning),
            initial_depletion=self.initial_depletion,
            initial_numbers=plain(self.initial_numbers),
            known_recruits=plain(self.recruits),
            survivor_factor=plain(self.survivor_factor),
            survivor_sigma=plain(self.survivor_sigma),
            survivor_bias_corrected=self.survivor_bias_corrected,
            **schedules,
        )
        return with_given_numbers(biology, plain(self.numbers))


@frozen(kw_only=True)
class TableStock(_Structured):
    """A stock from tables at age. Each is one number, [age], [morph][age], [season][morph][age] or a file.

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> cod = ff.TableStock(
    ...     first_age=1,
    ...     last_age=4,
    ...     natural_mortality=0.2,
    ...     weight=[0.5, 1, 2, 3],
    ...     maturity=[0, 0.5, 1, 1],
    ...     recruitment=ff.BevertonHolt(ssb0=20_000, steepness=0.8, sigma=0.4),
    ... )
    >>> list(cod.biology(np.array([1.0])).ages)
    [1, 2, 3, 4]
    """

    natural_mortality: AtAge | Table = setting(..., "Natural mortality", unit="per year", above=0)
    weight: AtAge | Table = setting(..., "Weight at the start of the season", unit="kg", at_least=0)
    maturity: AtAge | Table = setting(..., "Share mature", at_least=0, at_most=1)
    catch_weight: AtAge | Table | None = setting(
        None, "Weight in the catch; by default the same", unit="kg", at_least=0
    )
    length: AtAge | Table | None = setting(
        None, "Length in mid-season, for selectivity at length", unit="cm", at_least=0
    )

    def biology(self, seasons: Array) -> Biology:
        return self._with_structure(
            natural_mortality=plain(self.natural_mortality),
            weight=plain(self.weight),
            maturity=plain(self.maturity),
            catch_weight=plain(self.catch_weight),
            length=plain(self.length),
        )


@frozen(kw_only=True)
class LifeHistoryStock(_Structured):
    """A stock from life-history values: von Bertalanffy growth, W = a L^b and logistic maturity at length.

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> snapper = ff.LifeHistoryStock(
    ...     last_age=20,
    ...     linf=80,
    ...     k=0.2,
    ...     weight_a=1e-5,
    ...     maturity_50=42,
    ...     maturity_95=50,
    ...     natural_mortality=0.2,
    ...     recruitment=ff.BevertonHolt(ssb0=60_000, steepness=0.75),
    ... )
    >>> biology = snapper.biology(np.array([1.0]))
    >>> print(f"The oldest fish weigh {np.max(biology.weight):.1f} kg.")
    The oldest fish weigh 4.8 kg.
    """

    linf: float = setting(..., "Asymptotic length", unit="cm", above=0)
    k: float = setting(..., "Growth rate", unit="per year", above=0)
    t0: float = setting(0.0, "Age at length zero", unit="years")
    weight_a: float = setting(..., "a in W = a L^b, for kilograms from centimetres", above=0)
    weight_b: float = setting(3.0, "b in W = a L^b", above=0, at_most=5)
    maturity_50: float = setting(..., "Length at which half are mature", unit="cm", above=0)
    maturity_95: float = setting(..., "Length at which 95% are mature", unit="cm", above=0)
    natural_mortality: float = setting(..., "Natural mortality", unit="per year", above=0)
    lorenzen_age: float | None = setting(
        None, "If given, natural_mortality holds at this age and is inversely proportional to length", above=0
    )

    def __attrs_post_init__(self) -> None:
        if self.maturity_95 <= self.maturity_50:
            raise InputError(f"is {self.maturity_95:g}, but must be above maturity_50.", "maturity_95")
        oldest = float(self._length(np.array(self.last_age)))
        maturity_5 = 2 * self.maturity_50 - self.maturity_95  # The length at which 5% are mature.
        if oldest < maturity_5:
            cause = f"is {self.maturity_50:g} cm, but the oldest fish are {oldest:.3g} cm, so hardly any would mature."
            raise InputError(f"{cause} Check the units, and last_age.", "maturity_50")
        if self.lorenzen_age is not None and self.t0 > self.first_age:
            raise InputError("Lorenzen mortality needs recruits with a length: t0 must be at most first_age.", "t0")

    def biology(self, seasons: Array) -> Biology:
        age_classes = np.arange(self.first_age, self.last_age + 1, dtype=float)
        age = true_ages(age_classes, [morph.birth_season for morph in self.morphs], seasons)
        start_length = self._length(age)
        middle_length = self._length(age + seasons[:, None, None] / 2)
        mortality: Array | float = self.natural_mortality
        if self.lorenzen_age is not None:
            reference_length = float(self._length(np.array(self.lorenzen_age)))
            mortality = lorenzen(middle_length, self.natural_mortality, reference_length)
        return self._with_structure(
            natural_mortality=mortality,
            weight=self.weight_a * start_length**self.weight_b,
            maturity=logistic(start_length, self.maturity_50, self.maturity_95),
            catch_weight=self.weight_a * middle_length**self.weight_b,
            length=middle_length,
        )

    def _length(self, age: Array) -> Array:
        return von_bertalanffy(age, self.linf, self.k, self.t0)


@frozen(kw_only=True)
class StockGrid(Stock):
    """Several models of one stock. Each replicate draws one.

    Examples
    --------
    >>> import numpy as np
    >>> import fishframe as ff
    >>> import attrs
    >>> stock = ff.load_study(ff.new_study("demo.toml", force=True)).operating_model.stocks["snapper"]
    >>> models = {"low": attrs.evolve(stock, natural_mortality=0.15), "usual": stock}
    >>> grid = ff.StockGrid(models=models, weights={"low": 1, "usual": 3})
    >>> [biology.name for biology in grid.biology(np.array([1.0]))]
    ['low', 'usual']
    """

    models: dict[str, Stock] = setting(..., "The models, by name")
    weights: dict[str, float] = setting({}, "Each model's plausibility; equal by default", at_least=0)

    def __attrs_post_init__(self) -> None:
        require_known("model", self.weights, self.models, "weights")
        missing = [name for name in self.models if name not in self.weights]
        if self.weights and missing:
            raise InputError(f"give a weight for every model or for none; {missing[0]} has none.", "weights")

    def biology(self, seasons: Array) -> list[Biology]:
        models = []
        for name, stock in self.models.items():
            with within(f"models.{name}"):
                biology = stock.biology(seasons)
                if not isinstance(biology, Biology):
                    raise InputError("is itself a grid. List its models here instead.")
            models.append(attrs.evolve(biology, name=name, plausibility=self.weights.get(name, 1.0)))
        return models
