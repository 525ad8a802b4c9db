"""Interval PCA's bootstrap, and its warning of correlations that only the widths make."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special

import robmodels as rm

FORMULA = "~ interval(a - 0.1, a + 0.1, name = 'a') + b + c"


def centres(n, spreads=(1, 3, 0.3)):
    return pd.DataFrame(np.random.default_rng(0).normal(size=(n, 3)) * spreads, columns=list("abc"))


def test_groups_of_independent_noise_warn_and_name_the_remedy():
    model = rm.IntervalPCA("~ a + b", centres(1000).assign(g=np.arange(1000) % 20), by="g")
    with pytest.warns(rm.DataWarning, match='method="cipca"'):
        fit = model.fit()
    assert fit.correlation.loc["a", "b"] > 0.8
    assert 'method="cipca"' in str(fit.summary())
    other = model.update(method="cipca").fit()
    assert abs(other.correlation.loc["a", "b"]) < 0.1
    assert "Warning" not in str(other.summary())


def test_given_intervals_have_the_remark_only_if_they_are_wide():
    wide = rm.IntervalPCA("~ interval(a - 9, a + 9) + interval(b - 9, b + 9)", centres(50))
    assert "cipca" in str(wide.fit().summary())
    assert "cipca" not in str(rm.IntervalPCA(FORMULA, centres(50)).fit().summary())


def test_intervals_are_andersons_for_normal_centres():
    n, z = 2000, special.ndtri(0.95)
    fit = rm.IntervalPCA(FORMULA, centres(n), method="cpca", standardize=False).fit()
    limits, values = fit.confint(0.9), fit.eigenvalues.to_numpy()
    assert limits.columns.tolist() == ["5 %", "95 %"]
    expected = np.outer(values, np.exp(z * (2 / n) ** 0.5 * np.array([-1, 1])))
    assert_allclose(limits.loc["eigenvalue"], expected, rtol=0.01)
    shares = limits.loc["proportion"].mean(axis=1)
    assert_allclose(shares, values / values.sum(), rtol=0.01)
    # The loading on a is near 0, so the rule for signs turns PC1 round in many resamples.
    error = (values[0] * values[1] / n) ** 0.5 / (values[0] - values[1])
    low, high = limits.loc["PC1", "a"]
    assert high - low == pytest.approx(2 * z * error, rel=0.15)
    assert np.ptp(limits.loc["PC1", "b"]) < 0.01


def test_close_eigenvalues_and_few_boxes_warn():
    fit = rm.IntervalPCA(FORMULA, centres(30, (1, 1, 0.01)), standardize=False).fit()
    with pytest.warns(rm.BootstrapWarning, match="30 boxes.*'PC1', 'PC2' are too close"):
        assert fit.confint(n_resamples=99).equals(fit.confint(n_resamples=99))


@pytest.mark.filterwarnings("ignore::robmodels.BootstrapWarning")
@pytest.mark.parametrize("formula", ["~ interval(a, a + 1)", "~ interval(a, a) + I(2 * a) + b"])
def test_one_variable_and_collinear_ones_have_finite_intervals(formula):
    limits = rm.IntervalPCA(formula, centres(60)).fit().confint(n_resamples=99)
    assert np.isfinite(limits).all(axis=None)
    assert (limits.iloc[:, 0] <= limits.iloc[:, 1]).all()
