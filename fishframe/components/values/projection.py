"""What `k2sm` and `strategy` ask of an operating model, and what it tells them about a stock."""

from collections.abc import Mapping

from attrs import field, frozen

from fishframe.base.reprs import Printed


@frozen(kw_only=True)
class ProjectionOptions(Printed):
    """Changes that a projection asks of an operating model. An option that is None leaves the model as it is.

    A model must carry out each of the first six options, or refuse it. It may pass over any of the others if it
    has nothing for that option to act on.

    Parameters
    ----------
    future_recruitment
        "curve" (with random deviations), "deterministic", "recent" or "resampled".
    resampled_years
        The first and the last year from which recruits are resampled. It is empty for any other recruitment.
    recent_years
        How many years define recent effort, selectivity and catch.
    recent_until
        By stock, the last of those years.
    exempt_fleets
        The fleets that are outside the advice, each with what it keeps: its recent "effort" or "catch".
    draw
        "in-turn" gives replicate r the r-th model of a grid.
    status_uncertainty
        False starts every replicate from the best estimate of current status.
    effort_sigma
        Zero takes the chance out of the F that a given effort causes.
    effort_rule
        "single-stock" stops the advice on one stock from holding the fleets back on another.
    record_seasons
        Whether to record season_ssb_ratio and season_depletion, so that a limit is checked in every season.
    record_ssb_f0
        Whether to record ssb_f0, which is SSB had there been no fishing.

    Examples
    --------
    >>> import fishframe as ff
    >>> model = ff.load_study(ff.new_study("demo.toml", force=True)).operating_model
    >>> model.for_projection(ff.ProjectionOptions(future_recruitment="deterministic")).future_recruitment
    'deterministic'
    """

    future_recruitment: str | None = None
    resampled_years: tuple[int, ...] | None = None
    recent_years: int | None = None
    recent_until: Mapping[str, int] | None = None
    exempt_fleets: Mapping[str, str] | None = None
    draw: str | None = None

    status_uncertainty: bool | None = None
    effort_sigma: float | None = None
    effort_rule: str | None = None
    record_seasons: bool | None = None
    record_ssb_f0: bool | None = None


@frozen(kw_only=True)
class ProjectionBasis(Printed):
    """What the projections of one stock start from.

    Parameters
    ----------
    status_uncertainty
        Whether replicates differ in current status. It is None for a model that cannot make them differ.
    draws
        The kind of draws that the replicates take, such as "mcmc" or "bootstrap", if they take any.
    exempt_fleets
        The fleets that are outside the advice already. It is None for a model without fleets. A model with fleets must
        record fleet_catch, and take the options `exempt_fleets` and `future_recruitment`.
    steps_a_year
        How many of the model's "years" make a calendar year. It is 4 where they are quarters.
    end_year
        The last year that was assessed, if history goes on beyond it.
    last_catch
        Tonnes in a step of the last assessed year. By default it is the last catch of the simulated history.
    stock_basis, harvest_basis
        What ssb_ratio and f_ratio are, as an axis should say it.
    run_weights
        For a grid of assessment runs, each run's weight. The names are those of the recorded variable `model`.
    runs_without_errors
        Those of the runs that give no standard errors.
    unfished_ssb_per_recruit
        By run, the number that turns the recorded r0 into unfished SSB. Without it, the recorded ssb0 is used.
    bycatch_fleets
        The fleets whose catch comes on top of any TAC, and is no part of `last_catch`.
    tac_on
        "landings" if a TAC counts only those. `last_catch` is then landings too.
    next_recruits
        The assessment's own estimate of the recruits in the first projected year, in thousands, if it has one run.
    assessment_warnings
        The warnings that are about the assessment's own numbers, and not about the model that is made of them.

    Examples
    --------
    >>> from pathlib import Path
    >>> import fishframe as ff
    >>> basis = ff.AssessmentModel(sources={"cod": Path("my-run")}).projection_basis("cod")
    >>> basis.status_uncertainty, basis.stock_basis
    (True, 'SSB/SSBmsy')
    """

    status_uncertainty: bool | None = None
    draws: str | None = None
    exempt_fleets: Mapping[str, str] | None = None
    steps_a_year: int = 1
    end_year: int | None = None
    last_catch: float | None = None
    stock_basis: str = "SSB/SSBmsy"
    harvest_basis: str = "F/Fmsy"
    run_weights: Mapping[str, float] = field(factory=dict)
    runs_without_errors: tuple[str, ...] = ()
    unfished_ssb_per_recruit: Mapping[str, float] = field(factory=dict)
    bycatch_fleets: tuple[str, ...] = ()
    tac_on: str = "catch"
    next_recruits: float | None = None
    assessment_warnings: tuple[str, ...] = ()
