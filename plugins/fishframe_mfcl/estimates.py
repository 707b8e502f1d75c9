"""What status needs of a run. It is small, so a grid keeps this and not the text of its reports."""

from pathlib import Path

import numpy as np
from attrs import frozen

from fishframe import InputError
from fishframe_mfcl.equilibrium import Equilibrium, Peak
from fishframe_mfcl.files import beside, with_suffix
from fishframe_mfcl.reading.blocks import Array
from fishframe_mfcl.reading.errors import RecentErrors, read_errors
from fishframe_mfcl.reading.frq import data_head
from fishframe_mfcl.reading.parameters import Parameters
from fishframe_mfcl.reading.report import NO_FISHING, Report, Sizes, YieldAnalysis
from fishframe_mfcl.species import regions_of_status

RECENT_YEARS = 4
"""WCPFC's recent SB is the mean of this many last years. Its recent F is that of as many, before the last."""
_FORMULA_TOLERANCE = 0.02
"""Our copy of the program's formula gives the F/Fmsy of single years only if it gives the printed SBmsy so closely."""


@frozen(kw_only=True, eq=False)
class Estimates:
    """Series are by year, and summed over the regions. A year's biomass is the mean of its steps."""

    report: Path
    version: str
    sizes: Sizes
    end_year: int
    """The last assessed year. Any later ones are the run's own projection."""
    sb: Array
    sb_f0: Array | None
    catch: Array
    """Tonnes. It is NaN if the report lacks it."""
    analysis: YieldAnalysis | None
    harvest: Array
    """Each year's F over the Fmsy for that year's F at age. It is NaN where it cannot be worked out."""
    recomputed: Peak | None
    """The printed reference points, worked out again by the program's formula."""
    f_years: range
    """The years whose mean F at age the printed reference points are for."""
    errors: RecentErrors
    notes: tuple[str, ...]

    @property
    def has_projection(self) -> bool:
        return self.end_year < self.sizes.years[-1]


