"""The core's own components, registered as any plugin's are."""

from fishframe.base.settings import Component
from fishframe.components.metric import Metric
from fishframe.mse.perfect_knowledge import PerfectKnowledge
from fishframe.mse.results.discard_metrics import DISCARD_METRICS
from fishframe.mse.results.metrics import METRICS
from fishframe.mse.results.unfished_metrics import UNFISHED_METRICS
from fishframe.population.absolute_curves import BevertonHoltAB, RickerAB
from fishframe.population.fleets import QuotaFleet
from fishframe.population.model import AgeStructuredModel
from fishframe.population.recruitment import BevertonHolt, HockeyStickRecruitment, Ricker, RickerPower, SurvivalBased
from fishframe.population.selectivity import DomeSelectivity, LogisticSelectivity, SelectivityAtAge
from fishframe.population.stocks import LifeHistoryStock, StockGrid, TableStock
from fishframe.registry.hooks import hookimpl
from fishframe.sources.assessment_model import AssessmentModel
from fishframe.sources.fitted.model import FitModel
from fishframe.sources.stored_fit import FitReader


@hookimpl
def fishframe_components() -> dict[str, type[Component]]:
    return {
        "age-structured": AgeStructuredModel,
        "assessment": AssessmentModel,
        "fitted": FitModel,
        "fit": FitReader,
        "tables": TableStock,
        "life-history": LifeHistoryStock,
        "grid": StockGrid,
        "quota": QuotaFleet,
        "perfect-knowledge": PerfectKnowledge,
        "beverton-holt": BevertonHolt,
        "beverton-holt-ab": BevertonHoltAB,
        "ricker": Ricker,
        "ricker-ab": RickerAB,
        "ricker-power": RickerPower,
        "hockey-stick": HockeyStickRecruitment,
        "survival-based": SurvivalBased,
        "at-age": SelectivityAtAge,
        "logistic": LogisticSelectivity,
        "dome": DomeSelectivity,
    }


@hookimpl
def fishframe_metrics() -> tuple[Metric, ...]:
    return (*METRICS, *DISCARD_METRICS, *UNFISHED_METRICS)
