"""Forecasts, prediction intervals and simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import robmodels as rm
from robmodels.regression.errors.laws import CopulaErrors
from robmodels.regression.errors.state_filter import History
from tests.regression.samples import series, spread_limits

SHARES = np.array([0.025, 0.5, 0.975])


def test_forecast_after_a_censored_row_equals_rejection_sampling():
    # x1 = 1 and x2 = 0.5 are seen, x3 is a gap, x4 < -0.5, x5 = 0.2 is seen, x6 < 0.
    phi, rng = np.array([0.6, 0.25]), np.random.default_rng(0)
    path = [1.0, 0.5]
    for step in range(2, 8):
        mean = phi[0] * path[-1] + phi[1] * path[-2]
        path.append(0.2 if step == 4 else mean + rng.normal(size=2_000_000))
        if step == 4:
            kept = rng.random(2_000_000) < np.exp(-((0.2 - mean) ** 2) / 2)
    kept &= (path[3] < -0.5) & (path[5] < 0)
    expected = [np.quantile(path[step][kept], SHARES) for step in (6, 7)]
    bounds = np.array([[1, 0.5, -np.inf, 0.2, -np.inf], [1, 0.5, -0.5, 0.2, 0]])
    law = CopulaErrors.gaussian(phi, np.sqrt(0.75 / (1.25 * (0.75**2 - 0.36))))
    found = law.forecast(History(np.array([1, 2, 4, 5, 6]), *bounds), np.array([1, 2]), SHARES)
    np.testing.assert_allclose(found.values, expected, atol=0.04)


@pytest.mark.parametrize("method", ["gehan", "partial", "joint", "gaussian"])
def test_forecasts_approach_the_true_conditional_law(method):
    data = series(20_000, limit=spread_limits)
    data = data.loc[: data.query("not censored and abs(y - 2 - x) < 1").index[-1]]
    fit = rm.CensoredRegression("Cen(y, censored) ~ x + ar(1)", data, method=method).fit()
    last, ahead = data.eval("y - 2 - x").iloc[-1], np.arange(1, 31)
    sd = 0.5 * np.sqrt((1 - 0.25**ahead) / 0.75)
    expected = stats.norm.ppf(SHARES, (3 + last * 0.5**ahead)[:, None], sd[:, None])
    forecast = fit.forecast(30, {"x": np.ones(30)})
    np.testing.assert_allclose(forecast[["lwr", "fit", "upr"]], expected, atol=0.06)


@pytest.mark.filterwarnings("ignore::robmodels.CensoringWarning")
def test_intervals_cover_when_series_end_censored_or_not():
    data = series(12_000, (0.8,)).assign(site=lambda d: d["t"] // 20)
    past, future = data[data["t"] % 20 < 19], data[data["t"] % 20 == 19]
    fit = rm.CensoredRegression("Cen(y, censored) ~ x + ar(1)", past, time="t", groups="site").fit()
    forecast = fit.forecast(1, future, level=0.8)
    inside = future["latent"].between(forecast["lwr"], forecast["upr"])
    assert inside.mean() == pytest.approx(0.8, abs=0.05)
    assert (forecast["upr"] - forecast["lwr"]).mean() < 0.75 * 2 * 1.2816 * 0.5 / 0.6


def test_a_lowest_residual_that_is_observed_sets_no_floor():
    nh4 = rm.datasets.load("nh4")
    fit = rm.CensoredRegression("log(reported) ~ week + ar(1)", nh4, time="week").fit()
    assert not fit.censored[fit.residuals.idxmin()]
    with pytest.warns(rm.CensoringWarning, match="normal tail"):
        forecast = fit.forecast(3)
    assert forecast.index.tolist() == [156, 157, 158]
    assert (forecast["lwr"] < np.log(0.003)).all()  # 45% of the data are under about .008


@pytest.fixture
def monthly():
    data = series(120, limit=-np.inf).assign(site=np.repeat(["b", "a"], 60))
    months = pd.date_range("2000-01-31", periods=70, freq="ME")
    return data.assign(month=[*months[:60], *months[10:]])


def test_future_rows_follow_each_series(monthly):
    fit = rm.RankRegression("y ~ month + site + ar(1)", monthly, time="month", groups="site").fit()
    forecast = fit.forecast(2)
    ends = pd.to_datetime(["2005-11-30", "2005-12-31", "2005-01-31", "2005-02-28"])
    assert forecast.index.tolist() == list(zip("aabb", ends, strict=True))
    given = fit.forecast(newdata=forecast.index.to_frame(index=False).iloc[[3, 0]])
    np.testing.assert_allclose(given, forecast.iloc[[3, 0]])
    assert given.index.tolist() == [3, 0]


@pytest.mark.parametrize(
    ("steps", "newdata", "message"),
    [
        (0, None, "steps must be"),
        (2, {"site": ["a"]}, "one row for each of the 2 steps"),
        (1, {"x": [0]}, "needs the column 'site'"),
        (1, {"site": ["z"]}, "'z' of 'site' has no past"),
        (1, {"site": ["a"], "month": ["2003-01-31"]}, "after the series' end"),
        (1, {"site": ["a"], "month": [7]}, "not of the same kind"),
    ],
)
def test_bad_future(monthly, steps, newdata, message):
    fit = rm.RankRegression("y ~ ar(1)", monthly, time="month", groups="site").fit()
    with pytest.raises(rm.RobmodelsError, match=message):
        fit.forecast(steps, newdata)


def test_simulation_has_the_fitted_dependence_across_gaps():
    data = series(3_000, (0.7,)).query("t % 3 != 2").sample(frac=1, random_state=0)
    fit = rm.CensoredRegression("Cen(y, censored) ~ x + ar(1)", data, time="t").fit()
    errors = fit.simulate(30, rng=0, latent=True).sub(fit.fitted, axis=0).sort_index().to_numpy()
    adjacent = np.corrcoef(errors[::2].ravel(), errors[1::2].ravel())[0, 1]
    across = np.corrcoef(errors[1:-1:2].ravel(), errors[2::2].ravel())[0, 1]
    assert (adjacent, across) == pytest.approx((fit.coef["ar1"], fit.coef["ar1"] ** 2), abs=0.02)
    reported = fit.simulate(rng=0)
    assert reported.index.equals(data.index)
    assert (reported["censored_1"] == (reported["sim_1"] == 1.7)).all()
    assert reported["sim_1"].min() == 1.7


def test_skewed_innovations_do_not_shift_the_intercepts_interval():
    rng = np.random.default_rng(0)
    y = pd.Series(rng.exponential(size=2_000)).ewm(alpha=0.5, adjust=False).mean()
    fit = rm.RankRegression("y ~ ar(1)", {"y": y}).fit()
    replicates = fit.bootstrap(200)["(Intercept)"]
    assert replicates.mean() == pytest.approx(y.median(), abs=replicates.std() / 4)


def test_an_explosive_fit_warns_and_still_prints():
    y = 1.1 ** np.arange(50) + np.random.default_rng(0).normal(0, 0.1, 50)
    with pytest.warns(rm.ConvergenceWarning, match="stationarity"):
        fit = rm.RankRegression("y ~ ar(1)", {"y": y}, inference="model").fit()
    assert "No standard errors" in str(fit.summary())
    with pytest.raises(rm.RobmodelsError, match="not stationary"):
        fit.confint()
