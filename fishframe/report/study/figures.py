"""Which figures each scenario's section of the report has. Those of plugins stand between the two lists."""

import numpy as np
import xarray as xr

from fishframe.components.values.figure import FigureSpec
from fishframe.mse.results.pieces import has_values
from fishframe.mse.results.points import reference_points
from fishframe.mse.results.views import area_view
from fishframe.report.study.comparisons import choke_figures, trade_off_figures
from fishframe.report.study.estimates import estimate_figures
from fishframe.report.study.kobe_shares import kobe_figure
from fishframe.report.study.scenario import ScenarioResults
from fishframe.report.study.sweeps import sweep_figures
from fishframe.report.study.trajectories import Quantity, trajectory_figure

_CATCH_AND_TAC = Quantity("catch", "catch", "Catch and TAC", "catch (t)", with_tac=True)
_DEAD_DISCARDS = Quantity("dead-discards", "dead_discards", "Dead discards", "dead discards (t)")
_UNDER_TAC = Quantity("tac-catch", "tac_catch", "The part of the catch that the TAC counts", "tonnes", with_tac=True)
_POPULATION_SSB = Quantity("population-ssb", "ssb", "Spawning biomass by population", "SSB (1,000 t)", divisor=1000)
_BY_AREA = (
    Quantity("area-ssb", "ssb", "Spawning biomass by management area", "SSB (1,000 t)", divisor=1000),
    Quantity("area-catch", "catch", "Catch by management area", "catch (t)", with_tac=True),
)


def opening_figures(scenario: ScenarioResults) -> list[FigureSpec]:
    figures = sweep_figures(scenario) + trade_off_figures(scenario) + time_series_figures(scenario)
    return figures + status_estimate_figures(scenario)


def status_estimate_figures(scenario: ScenarioResults) -> list[FigureSpec]:
    if "management_area" in scenario.results.dims:
        return []  # An estimate is then of an area, and cannot be set against a population's true status.
    return estimate_figures(scenario)


def time_series_figures(scenario: ScenarioResults) -> list[FigureSpec]:
    results = scenario.results
    ssb_point, f_point = reference_points(results)
    levels = {ssb_point: 1.0}
    if "b_limit" in results:  # Any other Blim is not one share of SSBmsy.
        levels["Blim"] = float(results["b_limit"])
    ssb_heading = f"Spawning biomass relative to {ssb_point}"
    ssb_ratio = Quantity("ssb", "ssb_ratio", ssb_heading, f"SSB/{ssb_point}", levels=levels)
    f_ratio = Quantity(
        "f", "f_ratio", f"Fishing mortality relative to {f_point}", f"F/{f_point}", levels={f_point: 1.0}
    )

    figures = [trajectory_figure(results, quantity, scenario.tag) for quantity in (ssb_ratio, f_ratio)]
    figures += _catch_figures(results, scenario.tag)
    if "management_area" in results.dims:
        figures += _area_figures(scenario)
    return figures


def closing_figures(scenario: ScenarioResults) -> list[FigureSpec]:
    return [kobe_figure(scenario), *choke_figures(scenario)]


def _area_figures(scenario: ScenarioResults) -> list[FigureSpec]:
    by_area = area_view(scenario.results)
    figures = [trajectory_figure(scenario.results, _POPULATION_SSB, scenario.tag)]
    for quantity in _BY_AREA:
        if quantity.variable in by_area:
            figures.append(trajectory_figure(by_area, quantity, scenario.tag))
    return figures


def _catch_figures(results: xr.Dataset, tag: str) -> list[FigureSpec]:
    """`results` are one scenario's. The TAC is drawn beside the part of the catch that it counts."""
    has_discards = "landings" in results and has_values(results["landings"])
    counts_a_part = False
    if "tac_catch" in results:
        results = _with_whole_catch_in_gaps(results)
        counts_a_part = not np.allclose(results["tac_catch"], results["catch"])
    if not (has_discards or counts_a_part):
        return [trajectory_figure(results, _CATCH_AND_TAC, tag)]

    heading = "Catch: landings and dead discards" if has_discards else "Catch of all fleets"
    quantities = [Quantity("catch", "catch", heading, "catch (t)", with_tac=not counts_a_part)]
    counts_landings = False
    if has_discards:
        counts_landings = counts_a_part and bool(np.allclose(results["tac_catch"], results["landings"]))
        heading = "Landings and TAC" if counts_landings else "Landings"
        quantities += [Quantity("landings", "landings", heading, "landings (t)", with_tac=counts_landings)]
        quantities += [_DEAD_DISCARDS]
    if counts_a_part and not counts_landings:
        quantities.append(_UNDER_TAC)
    return [trajectory_figure(results, quantity, tag) for quantity in quantities]


def _with_whole_catch_in_gaps(results: xr.Dataset) -> xr.Dataset:
    """A procedure whose TAC counts the whole catch does not record tac_catch, and history may not."""
    for prefix in ("", "history_"):
        catch = results[f"{prefix}catch"]
        results = results.assign({f"{prefix}tac_catch": results.get(f"{prefix}tac_catch", catch).fillna(catch)})
    return results
