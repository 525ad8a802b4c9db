import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import robmodels as rm
from tests.reference import answers, table

DATA = table("univariate_data")
STACKLOSS = rm.datasets.load("stackloss")
METHODS = pytest.mark.parametrize("method", ["rsw", "ml", "m"])


def power(y, **options):
    return rm.BoxCox("y ~ 1", {"y": y}, **options).fit().coef["lambda"]


@pytest.mark.parametrize("column", ["skewed", "tied"])
def test_reference(column):
    expected = answers("univariate")[column]["boxcox_ml"]
    assert power(DATA[column], method="ml") == pytest.approx(expected, abs=1e-6)


def test_regression_prints_the_numbers_of_car_and_mass():
    fit = rm.BoxCox("stack.loss ~ .", STACKLOSS, method="ml").fit()
    assert [fit.coef["lambda"], fit.se["lambda"]] == pytest.approx([0.2970984, 0.2274954], abs=2e-6)
    assert fit.confint(method="wald").to_numpy()[0] == pytest.approx([-0.14879, 0.74299], abs=1e-5)
    assert fit.confint(method="profile").to_numpy()[0] == pytest.approx(
        [-0.18656, 0.73822], abs=2e-5
    )
    assert [fit.test(0).statistic, fit.test(1).p_value] == pytest.approx([1.5632424, 0.002271741])
    X = fit.model.design.X
    line = X @ np.linalg.lstsq(X, fit.transform())[0]
    np.testing.assert_allclose(fit.predict(STACKLOSS), fit.inverse(line))


def test_carrolls_estimator_maximises_its_likelihood():
    y, X = STACKLOSS["stack.loss"], rm.design("~ scale(Air.Flow)", STACKLOSS).X.to_numpy()

    def loss(p):
        sizes = np.abs(stats.boxcox(y, p[0]) - X @ p[2:]) / np.exp(p[1])
        rho = np.where(sizes < 1.5, sizes**2 / 2, 1.5 * (sizes - 0.75))
        return len(y) * p[1] + rho.sum() - (p[0] - 1) * np.log(y).sum()

    best = optimize.minimize(loss, [0, -1, 3, 0.5], method="BFGS", options={"gtol": 1e-8})
    fit = rm.BoxCox("stack.loss ~ Air.Flow", STACKLOSS, method="m").fit()
    assert fit.coef["lambda"] == pytest.approx(best.x[0], abs=1e-4)


def test_robust_estimate_is_the_best_of_the_public_test():
    y = DATA["skewed"]
    grid = np.linspace(-1, 0.5, 301)
    values = [rm.normality_test(stats.boxcox(y, lam)).statistic for lam in grid]
    assert power(y) == pytest.approx(grid[np.argmax(values)], abs=0.005)


@pytest.mark.parametrize("formula", ["y ~ 1", "y ~ x"])
def test_only_the_robust_estimate_ignores_how_far_outliers_lie(formula):
    rng = np.random.default_rng(0)
    x = rng.uniform(size=2000)
    y = (4 + 3 * x * ("x" in formula) + rng.normal(size=2000)) ** 2

    def estimate(method, outliers):
        data = {"y": np.append(outliers, y[len(outliers) :]), "x": x}
        return rm.BoxCox(formula, data, method=method).fit().coef["lambda"]

    assert estimate("rsw", [1e4] * 4) == pytest.approx(estimate("rsw", [1e9] * 4), abs=1e-3)
    assert estimate("rsw", [1e9] * 4) > 0.3
    assert estimate("ml", [1e9] * 4) < 0


def test_the_robust_estimate_finds_the_power_of_a_regression():
    def estimate(rng):
        x = rng.uniform(size=2000)
        data = {"y": (4 + 3 * x + rng.normal(size=2000)) ** 2, "x": x}
        return rm.BoxCox("y ~ x", data).fit().coef["lambda"]

    # One estimate has a standard error of 0.05.
    assert np.mean([estimate(np.random.default_rng(s)) for s in range(6)]) == pytest.approx(
        0.5, abs=0.05
    )


@METHODS
def test_units_and_powers(method):
    y = DATA["skewed"]
    assert power(y * 1e200, method=method) == pytest.approx(power(y, method=method), abs=1e-7)
    halved = power(y**2, method=method, bounds=(-1, 1))
    assert 2 * halved == pytest.approx(power(y, method=method), abs=1e-6)
    assert power(y - 3, method=method, shift=3) == pytest.approx(power(y, method=method), abs=1e-7)


