"""The core's own components, registered as any plugin's are."""

from fishframe.components.metric import Metric
from fishframe.mse.results.discard_metrics import DISCARD_METRICS
from fishframe.mse.results.metrics import METRICS
from fishframe.mse.results.unfished_metrics import UNFISHED_METRICS
from fishframe.registry.hooks import hookimpl
from fishframe.registry.lazy import LazyComponents

_COMPONENTS = LazyComponents(
    {
        "estimation-model": {"perfect-knowledge": "fishframe.mse.perfect_knowledge:PerfectKnowledge"},
        "fleet": {"quota": "fishframe.population.fleets:QuotaFleet"},
        "operating-model": {
            "age-structured": "fishframe.population.model:AgeStructuredModel",
            "assessment": "fishframe.sources.assessment_model:AssessmentModel",
            "fitted": "fishframe.sources.fitted.model:FitModel",
        },
        "reader": {"fit": "fishframe.sources.stored_fit:FitReader"},
        "recruitment": {
            "beverton-holt": "fishframe.population.recruitment:BevertonHolt",
            "beverton-holt-ab": "fishframe.population.absolute_curves:BevertonHoltAB",
            "ricker": "fishframe.population.recruitment:Ricker",
            "ricker-ab": "fishframe.population.absolute_curves:RickerAB",
            "ricker-power": "fishframe.population.recruitment:RickerPower",
            "hockey-stick": "fishframe.population.recruitment:HockeyStickRecruitment",
            "survival-based": "fishframe.population.recruitment:SurvivalBased",
        },
        "selectivity": {
            "at-age": "fishframe.population.selectivity:SelectivityAtAge",
            "logistic": "fishframe.population.selectivity:LogisticSelectivity",
            "dome": "fishframe.population.selectivity:DomeSelectivity",
        },
        "stock": {
            "tables": "fishframe.population.stocks:TableStock",
            "life-history": "fishframe.population.stocks:LifeHistoryStock",
            "grid": "fishframe.population.stocks:StockGrid",
        },
    }
)


@hookimpl
def fishframe_components() -> LazyComponents:
    return _COMPONENTS


@hookimpl
def fishframe_metrics() -> tuple[Metric, ...]:
    return (*METRICS, *DISCARD_METRICS, *UNFISHED_METRICS)
