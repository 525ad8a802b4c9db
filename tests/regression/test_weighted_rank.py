"""Datta's estimators against his formulas, written out over all pairs."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import robmodels as rm
from robmodels.regression.prepared.limit_laws import AalenLimits, KaplanMeierLimits
from tests.regression.samples import series, spread_limits

FORMULA = "Cen(y, censored) ~ x + ar(1)"
narrow_is_fine = pytest.mark.filterwarnings("ignore:The limits are too narrow")


def inverse_weights(data):
    y, censored = data["y"].to_numpy(), data["censored"].to_numpy()
    chances = [np.prod([1 - 1 / (y <= d).sum() for d in y[censored & (y > v)]]) for v in y]
    return np.where(censored, 0, 1 / np.maximum(chances, 1e-300))


def dispersion(e, w):
    """Equations (4), (6) and (8) with Wilcoxon scores."""
    scores = (e[:, None] >= e) @ w / w.mean() / (len(e) + 1)
    return np.sum(w * (scores - np.average(scores, weights=w)) * e)


def best_on_the_grid(y, x, w):
    """Section 2.3: the minimum lies where two residuals cross."""
    i, j = np.nonzero(np.triu(np.outer(w, w), 1) * (np.abs(x[:, None] - x) > 1e-9))
    # Just off each crossing, since a tie would give both residuals the higher rank.
    crossings = (y[i] - y[j]) / (x[i] - x[j]) + 1e-11
    return min(crossings, key=lambda b: dispersion(y - b * x, w))


@narrow_is_fine
@pytest.mark.parametrize("seed", range(3))
def test_partial_equals_the_papers_grid_search(seed):
    data = series(60, limit=spread_limits, seed=seed)
    x, y, w = data["x"].to_numpy(), data["y"].to_numpy(), inverse_weights(data)
    slope = best_on_the_grid(y, x, w)
    a = y - slope * x
    intercept = min(v for v in a[w > 0] if w[a <= v].sum() >= w.sum() / 2)
    phi = best_on_the_grid(a[1:], a[:-1], w[1:] * w[:-1])
    fit = rm.CensoredRegression(FORMULA, data, method="partial").fit()
    np.testing.assert_allclose(fit.coef, [intercept, slope, phi], atol=1e-7)


@narrow_is_fine
@pytest.mark.parametrize("seed", range(3))
def test_joint_is_no_worse_than_a_global_search(seed):
    data = series(80, limit=spread_limits, seed=seed)
    x, y, w = data["x"].to_numpy(), data["y"].to_numpy(), inverse_weights(data)

    def loss(theta):
        a = y - theta[0] * x
        return dispersion(a[1:] - theta[1] * a[:-1], w[1:] * w[:-1])

    best = optimize.differential_evolution(loss, [(-1, 3), (-1, 1)], seed=0, tol=1e-8)
    fit = rm.CensoredRegression(FORMULA, data, method="joint").fit()
    assert loss(fit.coef[["x", "ar1"]].to_numpy()) <= best.fun + 1e-7


@pytest.mark.parametrize("method", ["partial", "joint"])
@pytest.mark.parametrize("scores", ["wilcoxon", "normal", "sign", lambda u: min(u, 0.75)])
def test_consistent_when_limits_are_spread(method, scores):
    data = series(20_000, (0.5, 0.2), spread_limits)
    model = rm.CensoredRegression(
        "Cen(y, censored) ~ x + ar(2)", data, method=method, scores=scores
    )
    np.testing.assert_allclose(model.fit().coef, [2, 1, 0.5, 0.2], atol=0.05)


@pytest.mark.parametrize("method", ["partial", "joint"])
def test_a_fixed_limit_warns_and_is_biased_as_it_says(method):
    with pytest.warns(rm.CensoringWarning, match="too narrow.*gehan"):
        fit = rm.CensoredRegression(FORMULA, series(5_000), method=method).fit()
    assert fit.coef["x"] < 0.8


def test_aalen_on_a_factor_is_kaplan_meier_within_its_levels():
    rng = np.random.default_rng(0)
    lab, latent = rng.integers(0, 2, 200), rng.normal(size=200).round(1)
    limit = rng.choice([-3.0, -1, 0], 200) + 0.5 * lab
    y, observed = np.maximum(latent, limit), latent >= limit
    chances = AalenLimits(y, observed, np.c_[np.ones(200), lab]).chance_observed()
    for rows in (lab == 0, lab == 1):
        within = KaplanMeierLimits(y[rows], observed[rows]).chance_observed()
        np.testing.assert_allclose(chances[rows][observed[rows]], within[observed[rows]])


def test_aalen_removes_the_bias_of_limits_that_depend_on_a_regressor():
    rng = np.random.default_rng(0)
    lab = rng.integers(0, 2, 20_000)
    latent = lab + rng.normal(size=20_000)
    limit = np.where(rng.random(20_000) < 0.1 + 0.6 * lab, 1.5, -9)
    data = pd.DataFrame({"y": np.maximum(latent, limit), "censored": latent < limit, "lab": lab})
    slopes = {
        censoring: rm.CensoredRegression(
            "Cen(y, censored) ~ lab", data, method="partial", censoring=censoring
        )
        .fit()
        .coef["lab"]
        for censoring in ("km", "aalen")
    }
    assert slopes["aalen"] == pytest.approx(1, abs=0.06)
    assert slopes["km"] > 1.3


@pytest.mark.parametrize("censoring", ["km", "aalen"])
def test_simulated_limits_censor_as_often_as_the_datas(censoring):
    data = series(1_000, limit=spread_limits)
    fit = rm.CensoredRegression(FORMULA, data, method="partial", censoring=censoring).fit()
    share = fit.simulate(20, rng=0).filter(like="censored").to_numpy().mean()
    assert share == pytest.approx(data["censored"].mean(), abs=0.02)
