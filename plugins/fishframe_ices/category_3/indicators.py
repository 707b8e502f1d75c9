"""ICES's length-based indicators. Counts are [year, class, replicate], and each indicator is [year, replicate]."""

from collections.abc import Mapping, Sequence

import numpy as np
from attrs import frozen

from fishframe import Composition, Estimate, EstimationModel, InputError, Observations, TableSpec, Variable, setting
from fishframe_ices.category_3.lengths import (
    Array,
    first_capture,
    length_at_f_equal_m,
    pooled_first_capture,
    require_same_unit,
    require_span,
    require_unit_of,
)

_LARGEST_SHARE = 0.05
_ROUNDING = 1e-12
_LENGTHS = {
    "lc": "the length at first capture, Lc",
    "mean_length": "the mean length from Lc up",
    "lf_m": "the mean length that F = M would give",
    "l25": "the length that 25% of the fish do not pass",
    "l95": "the length that 95% of the fish do not pass",
    "lmax5": "the mean length of the largest 5% of the fish",
}
_RATIOS = {
    "mean_over_lf_m": "the mean length over LF=M; healthy from 1",
    "lmax5_over_linf": "Lmax5 over Linf; healthy above 0.8",
    "pmega": "the share of fish from 1.1 Lopt up; healthy above 0.3",
}
_RATIOS_TO_MATURITY = {
    "lc_over_lmat": "Lc over the length at maturity; healthy above 1",
    "l25_over_lmat": "L25 over the length at maturity; healthy above 1",
}


