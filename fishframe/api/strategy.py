"""The function behind `strategy`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import xarray as xr

from fishframe.advice import projection
from fishframe.advice.methods import Asked, about, methods_of, refuse_projecting, require_counts, split_settings, warn
from fishframe.advice.strategy.cases import Question, by_projection, without_projection
from fishframe.advice.strategy.result import strategy_result
from fishframe.advice.strategy.targets import Target
from fishframe.api.kobe import open_source
from fishframe.base.errors import InputError, require_known, within
from fishframe.base.number_lists import parse_numbers
from fishframe.mse.study.study import Study
from fishframe.report.strategy.page import write_strategy

_EQUAL = "equal"
_LIKELY_A_RISK = 0.25


def strategy(
    source: str | Path | Study,
    *,
    target: str | Sequence[str],
    probability: float | Sequence[float] | str,
    horizon: int | Sequence[int] | str | None = None,
    action: str | None = None,
    method: Asked = None,
    weights: str | Path | Sequence[str | Path] | None = None,
    stock: str | None = None,
    exempt: Sequence[str] = (),
    exempt_catch: Sequence[str] = (),
    risk: str = "any",
    window: int | str = 1,
    logistic: bool = False,
    replicates: int | None = None,
    agreed: Sequence[float] | str | None = None,
    recruitment: str | None = None,
    share_years: str | None = None,
    project: bool = False,
    skip_unreadable: bool = False,
    settings: Mapping[str, Any] | None = None,
    seed: int | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """The most effort or catch that meets each target, such as "ssb > 0.2 ssb0", with each probability by each horizon.

    `value`, its Monte Carlo interval `lower` to `upper`, the probability `achieved` and the `outcome` are over (case,
    target, probability, horizon), where a case is one method with one file of `weights`, or "equal". The risk curves
    are `curve_*`, the decision table `decision_*`, and the effects on other stocks `other_*`.

    `exempt` fleets keep their recent effort, and `exempt_catch` ones their recent catch. With the risk "any", a
    replicate fails if it misses the target at any step in the last `window` years, or in "all"; "share" counts the
    steps. `logistic` reads the answers off a generalised logistic curve. The rest are as for `k2sm`.
    """
    chosen, of_model = split_settings(settings, seed)
    require_counts(replicates=replicates)
    require_known("action", [action] if action else [], ["effort", "catch"], "--action")
    require_known("risk", [risk], ["any", "share"], "--risk")
    targets = [Target.parse(text) for text in dict.fromkeys([target] if isinstance(target, str) else target)]
    if not targets:
        raise InputError('is needed, as in --target "ssb > ssb_msy".', "--target")
    probabilities, horizons, length = _probabilities(probability), _horizons(horizon), _window(window)
    fleets = _exempt(exempt, exempt_catch)
    weightings = list(dict.fromkeys([weights] if isinstance(weights, str | Path | None) else weights)) or [None]
    name = source.name if isinstance(source, Study) else str(source)
    opened = open_source(source, method, skip_unreadable, out, weightings, workers, progress)

    holds = opened is not None and bool(opened.catches()) and not project
    own_action = opened.table.action if opened is not None and opened.table is not None else "catch"
    question = Question(
        targets=targets,
        probabilities=probabilities,
        horizons=horizons,
        action=action or (own_action if holds else "effort"),
        risk=risk,
        window=length,
        logistic=logistic,
    )
    only_projected: dict[str, object] = {"agreed": agreed, "recruitment": recruitment, "share-years": share_years}
    only_projected |= {"stock": stock, "exempt": fleets or None, "set operating_model": of_model or None}
    as_it_stands = opened is not None and (holds or opened.table is not None)
    if opened is not None and as_it_stands:
        methods = methods_of(method, opened, chosen)
        refuse_projecting(opened, methods, only_projected | {"replicates": replicates, "project": project or None})
    else:
        methods = projection.projection_methods(method, opened, chosen)

    cases = {}
    for used in methods:
        for weighting in weightings:
            equal = weighting == _EQUAL and not Path(_EQUAL).exists()
            request = projection.Request(
                method=used,
                weights=None if equal else weighting,
                skip_unreadable=skip_unreadable,
                replicates=replicates,
                agreed=agreed,
                recruitment=recruitment,
                share_years=share_years,
                recent_years=chosen.recent_years,
                stock=stock,
                seed=seed,
                changes=of_model,
            )
            # The normal approximation scales F without a projection, unless an option calls for one.
            scales = request.by_moments and question.action == "effort" and not project
            scales &= opened is not None and not any(only_projected.values())
            direct = [one for one in targets if as_it_stands or (scales and one.stock is None)]
            rest = [one for one in targets if one not in direct]
            found = []
            with within(source=name):
                if rest:
                    ready = projection.prepare(source, opened, request)
                    if not question.horizons:
                        question = attrs.evolve(question, horizons=[projection.DEFAULT_YEARS * ready.steps_a_year])
                    found.append(by_projection(ready, request, attrs.evolve(question, targets=rest), fleets, progress))
                if direct and opened is not None:
                    asked = attrs.evolve(question, targets=direct)
                    found.append(without_projection(opened, request, asked, chosen, holds=holds, equal=equal))
            cases[used.name, "" if weighting is None else str(weighting)] = found
    result = strategy_result(cases, [one.text for one in targets], probabilities)
    result.attrs |= {"source": name, "action": question.action, "risk": risk, "window": str(window)}
    if (least := min(probabilities)) <= _LIKELY_A_RISK:
        result.attrs["notes"].append(
            f"A probability is that of MEETING the target. For a risk of {least:g} of missing it, give {1 - least:g}."
        )
    warn(result.attrs["notes"])
    if out is not None:
        described = about([one for one in methods if one.name != "projection"])
        write_strategy(result, described, Path(out), workers, progress)
    return result


def _listed(given: float | Sequence[float] | str) -> str:
    return given if isinstance(given, str) else ",".join(map(str, given if hasattr(given, "__iter__") else [given]))


def _probabilities(given: float | Sequence[float] | str) -> list[float]:
    with within("--probability"):
        values = [round(value, 10) for value in parse_numbers(_listed(given), 1.0)]
        for value in values:
            if not 0 < value < 1:
                hint = f" For {value:g} per cent, write {value / 100:g} or {value:g}%." * (1 < value < 100)
                raise InputError(f"is {value:g}, but must be above 0 and below 1.{hint}")
    return list(dict.fromkeys(values))


def _horizons(given: int | Sequence[int] | str | None) -> list[int]:
    with within("--horizon"):
        values = [] if given is None else parse_numbers(_listed(given).replace("%", "?"), 1.0)
        for value in values:
            if not (1 <= value <= 1000 and value == int(value)):
                hint = " It counts years from the last assessed one, and is not a calendar year." * (value > 1000)
                raise InputError(f"is {value:g}, but must be a whole number from 1 to 1000.{hint}")
    return sorted(set(map(int, values)))


def _window(given: int | str) -> int | None:
    text = str(given).strip().lower()
    if text != "all" and not (text.isascii() and text.isdigit() and int(text[:9]) > 0):
        raise InputError(f'is "{given}", but must be a number of years, or "all".', "--window")
    return None if text == "all" else int(text[:9])


def _exempt(effort: Sequence[str], catch: Sequence[str]) -> dict[str, str]:
    effort, catch = ([names] if isinstance(names, str) else list(names) for names in (effort, catch))
    if both := [name for name in effort if name in catch]:
        raise InputError(f'"{both[0]}" cannot keep both its effort and its catch.', "--exempt-catch")
    return dict.fromkeys(effort, "effort") | dict.fromkeys(catch, "catch")
