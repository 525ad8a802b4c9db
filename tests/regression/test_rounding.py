"""Rounded responses, against survreg's intervals, brute force and invariances."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import robmodels as rm
from robmodels.regression.rounding.steps import find_steps
from tests.reference import answers, table
from tests.regression.samples import visits

LOGGED = "Cen(log(y), censored) ~ x"


def whole_numbers(n=100, slope=0.15, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n)
    y = np.rint(np.exp(0.6 + slope * x + 0.5 * rng.normal(size=n)))
    return pd.DataFrame({"x": x, "y": np.maximum(y, 2), "censored": y < 2, "raw": y})


def test_a_trend_in_values_of_one_digit_is_found():
    model = rm.CensoredRegression("Cen(log(y), nd) ~ t", table("rounded_trend"))
    fit = model.fit()
    row = fit.tidy(conf_int=True).iloc[1]
    assert row["conf_low"] < 0.0075 < row["conf_high"]
    assert row["p_value"] < 0.01
    assert "Rounding:  y to steps of 0.01" in str(fit.summary())
    with pytest.warns(rm.DataWarning, match='heavily tied.* resolution="auto"'):
        assert model.update(resolution=None).fit().coef["t"] == pytest.approx(0, abs=1e-9)


def test_the_slope_is_nearly_unbiased():
    slopes = [
        rm.CensoredRegression(LOGGED, whole_numbers(seed=seed)).fit().coef["x"]
        for seed in range(200)
    ]
    assert np.mean(slopes) == pytest.approx(0.15, abs=0.015)  # 3.5 standard errors
    assert np.abs(slopes).min() > 1e-6


def test_gaussian_fit_matches_survreg_on_the_intervals():
    data, expected = table("visits_data"), answers("bounds")["rounded"]
    whole = np.rint(np.exp(data["y"]))
    data = data.assign(y=np.maximum(whole, 2), censored=whole < 2, whole=whole)
    for formula, options in [
        (LOGGED, {}),
        ("log(Cen(y, censored)) ~ x", {}),
        ("log(pmax(whole, 1)) ~ x", {"left": 0.0}),  # left= censors a value at the limit too
    ]:
        fit = rm.CensoredRegression(formula, data, method="gaussian", resolution=1, **options).fit()
        np.testing.assert_allclose(fit.coef, expected["coef"], atol=1e-7)
        np.testing.assert_allclose(fit.se, expected["se"], atol=1e-7)
        assert (fit.scale, fit.loglik) == pytest.approx((expected["scale"], expected["loglik"]))


@pytest.mark.filterwarnings("ignore::robmodels.CensoringWarning")
@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.2, 0.6]))
def test_gehans_slope_minimises_the_loss_of_many_points_in_each_interval(seed, slope):
    data, shares = whole_numbers(25, slope, seed), (np.arange(30) + 0.5) / 30
    low, high = np.log(data["y"] - 0.5), np.log(np.where(data["censored"], 1.5, data["y"] + 0.5))
    points = np.linspace(low, high, 61)[1::2].T.ravel()
    x, seen = (np.repeat(data[name].to_numpy(), len(shares)) for name in ("x", "censored"))

    def loss(b):
        residuals = points - b * x
        return np.maximum(residuals[~seen][:, None] - residuals, 0).sum()

    expected = optimize.minimize_scalar(loss, bounds=(-2, 2), options={"xatol": 1e-5}).x
    found = rm.CensoredRegression(LOGGED, data, resolution=1).fit().coef["x"]
    assert found == pytest.approx(expected, abs=3e-3)  # the points are 1/30 of a step apart


def test_other_scores_against_a_fit_to_many_points_in_each_interval():
    data = whole_numbers(40, 0.3).assign(y=lambda d: d["raw"] + 1)
    spread = data.loc[data.index.repeat(200)].reset_index(drop=True)
    spread["y"] += np.tile((np.arange(200) + 0.5) / 200 - 0.5, len(data))
    for scores in ("wilcoxon", "sign"):
        found = rm.RankRegression("y ~ x", data, scores=scores, resolution=1).fit()
        expected = rm.RankRegression("y ~ x", spread, scores=scores).fit()
        np.testing.assert_allclose(found.coef, expected.coef, atol=0.01)


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_row_order_units_and_the_side_of_censoring_do_not_matter(seed):
    data = whole_numbers(150, seed=seed).assign(g=np.arange(150) % 3 == 0)
    formula = LOGGED + " + g"
    usual = rm.CensoredRegression(formula, data).fit().coef
    shuffled = rm.CensoredRegression(formula, data.sample(frac=1, random_state=seed)).fit()
    np.testing.assert_allclose(shuffled.coef, usual, atol=1e-6)
    milli = rm.CensoredRegression(formula, data.assign(y=data["y"] / 1000)).fit()
    np.testing.assert_allclose(milli.coef + np.log([1000, 1, 1]), usual, atol=1e-6)
    mirrored = 'Cen(-log(y), censored, type = "right") ~ x + g'
    np.testing.assert_allclose(rm.CensoredRegression(mirrored, data).fit().coef, -usual, atol=1e-6)


def test_a_column_of_steps_and_a_transformation_with_columns():
    data = whole_numbers().assign(step=1.0, flow=np.exp(np.linspace(0, 1, 100)))
    usual = rm.CensoredRegression(LOGGED, data, resolution=1).fit().coef
    np.testing.assert_allclose(rm.CensoredRegression(LOGGED, data).fit().coef, usual, atol=1e-8)
    load = "log10(Cen(y, censored) * flow) ~ x + offset(log10(flow))"
    found = rm.CensoredRegression(load, data, resolution="step").fit().coef
    np.testing.assert_allclose(found * np.log(10), usual, atol=1e-7)


def test_fine_rounding_is_left_alone():
    data = visits(200, 0.0).round(2)
    automatic = rm.CensoredRegression("Cen(y, censored) ~ x", data).fit()
    assert automatic.coef.equals(automatic.model.update(resolution=None).fit().coef)
    assert "Rounding" not in str(automatic.summary(n_resamples=0))


@pytest.mark.parametrize("method", ["gehan", "gaussian"])
def test_simulated_reports_are_rounded_as_the_data_were(method):
    data = whole_numbers(400)
    fit = rm.CensoredRegression(
        LOGGED, data, method=method, resolution="auto", left=np.log(2)
    ).fit()
    draws = fit.simulate(50, rng=0)
    values, flags = np.exp(draws.filter(like="sim").to_numpy()), draws.filter(like="censored")
    np.testing.assert_allclose(values, np.rint(values), atol=1e-9)
    assert values.min() == pytest.approx(2)
    assert flags.to_numpy().mean() == pytest.approx(data["censored"].mean(), abs=0.04)
    assert (values > 2.5).mean() == pytest.approx((data["y"] > 2).mean(), abs=0.04)


@pytest.mark.parametrize("on_grid", [False, True])
def test_rounding_does_not_weaken_the_autocorrelation(on_grid):
    data = visits(3000, 0.8, censored=0).assign(whole=lambda d: d["y"].round())
    time = None if on_grid else "day"
    exact, rounded = (
        rm.CensoredRegression(f"{y} ~ x + ar(1)", data, time=time).fit() for y in ("y", "whole")
    )
    np.testing.assert_allclose(rounded.coef, exact.coef, atol=0.025)  # untreated, ar1 falls by .06


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (rm.RankRegression, {}),
        (rm.RobustRegression, {}),
        (rm.CensoredRegression, {"method": "gaussian"}),
    ],
)
def test_fits_that_follow_r_warn_of_heavy_ties(model, options):
    data = visits(200, 0.0, censored=0).assign(y=lambda d: (d["y"] - 0.7 * d["x"]).round())
    with pytest.warns(rm.DataWarning, match="tied.*resolution="):
        fit = model("y ~ x", data, **options).fit()
    assert "tied" in str(fit.summary())
    assert "Rounding" not in str(fit.summary())


def test_ties_with_no_step_to_be_found_are_warned_of():
    data = whole_numbers().assign(logged=lambda d: np.log(d["y"]))
    with pytest.warns(rm.DataWarning, match="write any transformation in the formula"):
        rm.CensoredRegression("Cen(logged, censored) ~ x", data).fit()


@pytest.mark.parametrize(
    ("rounded", "rule"),
    [
        (lambda v: v.round(1), "steps of 0.1"),
        (lambda v: (v * 2).round() / 2, "steps of 0.5"),
        (lambda v: (v * 10).round(-1), "steps of 10"),
        (np.vectorize(lambda v: float(f"{v:.2g}")), "2 significant digits"),
        (np.vectorize(lambda v: float(f"{v / 1e5:.1g}")), "1 significant digit"),
        (
            np.vectorize(lambda v: float(f"{round(v, 1):.2g}")),
            "steps of 0.1, or 2 significant digits if that is coarser",
        ),
    ],
)
def test_the_rule_is_read_off_the_digits(rounded, rule):
    latent = stats.lognorm(1.6, scale=4).rvs(400, random_state=0)
    values = rounded(latent)
    steps = find_steps(values)
    assert steps.describe() == rule
    np.testing.assert_allclose(steps.nearest(values), values, rtol=1e-12)
    assert find_steps(latent) is None


def test_a_value_with_more_digits_keeps_its_own_step():
    values = np.append(np.arange(1, 9).repeat(5) / 100, [0.012, 0.014, 0.016])
    np.testing.assert_allclose(find_steps(values).at(values), [0.01] * 40 + [0.001] * 3)


def test_fits_that_treat_rounding_differently_are_not_compared():
    model = rm.CensoredRegression(LOGGED, whole_numbers(), method="gaussian", resolution=1)
    with pytest.raises(rm.RobmodelsError, match="differently for rounding"):
        rm.anova(model.fit(), model.update(". ~ 1", resolution=0.5).fit())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resolution": 0}, "a positive step"),
        ({"resolution": -1}, "a positive step"),
        ({"resolution": True}, "a positive step"),
        ({"resolution": "Auto"}, "takes .auto.*Auto"),
        ({"resolution": "holes"}, "missing, infinite or negative in row"),
        ({"resolution": 100}, "not multiples of resolution="),
        ({"resolution": 1, "method": "partial"}, "applies to method="),
    ],
)
def test_bad_resolutions(options, message):
    data = whole_numbers().assign(holes=lambda d: np.where(d["y"] == 3, np.nan, 1))
    with pytest.raises(rm.RobmodelsError, match=message):
        rm.CensoredRegression(LOGGED, data, **options)


def test_a_step_that_the_values_do_not_have_is_warned_of():
    with pytest.warns(rm.DataWarning, match="values of y are not multiples"):
        rm.CensoredRegression(LOGGED, whole_numbers(), resolution=0.7)
