"""The share of the TAC that is caught, where a TAC starts within the year."""

from numpy.testing import assert_allclose

import builders as b
import fishframe as ff
from fishframe_hcr import ConstantCatch


def test_a_tac_that_is_all_caught_has_an_uptake_of_one_whenever_it_starts():
    rule = ConstantCatch(tac=100)
    procedures = {"january": ff.Procedure(rule=rule), "july": ff.Procedure(rule=rule, management={"start_month": 7})}
    management = ff.Management(first_tac={"cod": 300})
    study = ff.Study(operating_model=b.model(), procedures=procedures, management=management, replicates=2, years=2)
    results = ff.run(study, workers=1)
    assert_allclose(results["calendar_year_tac"].sel(procedure="july", replicate=0).squeeze(), [200, 100])
    assert_allclose(results["performance"].sel(metric="Tupt"), 1, rtol=1e-6)
