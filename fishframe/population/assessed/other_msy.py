"""A program whose MSY comes from a simpler model than its own dynamics has two of them: its own, and the engine's."""

from collections.abc import Sequence
from typing import Any

import numpy as np


def on_both_msy(replays: Sequence[dict[str, Any]]) -> list[str]:
    """A sentence that gives both and says where each is used, if they differ. `replays` are results of `replay`."""
    differing = [replayed for replayed in replays if replayed["msy_method"] and not replayed["uses_run_f_msy"]]
    if not differing:
        return []

    def median(key: str) -> str:
        return f"{float(f'{np.median([replayed[key] for replayed in differing]):.4g}'):,.10g} t"

    of_grid = f" These are medians over {len(differing)} runs." if len(replays) > 1 else ""
    return [
        f"the run's MSY of {median('run_msy')} and SSBmsy of {median('run_ssb_msy')} come from "
        f"{differing[0]['msy_method']}. The steady state of its full dynamics has an MSY of {median('msy')} and an "
        f"SSBmsy of {median('ssb_msy')}.{of_grid} Projections use that steady state, with its Fmsy and unfished SSB, "
        "and kobe uses the run's."
    ]
