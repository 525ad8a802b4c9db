import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import robmodels as rm
from robmodels.inference.adjustment import ADJUSTMENTS, adjust_p_values

P = [0.01, 0.04, np.nan, 0.03, 0.03, 0.2, 0.9, 0.001]
FROM_R = {  # p.adjust(P, method)
    "BH": [0.035, 0.056, np.nan, 0.0525, 0.0525, 0.233333333333, 0.9, 0.007],
    "BY": [0.09075, 0.1452, np.nan, 0.136125, 0.136125, 0.605, 1, 0.01815],
    "holm": [0.06, 0.15, np.nan, 0.15, 0.15, 0.4, 0.9, 0.007],
    "hochberg": [0.06, 0.12, np.nan, 0.12, 0.12, 0.4, 0.9, 0.007],
    "bonferroni": [0.07, 0.28, np.nan, 0.21, 0.21, 1, 1, 0.007],
    "none": P,
}


@pytest.mark.parametrize("method", ADJUSTMENTS)
def test_equal_to_r(method):
    np.testing.assert_allclose(adjust_p_values(P, method), FROM_R[method], rtol=1e-10)
    assert adjust_p_values([], method).size == 0
    assert np.isnan(adjust_p_values([np.nan], method)).all()


@given(st.lists(st.floats(0, 1), min_size=1, max_size=30))
def test_bh_rejects_what_the_step_up_rule_rejects(p_values):
    level, count = 0.1 / np.pi, len(p_values)
    passing = [p for rank, p in enumerate(sorted(p_values), 1) if p <= level * rank / count]
    expected = [p <= max(passing, default=-1) for p in p_values]
    assert (adjust_p_values(p_values) <= level).tolist() == expected


def test_names():
    np.testing.assert_array_equal(adjust_p_values(P, "fdr"), adjust_p_values(P, "bh"))
    with pytest.raises(rm.RobmodelsError, match="'holm'"):
        adjust_p_values(P, "sidak")
