"""What is said of fishing at Fmsy for ever is what a long projection gives."""

import re

import numpy as np
import pytest

import fishframe as ff


@pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
@pytest.mark.parametrize("run", ["ss3/sardine", "ss3-more/ices-anchovy-cadiz", "ss3/simple-3.30.25"])
def test_fishing_at_fmsy_gives_ssb_msy_or_the_output_says_what_it_gives(reference, run):
    model = ff.AssessmentModel(
        sources={"fish": reference / run}, future_recruitment="deterministic", status_uncertainty=False
    )
    simulation = model.start([0], 1, 100)
    f_msy = np.ravel(simulation.record()["f_msy"][1])
    for _ in range(100):
        simulation = simulation.advance({"fish": ff.Advice(f=f_msy)})
    settled = simulation.record()["ssb_ratio"][1][0, 0, -1]
    stated = re.search(r"for ever gives ([\d.]+) times", " ".join(model.outline().assumptions))
    assert settled == (pytest.approx(float(stated[1]), abs=0.006) if stated else pytest.approx(1, abs=0.02))