def read_estimates(report: Report) -> Estimates:
    sizes = report.sizes
    by_region = report.by_region("Adult biomass")  # It comes early in the file, so a cut is found where it is.
    analysis = report.yield_analysis()
    regions, notes = regions_of_status(report, analysis)
    sb = _yearly_biomass(report, "Adult biomass", by_region[:, regions])
    catch = report.catch() if sizes.species == 1 else None
    parameters = _parameters(report, notes)
    f_steps = benchmark_steps(sizes, parameters)

    harvest = np.full(len(sb), np.nan)
    recomputed = None
    if analysis and sizes.species == 1:
        equilibrium = _equilibrium(report, analysis, parameters, notes)
        f = report.f_of_stock()
        recomputed = equilibrium.peak(f[f_steps].mean(axis=0, keepdims=True))
        if _agrees(recomputed, analysis):
            harvest = 1 / equilibrium.peak(sizes.by_year(f).mean(axis=1)).f_multiplier
        else:
            notes.append(
                "The run's MSY does not follow from its F at age by the formula that fishframe knows. So F/Fmsy is "
                "given only for the recent years together, as the report prints it."
            )

    sb_f0 = None
    if report.has(NO_FISHING):
        sb_f0 = _yearly_biomass(report, NO_FISHING, report.by_region(NO_FISHING)[:, regions])
    else:
        notes.append(f"{report.path.name} has no SB(F=0). The run was made without it, or the file is cut short.")
    if sizes.steps % sizes.steps_a_year:
        notes.append(f"The run ends part of the way through {sizes.years.stop}, so that year is left out.")
    return Estimates(
        report=report.path,
        version=report.version,
        sizes=sizes,
        end_year=_end_year(report, notes),
        sb=sb,
        sb_f0=sb_f0,
        catch=np.full(len(sb), np.nan) if catch is None else sizes.by_year(catch).sum(axis=1),
        analysis=analysis,
        harvest=harvest,
        recomputed=recomputed,
        f_years=sizes.years[f_steps.start // sizes.steps_a_year : (f_steps.stop - 1) // sizes.steps_a_year + 1],
        errors=_errors(report, float(sb[-RECENT_YEARS:].mean()), notes),
        notes=tuple(notes),
    )


def benchmark_steps(sizes: Sizes, parameters: Parameters | None) -> slice:
    """The steps whose mean F the reference points are for: the last of age flag 148, without the last of flag 155."""
    last = (RECENT_YEARS + 1) * sizes.steps_a_year
    without = sizes.steps_a_year
    if parameters and parameters.age_flag(148) > parameters.age_flag(155) >= 0:
        last = parameters.age_flag(148)
        without = parameters.age_flag(155)
    return slice(max(sizes.steps - last, 0), max(sizes.steps - without, 1))


def _yearly_biomass(report: Report, heading: str, by_region: Array) -> Array:
    biomass = report.sizes.by_year(by_region.sum(axis=1)).mean(axis=1)
    if not biomass.all():
        raise report.error(f"is zero in {report.sizes.years[int(biomass.argmin())]}.", heading)
    return np.asarray(biomass)


def _agrees(recomputed: Peak, analysis: YieldAnalysis) -> bool:
    ours = [recomputed.msy[0], recomputed.sb_msy[0]]
    return bool(np.allclose(ours, [analysis.msy, analysis.sb_msy], rtol=_FORMULA_TOLERANCE))


def _parameters(report: Report, notes: list[str]) -> Parameters | None:
    """Status can do without the file, so a fault in it is only a note here."""
    path = report.parameter_file()
    try:
        return Parameters(path, report.sizes) if path else None
    except InputError as error:
        notes.append(f"Not used: {error}")
        return None


def _equilibrium(
    report: Report, analysis: YieldAnalysis, parameters: Parameters | None, notes: list[str]
) -> Equilibrium:
    fitted = _fitted_maturity(report)
    try:
        maturity = parameters.maturity(report) if parameters else fitted
    except InputError as error:
        notes.append(f"Not used: {error}")
        maturity = fitted
    if maturity is fitted:
        notes.append("Without the .par file, the F/Fmsy of single years rests on a maturity FITTED to the report's SB.")
    equilibrium = Equilibrium(
        analysis=analysis,
        steps_a_year=report.sizes.steps_a_year,
        natural_mortality=report.natural_mortality(),
        weight=report.weight(),
        maturity=maturity,
    )
    if not equilibrium.unfished_sb_per_recruit > 1e-100:
        raise report.error("leaves no fish alive to spawn. The file is damaged.", "Natural mortality at age")
    return equilibrium


def _fitted_maturity(report: Report) -> Array:
    """The report's SB is linear in maturity, and it has many more steps and regions than there are classes."""
    tonnes = (report.fish() * report.weight() / 1000).reshape(-1, report.sizes.classes)
    maturity, *_ = np.linalg.lstsq(tonnes, report.by_region("Adult biomass").ravel())
    return np.asarray(maturity)


def _end_year(report: Report, notes: list[str]) -> int:
    years = report.sizes.years
    try:
        head = data_head(report) if report.sizes.species == 1 else None
    except InputError as error:
        notes.append(f"Not used: {error}")
        head = None
    if head is None or head.first_projected_year not in years[1:]:
        return years[-1]
    assert head.first_projected_year is not None
    notes.append(
        f"From {head.first_projected_year} on, the run is its own projection. Its reference points and its recent "
        "status are therefore not those of the assessment, and status is given for single years."
    )
    return head.first_projected_year - 1


def _errors(report: Report, recent_sb: float, notes: list[str]) -> RecentErrors:
    """The file is named after the .frq file."""
    others = with_suffix(report.path, ".var")
    path = beside(report.path, Path(report.named_file("Frq file")).stem + ".var")
    if path is None and len(others) == 1:
        path = others[0]
    if path is None:
        return RecentErrors(why_missing="there is no .var file beside the report")
    try:
        return read_errors(path, recent_sb)
    except InputError as error:
        notes.append(f"Not used: {error}")
        return RecentErrors(why_missing=f"{path.name} cannot be used")
