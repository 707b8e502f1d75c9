"""The estimator that makes no error."""

from attrs import frozen

from fishframe.components.estimation_model import EstimationModel
from fishframe.components.values.cycle import Estimate, Observations


@frozen(kw_only=True)
class PerfectKnowledge(EstimationModel):
    """Knows the true state and reference points at the end of the last year of data, but not the future.

    To reach the year of the advice it assumes recruitment on the curve, and F as in the last year of data.

    Examples
    --------
    >>> import fishframe as ff
    >>> from fishframe_hcr import HockeyStick
    >>> benchmark = ff.Procedure(estimator=ff.PerfectKnowledge(), rule=HockeyStick(f_target=0.8))
    >>> model = ff.load_study(ff.new_study("demo.toml", force=True)).operating_model
    >>> study = ff.Study(operating_model=model, procedures={"benchmark": benchmark}, years=9, replicates=10)
    >>> print(f"F/Fmsy is about {ff.run(study, workers=1).f_ratio.isel(year=-1).median():.1f}.")
    F/Fmsy is about 0.8.
    """

    def needs(self) -> set[str]:
        return {"truth"}

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def gives(self) -> set[str]:
        return {"b_ratio", "f_ratio", "f_msy", "msy", "catch_at"}

    def also_gives(self, true_parts: set[str]) -> set[str]:
        return true_parts

    def estimate(self, observations: Observations, year: int, previous: Estimate | None) -> Estimate:
        assert observations.truth is not None
        return observations.truth
