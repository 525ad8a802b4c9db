"""The influence function, and the warnings for laws that are not elliptical."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robmodels as rm
from tests.reference import table

DATA = table("correlation_data")
METHODS = pytest.mark.parametrize("method", ["pairwise", "multivariate"])


def fit(data, **options):
    return rm.SpatialSignCorrelation("~ .", data, **options).fit()


@pytest.mark.filterwarnings("ignore:So many values")
@pytest.mark.parametrize("p", [2, 5, 10])
def test_the_papers_proposition_for_a_spherical_law(p):
    names = list("abcdefghij")[:p]
    corners = pd.DataFrame(product([-1.0, 1.0], repeat=p), columns=names)
    sphere = fit(pd.concat([corners] * 4), method="multivariate", scale=None)
    point = pd.DataFrame([[3, -4] + [0] * (p - 2)], columns=names)
    assert_allclose(sphere.influence(point).iloc[0, 0], (p + 2) * -12 / 25, rtol=1e-6)


@pytest.mark.filterwarnings("ignore:.* are both skewed")  # copies of the rows make it seem so
@METHODS
def test_it_is_the_change_that_a_small_share_at_the_point_makes(method):
    fixed = {"method": method, "scale": DATA.std().tolist(), "location": DATA.median().tolist()}
    many, point = pd.concat([DATA] * 100), DATA.iloc[[7]] * 30
    change = (fit(pd.concat([many, point]), **fixed).coef - fit(many, **fixed).coef) * len(many)
    assert_allclose(fit(DATA, **fixed).influence(point).iloc[0], change, atol=2e-3)


@METHODS
@pytest.mark.parametrize("location", ["spatial", "joint", "median"])
def test_the_rows_influences_average_zero_on_the_callers_index(method, location):
    data = DATA.set_axis(DATA.index + 5).copy()
    data.iloc[2, 0] = np.nan
    result = fit(data, method=method, location=location, na_action="exclude")
    own = result.influence()
    assert own.columns.equals(result.coef.index)
    assert own.isna().any(axis=1).loc[lambda gone: gone].index.tolist() == [7]
    assert_allclose(own.mean(), 0, atol=1e-6)
    pd.testing.assert_frame_equal(result.influence(data), own)


def test_its_variance_is_that_of_theory():
    X = np.random.default_rng(0).normal(size=(50_000, 2)) @ [[1, 3], [0, 4]]
    assert fit(X).influence().var().item() == pytest.approx(0.64**2 + 0.64**1.5, rel=0.04)


def test_collinear_variables_have_none():
    with pytest.raises(rm.RobmodelsError, match="no influence function"):
        fit({"a": DATA["V1"], "b": 2 * DATA["V1"]}).influence()


@pytest.mark.parametrize(
    ("change", "message"),
    [(np.exp, "both skewed"), (np.round, "tied at their medians"), (lambda x: x[:12], "12 rows")],
)
def test_samples_in_which_the_level_fails_warn(change, message):
    x, y = np.random.default_rng(0).normal(size=(2, 300))
    with pytest.warns(rm.DataWarning, match=message):
        assert message in str(rm.spatial_sign_test(change(x), change(y)).notes)
    with pytest.warns(rm.DataWarning, match=message):
        assert "Warning" in str(fit({"x": change(x), "y": change(y)}).summary())


def test_one_skewed_variable_does_no_harm():
    x, y = np.random.default_rng(0).normal(size=(2, 300))
    assert rm.spatial_sign_test(np.exp(x), y).notes == ()
