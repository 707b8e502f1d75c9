"""Which figures each scenario's section of the report has. Those of plugins stand between the two lists."""

from fishframe.components.values.figure import FigureSpec
from fishframe.mse.results.views import area_view
from fishframe.report.study.comparisons import choke_figures, trade_off_figures
from fishframe.report.study.estimates import estimate_figures
from fishframe.report.study.kobe_shares import kobe_figure
from fishframe.report.study.scenario import ScenarioResults
from fishframe.report.study.sweeps import sweep_figures
from fishframe.report.study.trajectories import Quantity, trajectory_figure

_F_RATIO = Quantity("f", "f_ratio", "Fishing mortality", "F/Fmsy", levels={"Fmsy": 1.0})
_CATCH = Quantity("catch", "catch", "Catch and TAC", "catch (t)", with_tac=True)
_POPULATION_SSB = Quantity("population-ssb", "ssb", "Spawning biomass by population", "SSB (1,000 t)", divisor=1000)
_BY_AREA = (
    Quantity("area-ssb", "ssb", "Spawning biomass by management area", "SSB (1,000 t)", divisor=1000),
    Quantity("area-catch", "catch", "Catch by management area", "catch (t)", with_tac=True),
)


def opening_figures(scenario: ScenarioResults) -> list[FigureSpec]:
    results = scenario.results
    levels = {"SSBmsy": 1.0, "Blim": float(results["b_limit"])}
    ssb_ratio = Quantity("ssb", "ssb_ratio", "Spawning biomass", "SSB/SSBmsy", levels=levels)

    figures = sweep_figures(scenario) + trade_off_figures(scenario)
    figures += [trajectory_figure(results, quantity, scenario.tag) for quantity in (ssb_ratio, _F_RATIO, _CATCH)]
    if "management_area" in results.dims:
        # An estimate is then of an area, and cannot be set against a population's true status.
        return figures + _area_figures(scenario)
    return figures + estimate_figures(scenario)


def closing_figures(scenario: ScenarioResults) -> list[FigureSpec]:
    return [kobe_figure(scenario), *choke_figures(scenario)]


def _area_figures(scenario: ScenarioResults) -> list[FigureSpec]:
    by_area = area_view(scenario.results)
    figures = [trajectory_figure(scenario.results, _POPULATION_SSB, scenario.tag)]
    for quantity in _BY_AREA:
        if quantity.variable in by_area:
            figures.append(trajectory_figure(by_area, quantity, scenario.tag))
    return figures
