"""An MSE of a made-up stock under a new rule. Writes results/hake/report.html."""

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

import fishframe as ff
from fishframe_hcr import ConstantCatch


@frozen(kw_only=True)
class Hake(ff.Stock):
    steepness: float = ff.setting(0.7, "Recruitment at 20% of SSB0, as a share of R0", above=0.2, at_most=1)

    def biology(self, seasons: NDArray[np.float64]) -> ff.Biology:
        ages = np.arange(1, 13)
        length = 100 * (1 - np.exp(-0.18 * ages))
        return ff.Biology(
            ages=ages.tolist(),
            natural_mortality=0.25,
            weight=7e-6 * length**3,
            maturity=length > 45,
            recruitment=ff.BevertonHolt(ssb0=200_000, steepness=self.steepness, sigma=0.4),
        )


@frozen(kw_only=True)
class FollowTheSurvey(ff.HCR):
    """Keep the TAC in proportion to the survey's last three years."""

    tonnes_per_unit: float = ff.setting(18_000, "The TAC when the index is 1", unit="t", above=0)

    def needs(self) -> set[str]:
        return {"index:survey"}

    def advise(self, view: ff.ManagerView) -> ff.Advice:
        return ff.Advice(tac=self.tonnes_per_unit * view.observations.recent_index("survey", years=3))


bottom_trawl = ff.Metier(
    selectivity={"hake": ff.LogisticSelectivity(at_50=3, at_95=4)},
    catch={"hake": tuple(np.linspace(4_000, 17_000, 25))},
)
study = ff.Study(
    name="hake",
    operating_model=ff.AgeStructuredModel(
        first_year=2001,
        last_year=2025,
        stocks={"hake": Hake()},
        fleets={"trawl": ff.QuotaFleet(metiers={"bottom": bottom_trawl})},
        indices={"survey": ff.Index(stock="hake", error=ff.ObservationError(sigma=0.2))},
    ),
    procedures={
        "follow": ff.Procedure(rule=FollowTheSurvey(), limits=ff.Limits(max_increase=0.2, max_decrease=0.2)),
        "constant": ff.Procedure(rule=ConstantCatch(tac=16_000)),
    },
)
results = ff.run(study, out="results/hake", force=True)
print(ff.metrics_table(results).query("metric in ['PGK', 'Clon']").round(2).to_string(index=False))
