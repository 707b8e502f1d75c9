"""What the page may ask for. A request is built like a study file, so an unknown key or a wrong type is refused."""

from typing import Any

from attrs import frozen

from fishframe.base.settings import setting
from fishframe.mse.study.objective import Objective


class Cancelled(Exception):
    """A newer request has taken the place of the one that was being answered."""


@frozen(kw_only=True)
class Variant:
    """One of the study's procedures, with any changes that its controls have made."""

    procedure: str = setting(..., "Its name in the study")
    changes: dict[str, Any] = setting({}, "New values, by the keys of their controls", gaps=True)


@frozen(kw_only=True)
class Measure:
    """A metric over some years."""

    metric: str = setting(..., "Its symbol")
    years: tuple[int, ...] = setting((), "The first and the last year; by default the metric's own")


@frozen(kw_only=True)
class Job:
    """A variant in one scenario, or in the reference set."""

    variant: Variant = setting(..., "What is scored")
    scenario: str = setting(..., "Where it is scored")
    against: Variant | None = setting(None, "A variant whose scores are subtracted, replicate by replicate")
    urgent: bool = setting(True, "Whether it comes before the jobs that are not")


@frozen(kw_only=True)
class Show:
    jobs: tuple[Job, ...] = setting((), "What the page lacks")
    measures: tuple[Measure, ...] = setting((), "The scores that each job gives")


@frozen(kw_only=True)
class Tune:
    variant: Variant = setting(..., "Where the search starts")
    parameter: str = setting(..., "The key of the control that is tuned")
    scenario: str = setting(..., "A scenario, or the reference set")
    objectives: tuple[Objective, ...] = setting(..., "What must be just met")


@frozen(kw_only=True)
class Save:
    procedures: dict[str, Variant] = setting(..., "The procedures of the new study, by name")
    objectives: tuple[Objective, ...] = setting((), "Its objectives")
    metrics: tuple[str, ...] = setting((), "Metrics that the page shows, which the study must then have")


@frozen(kw_only=True)
class Request:
    """It cancels the page's earlier request. One that asks for nothing does only that."""

    number: int = setting(..., "Every reply carries it, so that the page can pass over replies to older requests")
    show: Show | None = setting(None, "Scores and time series")
    tune: Tune | None = setting(None, "The value of a setting that just meets objectives")
    save: Save | None = setting(None, "The text of a study file")