@frozen(kw_only=True)
class LengthIndicators(EstimationModel):
    """ICES's length-based indicators of the last year's catch: Lc, mean length, LF=M, L25, L95, Lmax5 and Pmega.

    ICES has two definitions of Lc. With `mode = "highest"`, the mode is the fullest class, and Lc is pooled over
    `lc_years`, or else over the last five years. With `mode = "first"`, it is the first class that is fuller than the
    next, and Lc changes by year. A year without fish from Lc up counts as a failed fit.

    Examples
    --------
    The TAC falls if the mean length is below LF=M, which is the mean length when F equals M.

    >>> import fishframe as ff
    >>> from fishframe_hcr import TowardTarget
    >>> from fishframe_ices import LengthIndicators
    >>> rule = TowardTarget(of="mean_over_lf_m", target=1)
    >>> procedure = ff.Procedure(estimator=LengthIndicators(linf=80, lmat=40), rule=rule)
    >>> steps = procedure.advise("my-lengths", previous=1000).steps
    >>> print(f"Lc is {steps['lc']:.0f} cm, and the mean length is {steps['mean_over_lf_m']:.2f} times LF=M.")
    Lc is 38 cm, and the mean length is 1.03 times LF=M.
    """

    lengths: str = setting("lengths", "The name of the sample of the catch's lengths")
    linf: float = setting(..., "The asymptotic length, in the unit of the lengths", above=0)
    lmat: float | None = setting(None, "The length at maturity, in the same unit", above=0)
    m_over_k: float = setting(1.5, "Natural mortality over the von Bertalanffy k, for LF=M", above=0)
    mode: str = setting("highest", "Which class is the mode, for Lc", choices=("highest", "first"))
    lc_years: tuple[int, ...] | None = setting(None, "First and last year that give Lc; by default the last five")
    lc_class_width: float | None = setting(None, 'With mode "first", the width of the classes for Lc', above=0)

    def __attrs_post_init__(self) -> None:
        require_span(self.lc_years, "lc_years")
        unused = "lc_years" if self.mode == "first" else "lc_class_width"
        if getattr(self, unused) is not None:
            raise InputError(f'has no effect with mode = "{self.mode}".', unused)

    def needs(self) -> set[str]:
        return {f"lengths:{self.lengths}"}

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def is_quick(self) -> bool:
        return True

    def gives(self) -> set[str]:
        return set()

    def extra_variables(self) -> Mapping[str, Variable]:
        ratios = _RATIOS if self.lmat is None else _RATIOS | _RATIOS_TO_MATURITY
        variables = {name: Variable(meaning=meaning, unit="cm") for name, meaning in _LENGTHS.items()}
        return variables | {name: Variable(meaning=meaning) for name, meaning in ratios.items()}

    def estimate(self, observations: Observations, year: int, previous: Estimate | None) -> Estimate:
        sample = observations.samples[self.lengths]
        last_sample = sample.recent(1)
        if previous is None:
            require_same_unit(sample, self.linf, "linf")
            if self.lmat is not None:
                require_unit_of(self.linf, "linf", self.lmat, "lmat")
                if self.lmat >= self.linf:
                    raise InputError(f"lmat is {self.lmat:g}, but must be below linf, {self.linf:g}, and in its unit.")
        if self.mode == "first":
            lc = self._lc_by_first_mode(last_sample)
        else:
            lc = pooled_first_capture(sample, self.lc_years, may_be_empty=True)
        indicators = {name: values[0] for name, values in self._indicators(last_sample, lc).items()}
        return Estimate(extra=indicators, failed=np.isnan(indicators["mean_length"]))

    def tables(self, observations: Observations, estimate: Estimate) -> Sequence[TableSpec]:
        import pandas as pd  # It is slow to import, and only a report needs it.

        sample = observations.samples[self.lengths]
        if self.mode == "first":
            columns = self._indicators(sample, self._lc_by_first_mode(sample))
        else:
            columns = self._indicators(sample, estimate.extra["lc"])
            columns["lc_by_year"] = np.where(sample.size > 0, first_capture(sample.classes, sample.counts), np.nan)
        table = pd.DataFrame({"year": sample.years} | {name: values[:, 0] for name, values in columns.items()})
        shown = table.set_index("year").map("{:.3g}".format)
        return [TableSpec(name="length_indicators", heading="Length indicators", data=table, shown=shown)]

    def _lc_by_first_mode(self, sample: Composition) -> Array:
        middles, counts = sample.classes, sample.counts
        if self.lc_class_width is not None:
            middles, counts = _regrouped(sample, self.lc_class_width)
        if len(middles) < 2:
            raise InputError(f'"{sample.name}" has only one length class, so it has no mode.')
        in_next_class = np.zeros_like(counts)
        in_next_class[:, :-1] = counts[:, 1:]
        mode = 1 + np.argmax((counts > in_next_class)[:, 1:], axis=1, keepdims=True)
        lc = first_capture(middles, counts, np.take_along_axis(counts, mode, axis=1))
        return np.where(sample.size > 0, lc, np.nan)

    def _indicators(self, sample: Composition, lc: Array) -> dict[str, Array]:
        lengths = sample.classes[:, None]
        shares = _ratio(sample.counts, sample.size[:, None])
        has_fish = sample.size > 0
        lc = np.broadcast_to(lc, has_fish.shape)
        from_lc = shares * (lengths >= lc[:, None])
        cumulative = shares.cumsum(axis=1)
        among_largest = np.clip(cumulative - (1 - _LARGEST_SHARE), 0, shares)

        def quantile(share: float) -> Array:
            return np.where(has_fish, sample.classes[np.argmax(cumulative >= share - _ROUNDING, axis=1)], np.nan)

        optimal_length = 2 / 3 * self.linf
        values = {
            "lc": lc.copy(),
            "mean_length": _ratio((from_lc * lengths).sum(axis=1), from_lc.sum(axis=1)),
            "lf_m": length_at_f_equal_m(lc, self.linf, self.m_over_k),
            "l25": quantile(0.25),
            "l95": quantile(0.95),
            "lmax5": (among_largest * lengths).sum(axis=1) / _LARGEST_SHARE,
            "pmega": (shares * (lengths >= 1.1 * optimal_length * (1 - _ROUNDING))).sum(axis=1),
        }
        values["mean_over_lf_m"] = values["mean_length"] / values["lf_m"]
        values["lmax5_over_linf"] = values["lmax5"] / self.linf
        if self.lmat is not None:
            values["lc_over_lmat"] = lc / self.lmat
            values["l25_over_lmat"] = values["l25"] / self.lmat
        return values


def _ratio(numerator: Array, denominator: Array) -> Array:
    """NaN where there are no fish."""
    return np.asarray(np.divide(numerator, denominator, out=np.full(numerator.shape, np.nan), where=denominator > 0))


def _regrouped(sample: Composition, width: float) -> tuple[Array, Array]:
    """The middles and the counts of wider classes, whose edges are the multiples of `width`."""
    if width < sample.bin_width * (1 - 1e-9):
        raise InputError(f"lc_class_width is {width:g}, which is less than the sample's own, {sample.bin_width:g}.")
    groups = np.floor(np.round(sample.classes / width, 9)).astype(int)
    all_groups = np.arange(groups[0], groups[-1] + 1)
    counts = np.stack([sample.counts[:, groups == group].sum(axis=1) for group in all_groups], axis=1)
    return (all_groups + 0.5) * width, counts
