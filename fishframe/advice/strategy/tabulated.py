"""What a catch or an effort leads to, according to a source that is not projected here."""

from collections.abc import Callable
from functools import cache

import attrs
import numpy as np

from fishframe.advice.penalties import Penalties
from fishframe.advice.status_by_year import StatusByYear
from fishframe.advice.strategy.risk import Outcome
from fishframe.advice.strategy.targets import Target
from fishframe.base.wording import spans
from fishframe.components.uncertainty_method import UncertaintyMethod
from fishframe.components.values.status import StatusDistribution
from fishframe.sources.estimates import UNDATED, StatusTable

ALL_RUNS = "all runs"


def for_target(source: StatusTable, target: Target) -> StatusTable:
    """The source without any need for a ratio that the target does not read, or for its errors."""
    source.require_ratios(*target.ratios)
    rows = source.rows
    if target.harvest is None:
        rows = rows.assign(harvest=0.0, sd_log_harvest=0.0, corr_log=0.0)
    if target.stock is None:  # it is kept where it is known, since it tells of a collapse
        unknown = rows["blank"] if "blank" in rows else rows["catch"].isna() & rows["stock"].isna()
        rows = rows.assign(stock=rows["stock"].mask(unknown, 1.0), sd_log_stock=0.0, corr_log=0.0)
    return attrs.evolve(source, rows=rows)


def scaled_f(
    track: StatusByYear, method: UncertaintyMethod, recent_years: int
) -> tuple[Callable[[float], Outcome], list[str]]:
    """F as a multiple of recent F, which needs no projection (Maunder et al., section 5); and what that assumes."""
    source, end = track.source, track.source.end_year
    if end is None:
        raise source.error("starts with its projections, so it has no recent F to scale. Use --action catch.")
    years = [*(year for year in range(end - recent_years + 1, end) if year in track.years), end]
    models, each = track.estimates(end)[0], [track.estimates(year)[1] for year in years]
    if len({len(one.weight) for one in each}) > 1:
        raise source.error(f"has different draws in {spans(years)}. Use the last year alone: --set recent_years=1.")
    harvest = np.mean([one.harvest for one in each], axis=0)
    error = np.mean([one.harvest * np.sqrt(np.expm1(one.sd_log_harvest**2)) for one in each], axis=0)
    sd = np.sqrt(np.log1p((error / np.maximum(harvest, 1e-300)) ** 2))
    recent = method.distribution(attrs.evolve(each[-1], harvest=harvest, sd_log_harvest=sd))
    assumed = ["F is assumed to be in proportion to effort, and Fmsy not to change. Nothing is projected."]
    if end != UNDATED:
        assumed.append(
            f"Recent F is {'the mean of' if years[1:] else 'that of'} {spans(years)}."
            + " Those years' errors are assumed to be fully correlated." * bool(years[1:] and not recent.is_points)
        )
    return lambda effort: _outcome(source, models, [attrs.evolve(recent, harvest=effort * recent.harvest)]), assumed


class OwnProjections:
    """Projections that were already run."""

    def __init__(self, source: StatusTable, method: UncertaintyMethod, penalties: Penalties) -> None:
        self.source, self.track = source, cache(lambda level: StatusByYear(source, level, method, penalties))
        projected = source.rows.loc[source.rows["catch"].notna(), "year"].unique().tolist()
        self.years: list[int] = sorted(year for year in projected if source.end_year is None or year > source.end_year)
        self.start = self.years[0] - 1 if source.end_year is None or source.end_year == UNDATED else source.end_year
        """The year from which a horizon counts."""

    def window(self, horizon: int, length: int) -> list[int]:
        years = list(range(self.start + max(horizon - length, 0) + 1, self.start + horizon + 1))
        if missing := set(years) - set(self.years):
            cause = f"has projections for {spans(self.years)}, but a horizon of {horizon} needs {spans(missing)}."
            raise self.source.error(f"{cause} Give another --horizon or --window.")
        return years

    def notes(self, years: list[int]) -> list[str]:
        tracks = [self.track(level) for level in self.source.catches]
        notes = [note for track in tracks for note in track.notes(years)]
        acted = sum(one["year"] <= years[-1] for track in tracks for one in track.acted)
        return notes + ["Penalties for collapsing projections acted. k2sm says where."] * bool(acted)

    def outcome(self, years: list[int], level: float) -> Outcome:
        track = self.track(level)
        return _outcome(self.source, track.estimates(years[-1])[0], [track.distribution(year) for year in years])


def _outcome(source: StatusTable, models: np.ndarray, steps: list[StatusDistribution]) -> Outcome:
    """A method that pools the runs into one distribution leaves no states of nature."""
    models = models if len(models) == len(steps[-1].weight) else np.full(len(steps[-1].weight), ALL_RUNS)
    return Outcome(steps, models, models if source.has_draws else None)
