"""A run of several species or sexes. Each has its own copy of the regions, and status is that of only some of them."""

import numpy as np
from numpy.typing import NDArray

from fishframe_mfcl.reading.report import Report, YieldAnalysis

_POINTER = "Regions species pointer"
_TOLERANCE = 0.005


def regions_of_status(report: Report, analysis: YieldAnalysis | None) -> tuple[NDArray[np.bool_], list[str]]:
    """The regions whose SB the reference points are for, and a note if the run has several species or sexes.

    They are those whose SB gives the report's own series of SB/SBmsy.
    """
    sizes = report.sizes
    every_region = np.ones(sizes.regions, dtype=bool)
    if sizes.species == 1:
        return every_region, []

    candidates = {"all of them together": every_region}
    species_of_region = report.numbers(_POINTER, sizes.regions)
    candidates |= {f"number {species:g}": species_of_region == species for species in np.unique(species_of_region)}
    if analysis:
        printed = report.numbers("Adult biomass over adult biomass at MSY", sizes.steps) * analysis.sb_msy
        sb = report.by_region("Adult biomass")
        for name, regions in candidates.items():
            if np.allclose(sb[:, regions].sum(axis=1), printed, rtol=_TOLERANCE):
                return regions, [
                    f"The run has {sizes.species} species or sexes. SB is that of {name}, as in its own SB/SBmsy. "
                    "Only its recent status can be given."
                ]
    cause = "is of several species or sexes, and does not show which of them its reference points are for."
    raise report.error(cause, "Number of species")