@METHODS
@pytest.mark.parametrize("centre", [2000, 1e12])
def test_large_clustered_values(method, centre):
    y = centre + DATA["skewed"]
    with pytest.warns(rm.ConvergenceWarning, match="bound, -2|arbitrary"):
        fit = rm.BoxCox("y ~ 1", {"y": y}, method=method).fit()
    assert np.isfinite(fit.profile).all()
    scaled = fit.transform(scaled=True)
    assert np.corrcoef(scaled, y - centre)[0, 1] > 0.9999
    np.testing.assert_allclose(fit.inverse(scaled, scaled=True), y, rtol=1e-15)
    if centre > 2000:
        with pytest.warns(rm.DataWarning, match="scaled=True"):
            fit.transform()


FIT = rm.BoxCox("skewed ~ 1", DATA, method="ml", shift=0.5).fit()


@given(st.lists(st.floats(0, 1e6), max_size=5), st.booleans())
def test_inverse_undoes_transform(values, scaled):
    back = FIT.inverse(FIT.transform(values, scaled=scaled), scaled=scaled)
    assert back == pytest.approx(values, rel=1e-9, abs=1e-12)


def test_transform_keeps_the_form_of_its_input():
    lam = FIT.coef["lambda"]
    assert FIT.transform(1.5) == pytest.approx((2**lam - 1) / lam)
    z = FIT.transform(pd.Series([0.5, None], ["a", "b"]))
    assert z["a"] == 0
    assert np.isnan(z["b"])
    with pytest.warns(rm.DataWarning, match="No response transforms"):
        assert np.isnan(FIT.inverse(-2 / lam))
    with pytest.raises(rm.RobmodelsError, match="not positive in row 1"):
        FIT.transform([1, -1])


def test_profile_interval_says_when_a_bound_cuts_it():
    fit = rm.BoxCox("skewed ~ 1", DATA, method="ml", bounds=(-0.2, 1)).fit()
    with pytest.warns(rm.ConvergenceWarning, match="cut short"):
        limits = fit.confint(method="profile").to_numpy()[0]
    assert limits == pytest.approx([-0.2, stats.boxcox(DATA["skewed"], alpha=0.05)[2][1]], abs=1e-6)
    with pytest.raises(rm.RobmodelsError, match='method="ml"'):
        rm.BoxCox("skewed ~ 1", DATA).fit().confint(method="profile")


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("normal ~ 1", {}, "not positive in rows 0.*shift= above"),
        ("skewed ~ 0 + normal", {}, "intercept"),
        ("skewed ~ ar(1)", {}, "no offset"),
        ("skewed ~ 1", {"bounds": (1, 0)}, "must rise"),
        ("pmax(tied, 5) ~ 1", {}, "scale is zero"),
        ("exp(normal) ~ normal", {"method": "ml"}, "scale is zero"),
        ("Cen(skewed, skewed < 1) ~ 1", {}, "censored"),
    ],
)
def test_refusals(formula, options, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        rm.BoxCox(formula, DATA, **options).fit()


@METHODS
def test_taking_rows_gives_the_fit_to_those_rows(method):
    model = rm.BoxCox("stack.loss ~ Air.Flow", STACKLOSS, method=method)
    rows = np.r_[0:18, 3, 3, 12]
    expected = model.update(data=STACKLOSS.iloc[rows]).fit().coef["lambda"]
    taken = model._prepared.take(rows)
    assert model._estimator(taken).power == pytest.approx(expected, abs=1e-6)
    assert abs(model.fit().coef["lambda"] - expected) > 0.01


def test_the_likelihood_has_no_use_for_k():
    with pytest.warns(rm.UnusedOptionWarning, match="by k="):
        fit = rm.BoxCox("stack.loss ~ .", STACKLOSS, method="ml", k=2).fit()
    assert fit.coef["lambda"] == pytest.approx(0.2970984, abs=2e-6)
    assert fit.test(0).nobs == 21


@pytest.mark.parametrize("formula", ["y ~ 1", "y ~ x"])
def test_outliers_leave_no_bias_in_large_samples(formula):
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 10_000)
    z = rng.normal(size=10_000) + 10 * (np.arange(10_000) < 500) + x * ("x" in formula)
    model = rm.BoxCox(formula, {"y": np.exp(0.7 * z), "x": x}, bounds=(-0.5, 0.5))
    assert abs(model.fit().coef["lambda"]) < 0.05  # over three standard errors
    assert model.update(method="rsw_published").fit().coef["lambda"] < -0.05


def test_the_published_estimate_is_the_best_of_the_published_test():
    y, grid = DATA["skewed"], np.linspace(-1, 0.5, 301)
    tests = [rm.normality_test(stats.boxcox(y, lam), replacement="full_sample") for lam in grid]
    best = grid[np.argmax([test.statistic for test in tests])]
    assert power(y, method="rsw_published") == pytest.approx(best, abs=0.005)


def test_a_heap_on_the_least_value_warns():
    with pytest.warns(rm.DataWarning, match="equal the least one"):
        power(DATA["skewed"].clip(DATA["skewed"].quantile(0.2)))
