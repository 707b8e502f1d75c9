"""The core's own components, registered as any plugin's are."""

from fishframe.base.settings import Component
from fishframe.components.metric import Metric
from fishframe.mse.perfect_knowledge import PerfectKnowledge
from fishframe.mse.results.metrics import METRICS
from fishframe.population.fleets import QuotaFleet
from fishframe.population.model import AgeStructuredModel
from fishframe.population.recruitment import BevertonHolt, HockeyStickRecruitment, Ricker, SurvivalBased
from fishframe.population.selectivity import DomeSelectivity, LogisticSelectivity, SelectivityAtAge
from fishframe.population.stocks import LifeHistoryStock, StockGrid, TableStock
from fishframe.registry.hooks import hookimpl
from fishframe.sources.assessment_model import AssessmentModel
from fishframe.sources.stored_fit import FitReader


@hookimpl
def fishframe_components() -> dict[str, type[Component]]:
    return {
        "age-structured": AgeStructuredModel,
        "assessment": AssessmentModel,
        "fit": FitReader,
        "tables": TableStock,
        "life-history": LifeHistoryStock,
        "grid": StockGrid,
        "quota": QuotaFleet,
        "perfect-knowledge": PerfectKnowledge,
        "beverton-holt": BevertonHolt,
        "ricker": Ricker,
        "hockey-stick": HockeyStickRecruitment,
        "survival-based": SurvivalBased,
        "at-age": SelectivityAtAge,
        "logistic": LogisticSelectivity,
        "dome": DomeSelectivity,
    }


@hookimpl
def fishframe_metrics() -> tuple[Metric, ...]:
    return METRICS
