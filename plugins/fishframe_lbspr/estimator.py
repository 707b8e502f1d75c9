"""LBSPR as an estimator."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fishframe import (
    Composition,
    Estimate,
    EstimationModel,
    InputError,
    Observations,
    RealData,
    TableSpec,
    Variable,
    setting,
)
from fishframe_lbspr.fitting import fit, smoothed
from fishframe_lbspr.population import GROUPS, REACH, Array, Population

_VARIABLES = {
    "spr": Variable(meaning="the spawning potential ratio"),
    "f_over_m": Variable(meaning="F/M of the fish that are fully selected"),
    "sl50": Variable(meaning="the length at 50% selection", unit="cm"),
    "sl95": Variable(meaning="the length at 95% selection", unit="cm"),
}
_MOST_CLASSES = 2000
_MOST_BEYOND_MODEL = 0.05
"""A fit is doubtful if more than this share of the fish lie where the model cannot put them."""


@frozen(kw_only=True)
class Lbspr(EstimationModel):
    """LBSPR: selectivity, F/M and the spawning potential ratio, from one year's lengths at equilibrium.

    All replicates are fitted together, but none depends on another. An empty sample counts as a failed fit.

    References
    ----------
    .. [1] Hordyk, Ono, Prince and Walters (2016). A simple length-structured model based on life history ratios and
       incorporating size-dependent selectivity: application to spawning potential ratios for data-poor stocks. Can. J.
       Fish. Aquat. Sci. 73, 1787-1799. This is the model with growth-type groups.

    Examples
    --------
    >>> import fishframe as ff
    >>> from fishframe_hcr import TowardTarget
    >>> from fishframe_lbspr import Lbspr
    >>> estimator = Lbspr(linf=80, m_over_k=1.5, l50=40, l95=50)
    >>> procedure = ff.Procedure(estimator=estimator, rule=TowardTarget(of="spr", target=0.4))
    >>> steps = procedure.advise("my-lengths", previous=1000).steps
    >>> print(f"SPR is {steps['spr']:.2f}, and F/M is {steps['f_over_m']:.1f}.")
    SPR is 0.40, and F/M is 0.9.
    """

    lengths: str = setting("lengths", "The name of the sample of the catch's lengths")
    linf: float = setting(..., "The asymptotic length, in the unit of the lengths", above=0)
    cv_linf: float = setting(0.1, "The CV of the asymptotic length among fish", above=0, below=0.5)
    m_over_k: float = setting(..., "Natural mortality over the von Bertalanffy k", above=0)
    l50: float = setting(..., "The length at which 50% are mature", above=0)
    l95: float = setting(..., "The length at which 95% are mature", above=0)
    fecundity_power: float = setting(3.0, "Eggs are in proportion to length to this power", at_least=0)
    plus_group: bool = setting(False, "Whether the last length class also holds all the longer fish")
    smoothed_years: int | None = setting(None, "Fit this many last years, and give spr_smoothed too", at_least=2)

    def __attrs_post_init__(self) -> None:
        if self.l95 <= self.l50:
            raise InputError(f"is {self.l95:g}, but must be above l50, which is {self.l50:g}.", "l95")
        if self.l50 >= self.linf:
            raise InputError(f"is {self.l50:g}, but must be below linf, which is {self.linf:g}.", "l50")

    def needs(self) -> set[str]:
        return {f"lengths:{self.lengths}"}

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def gives(self) -> set[str]:
        return set()

    def extra_variables(self) -> Mapping[str, Variable]:
        if self.smoothed_years is None:
            return _VARIABLES
        return _VARIABLES | {"spr_smoothed": Variable(meaning="the spawning potential ratio, smoothed over years")}

    def step_meanings(self) -> Mapping[str, str]:
        return {"objective": "the penalised negative log-likelihood of the last year's fit"}

    def for_real_data(self, data: RealData) -> EstimationModel:
        data.note("LBSPR takes each length as the middle of its class, and assumes a stock at equilibrium.")
        return self

    def estimate(self, observations: Observations, year: int, previous: Estimate | None) -> Estimate:
        sample = observations.samples[self.lengths]
        if previous is None:
            self._require_same_unit(sample)
        sample = sample.recent(self.smoothed_years or 1)
        results = self._fit_each_year(sample)
        last = {name: values[-1] for name, values in results.items()}
        return Estimate(
            extra={name: last[name] for name in self.extra_variables()},
            steps={"objective": last["objective"]},
            failed=np.isnan(last["spr"]),
            on_bound=last["on_bound"] == 1,
            doubtful=self._lies_beyond_model(sample),
        )

    def tables(self, observations: Observations, estimate: Estimate) -> Sequence[TableSpec]:
        import pandas as pd  # It is slow to import, and only a report needs it.

        sample = observations.samples[self.lengths]
        results = self._fit_each_year(sample)
        names = [*_VARIABLES, "spr_smoothed", "objective"]
        table = pd.DataFrame({"year": sample.years} | {name: results[name][:, 0] for name in names})
        shown = table.set_index("year").map("{:.2f}".format)
        return [TableSpec(name="lbspr", heading="LBSPR by year", data=table, shown=shown)]

    def _longest(self) -> float:
        return self.linf * (1 + REACH * self.cv_linf)

    def _require_same_unit(self, sample: Composition) -> None:
        if self.l50 < self.linf / 10:
            raise InputError(
                f"l50 is {self.l50:g}, which is under a tenth of linf, {self.linf:g}. "
                "Give l50 and l95 in the unit of the lengths."
            )
        numbers = sample.counts.sum(axis=(0, 2))
        if not numbers.any():
            return
        mean = np.average(sample.classes, weights=numbers)
        if not mean < self.linf < 3 * sample.classes[-1]:
            raise InputError(
                f'linf is {self.linf:g}, but the fish in "{sample.name}" have a mean length of {mean:.3g}, in classes '
                f"up to {sample.classes[-1]:g}. It must be above that mean, and in the unit of the lengths."
            )

    def _lies_beyond_model(self, sample: Composition) -> NDArray[np.bool_]:
        """By replicate, whether many fish are longer than any group, or in a last class that may be a plus group."""
        is_beyond = sample.classes - sample.bin_width / 2 >= self._longest()
        is_beyond[-1] |= not self.plus_group
        return np.asarray(sample.counts[-1, is_beyond].sum(axis=0) > _MOST_BEYOND_MODEL * sample.size[-1])

    def _fit_each_year(self, sample: Composition) -> dict[str, Array]:
        """The results as [year, replicate], with NaN where a sample is empty or its fit failed."""
        middles, positions = self._whole_range(sample)
        years, _, replicates = sample.counts.shape
        counts = np.zeros((years * replicates, len(middles)))
        counts[:, positions] = sample.counts.transpose(0, 2, 1).reshape(len(counts), -1)
        has_fish = counts.any(axis=1)

        population = Population(middles, self.linf, self.cv_linf, self.m_over_k)
        fits = fit(population, counts[has_fish], int(positions[-1]) if self.plus_group else None)
        # The LBSPR package has more groups for SPR than for its fit, and we match it.
        groups = max(GROUPS, math.ceil((2 * REACH * self.cv_linf * self.linf + 1) / sample.bin_width))
        finer = Population(middles, self.linf, self.cv_linf, self.m_over_k, groups)
        fitted = {name: values[:, 0] for name, values in fits.fishing._asdict().items()}
        fitted["spr"] = finer.spr(fits.fishing, self.l50, self.l95, self.fecundity_power)
        fitted |= {"objective": fits.objective, "on_bound": fits.on_bound}

        results = {}
        for name, values in fitted.items():
            of_all = np.full(len(counts), np.nan)
            of_all[has_fish] = np.where(fits.converged, values, np.nan)
            results[name] = of_all.reshape(years, replicates)
        return results | {"spr_smoothed": smoothed(sample.years, results["spr"])}

    def _whole_range(self, sample: Composition) -> tuple[Array, NDArray[np.intp]]:
        """The middles of classes from zero to beyond the longest fish, and where the sample's classes lie in them."""
        width = sample.bin_width
        classes_below = max(math.floor(round(sample.classes[0] / width - 0.5, 6)), 0)
        first_middle = sample.classes[0] - classes_below * width
        exact_positions = (sample.classes - first_middle) / width
        positions = np.rint(exact_positions).astype(np.intp)
        classes = max(positions[-1] + 1, math.ceil((self._longest() - first_middle) / width) + 1)
        if np.abs(exact_positions - positions).max() > 0.01 or classes > _MOST_CLASSES:
            raise InputError(f'LBSPR needs length classes of one width, but those of "{sample.name}" are uneven.')
        if len(positions) < 4:
            raise InputError(f'"{sample.name}" has {len(positions)} length classes, and LBSPR needs at least 4.')
        return first_middle + width * np.arange(classes), positions
