"""A projection against SB(F=0) warns that it is not WCPFC's mean of ten years."""

import pytest

import fishframe as ff


@pytest.mark.filterwarnings("ignore::fishframe.ResultWarning")
@pytest.mark.parametrize(("point", "is_warned"), [("0.2 ssb_f0", True), ("ssb_msy", False)])
def test_only_a_matrix_against_ssb_f0_is_warned(reference, point, is_warned):
    folder = reference / "multifan-cl" / "alb-2024"
    matrix = ff.k2sm(folder, effort=[1], years=1, replicates=2, stock_reference=point, workers=1)
    assert ("NOT WCPFC's mean" in " ".join(matrix.attrs["notes"])) == is_warned
