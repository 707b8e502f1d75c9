"""Answering one request of the page, with as many replies as it takes."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import xarray as xr

from fishframe._memory import lack_of_memory_behind, out_of_memory
from fishframe.base.errors import InputError, require_known
from fishframe.components.metric import Metric
from fishframe.explorer.requests import Cancelled, Job, Measure, Request, Show, Variant
from fishframe.explorer.subject import Check, Contents, Stage, Subject
from fishframe.explorer.summaries import replicate_scores, score_summaries, time_series, with_weighted_mean
from fishframe.mse.results.cautions import cautions
from fishframe.mse.results.objectives import count_graded
from fishframe.mse.results.windows import over_window
from fishframe.mse.study.objective import require_window
from fishframe.registry.discovery import find

Reply = dict[str, Any]


def answer(subject: Subject, request: Request, check: Check, send: Callable[[Reply], None]) -> None:
    """Send the replies. Whatever goes wrong, in a user's rule too, becomes a reply, and the server goes on."""
    try:
        if request.show is not None:
            _show(subject, request.show, check, send)
        if request.tune is not None:
            send({"tuned": subject.tuned(request.tune, check, lambda trial: send({"trial": trial}))})
        if request.save is not None:
            send({"saved": subject.study_text(request.save)})
    except Cancelled:
        return
    except (Exception, SystemExit) as error:
        send(error_reply(error))
    send({"finished": True})


def error_reply(error: BaseException) -> Reply:
    """The `place` lets the page put the message beside the control that it is about."""
    if lack_of_memory_behind(error) is not None:
        return {"error": out_of_memory("ask for fewer replicates"), "place": ""}
    if isinstance(error, InputError):
        return {"error": str(error), "place": error.place}
    return {"error": f"{type(error).__name__}: {error}", "place": ""}


def _show(subject: Subject, show: Show, check: Check, send: Callable[[Reply], None]) -> None:
    """Urgent jobs come first, and among them the quick ones. Those take turns, so that each soon has a first answer."""
    metrics = [_metric_of(measure, subject.contents) for measure in show.measures]
    replies = {position: _replies(subject, job, metrics, check) for position, job in enumerate(show.jobs)}
    replicates_done = dict.fromkeys(replies, 0)

    def priority(position: int) -> tuple[bool, bool, int]:
        job = show.jobs[position]
        return not job.urgent, subject.is_slow(job.variant.procedure), replicates_done[position]

    while replies:
        check()
        position = min(replies, key=priority)
        try:
            reply = next(replies[position])
        except Cancelled:
            raise
        except (Exception, SystemExit) as error:
            reply = error_reply(error)
        send({"job": position, **reply})
        if "error" in reply or reply["replicates"] == subject.contents.replicates:
            del replies[position]
        else:
            replicates_done[position] = reply["replicates"]


def _metric_of(measure: Measure, contents: Contents) -> Metric:
    require_known("metric", [measure.metric], contents.metrics)
    if measure.years:
        require_window(measure.years, contents.years)
    return over_window(find("metric", measure.metric), measure.years)


def _replies(subject: Subject, job: Job, metrics: Sequence[Metric], check: Check) -> Iterator[Reply]:
    """A reply for each stage of a job. A difference has only one, on all the replicates."""
    contents = subject.contents
    scenarios = contents.members(job.scenario)

    def final_scores(variant: Variant) -> xr.DataArray:
        (last_stage,) = deque(subject.stages(variant, scenarios, check), maxlen=1)
        return _scores(last_stage, metrics)

    if job.against is not None:
        differences = final_scores(job.variant) - final_scores(job.against)
        yield {"replicates": contents.replicates, "scores": _summaries(differences, contents)}
        return

    for stage in subject.stages(job.variant, scenarios, check):
        scores = _scores(stage, metrics)
        reply = {"replicates": scores.shape[-1], "scores": _summaries(scores, contents)}
        if job.scenario in stage:
            reply["series"] = time_series(stage[job.scenario])
        # Stored results carry their study, and their cautions stand once, for all procedures together.
        simulated = [results for results in stage.values() if "study" not in results.attrs]
        reply["cautions"] = list(dict.fromkeys(caution for results in simulated for caution in cautions(results)))
        yield reply


def _scores(stage: Stage, metrics: Sequence[Metric]) -> xr.DataArray:
    """The `replicate_scores` of the stage's scenarios."""
    return xr.concat([replicate_scores(results, metrics) for results in stage.values()], "scenario")


def _summaries(scores: xr.DataArray, contents: Contents) -> list[dict[str, Any]]:
    """The `score_summaries` of the one scenario, or of the weighted mean over several."""
    graded = count_graded(scores)
    if scores.sizes["scenario"] > 1:
        scores = with_weighted_mean(scores, contents.scenarios)
        graded = with_weighted_mean(graded, contents.scenarios)
    return score_summaries(scores.values[0, 0], graded.values[0, 0])
