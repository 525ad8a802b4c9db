"""AR(1) errors at any times, against nlme, dense matrices and invariances."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import robmodels as rm
from tests.reference import answers, table
from tests.regression.samples import correlations, series, visits

FORMULA = "Cen(y, censored) ~ x + ar(1)"
BOTH = pytest.mark.parametrize("method", ["gehan", "gaussian"])


def fit(data, method="gehan", formula=FORMULA, **options):
    options = {"time": "day"} | options
    return rm.CensoredRegression(formula, data, method=method, **options).fit()


@pytest.mark.parametrize(("case", "response"), [("car1", "y"), ("nugget", "noisy")])
def test_gaussian_fit_matches_gls(case, response):
    expected, options = answers("visits")[case], {"groups": "site", "nugget": case == "nugget"}
    found = fit(table("visits_data"), "gaussian", f"{response} ~ x + ar(1)", step=1, **options)
    assert found.coef.to_dict() == pytest.approx(
        expected["coef"] | {"ar1": expected["phi_per_day"]}, abs=1e-5
    )
    assert (found.marginal_sd, found.loglik, found.nugget) == pytest.approx(
        (expected["marginal_sd"], expected["loglik"], expected.get("nugget", 0)), abs=1e-5
    )
    assert found.aic == pytest.approx(-2 * found.loglik + 2 * (4 + (case == "nugget")))


def dense_covariance(result, days):
    return result.marginal_sd**2 * correlations(
        days, result.coef["ar1"], result.step, result.nugget
    )


def given_the_observed(covariance, errors, seen):
    """The mean and covariance of the other rows."""
    cross = covariance[np.ix_(~seen, seen)]
    gain = np.linalg.solve(covariance[np.ix_(seen, seen)], cross.T).T
    return gain @ errors[seen], covariance[np.ix_(~seen, ~seen)] - gain @ cross.T


def direct_loglik(covariance, errors, seen):
    mean, rest = given_the_observed(covariance, errors, seen)
    law = stats.multivariate_normal(mean, rest, seed=0)
    law.abseps, law.releps, law.maxpts = 1e-9, 1e-6, 500_000
    density = stats.multivariate_normal(cov=covariance[np.ix_(seen, seen)]).logpdf(errors[seen])
    return density + np.log(law.cdf(errors[~seen]))


@pytest.mark.filterwarnings("ignore::robmodels.ConvergenceWarning")
@settings(max_examples=12)
@given(st.integers(0, 1000), st.sampled_from(["plain", "close", "nugget", "repeats"]))
def test_censored_likelihood_equals_the_normal_integral(seed, kind):
    has_nugget = kind in ("nugget", "repeats")
    data = visits(16, 0.8, 0.2 * has_nugget, 0.25 * (kind == "repeats"), 0.3, seed)
    if kind == "close":  # two censored samples hours apart
        at = data.index[data["censored"]][0]
        twin = data.loc[[at]].assign(day=data["day"][at] + 0.25, x=data["x"][at] + 0.2)
        data = pd.concat([data, twin], ignore_index=True)
    result = fit(data, "gaussian", nugget=has_nugget, step=25)
    covariance, errors = dense_covariance(result, data["day"]), result.residuals.to_numpy()
    expected = direct_loglik(covariance, errors, ~data["censored"].to_numpy())
    assert result.loglik == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("nugget", [False, True])
def test_uncensored_fit_is_the_peak_of_the_dense_likelihood(nugget):
    data = visits(80, 0.7, 0.3 * nugget, 0.15 * nugget, censored=0, seed=3)
    result = fit(data, "gaussian", nugget=nugget, step=25, inference="model")

    def loss(theta):
        shape = correlations(data["day"], theta[3], 25, theta[4] if nugget else 0)
        errors = data["y"] - theta[0] - theta[1] * data["x"]
        return -stats.multivariate_normal(cov=theta[2] ** 2 * shape).logpdf(errors)

    bounds = [(None, None), (None, None), (0.1, 5), (0.01, 0.99), (0.01, 0.99)][: 4 + nugget]
    peak = optimize.minimize(loss, [2, 1, 1, 0.5, 0.5][: 4 + nugget], bounds=bounds, tol=1e-12)
    assert result.loglik == pytest.approx(-peak.fun, abs=1e-6)
    np.testing.assert_allclose(result.coef, peak.x[[0, 1, 3]], atol=1e-3)
    steps = 1e-3 * np.eye(len(peak.x))
    corners = [(a, b) for a in (1, -1) for b in (1, -1)]
    curvature = [
        [sum(a * b * loss(peak.x + a * u + b * v) for a, b in corners) / 4e-6 for u in steps]
        for v in steps
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(curvature)))
    np.testing.assert_allclose(result.se, errors[[0, 1, 3]], rtol=5e-3)


@pytest.mark.parametrize("nugget", [False, True])
def test_imputed_values_and_forecasts_against_rejection_sampling(nugget):
    data = visits(150, 0.85, 0.25 * nugget, censored=0.015, seed=4)
    data.loc[148:, ["y", "censored"]] = data["y"][146:].max(), True
    result = fit(data, "gaussian", nugget=nugget, inference="model")
    assert result.coef["ar1"] > 0.3
    assert (result.nugget > 0.02) == nugget
    future = pd.DataFrame({"day": data["day"].iloc[-1] + np.array([0.5, 9, 60]), "x": 0.0})
    errors, hidden = result.residuals.to_numpy(), data["censored"].to_numpy()
    covariance = dense_covariance(result, [*data["day"], *future["day"]])
    seen = np.append(~hidden, [False] * 3)
    mean, rest = given_the_observed(covariance, np.append(errors, [0] * 3), seen)
    draws = np.random.default_rng(0).multivariate_normal(mean, rest, 1_500_000)
    kept = draws[(draws[:, :-3] < errors[hidden]).all(axis=1)]
    slack = 4 * result.marginal_sd / np.sqrt(len(kept))  # four standard errors of a mean
    assert len(kept) > 20_000
    np.testing.assert_allclose(
        (result.imputed - result.fitted)[hidden], kept[:, :-3].mean(axis=0), atol=slack
    )
    expected = np.quantile(kept[:, -3:], [0.5, 0.025, 0.975], axis=0).T + result.coef.iloc[0]
    np.testing.assert_allclose(result.forecast(newdata=future), expected, atol=2.7 * slack)


def test_gehan_decay_maximises_the_likelihood_of_neighbouring_scores():
    data = visits(120, 0.6, censored=0, seed=1)
    result = fit(data, step=10)
    z = stats.norm.ppf((stats.rankdata(result.residuals.round(7)) - 0.5) / len(data))

    def loss(phi):
        rho = phi ** (np.diff(data["day"]) / 10)
        return -stats.norm.logpdf(z[1:], rho * z[:-1], np.sqrt(1 - rho**2)).sum()

    peak = optimize.minimize_scalar(loss, bounds=(0.01, 0.99), options={"xatol": 1e-9})
    assert result.coef["ar1"] == pytest.approx(peak.x, abs=1e-6)
    statistic = result.tidy(n_resamples=20)["statistic"].iloc[-1]
    assert statistic**2 == pytest.approx(2 * (loss(0.0) - peak.fun), abs=1e-6)


@pytest.mark.filterwarnings("ignore:Some of these values lie where censoring hid")
@BOTH
def test_on_a_full_grid_continuous_time_gives_the_grids_fit(method):
    data = series(150).rename(columns={"t": "day"})
    on_grid, continuous = fit(data, method), fit(data, method, step=2)
    assert "on the grid; step 1; half-life" in str(on_grid.summary(n_resamples=0))
    assert "in continuous time; step 2; half-life" in str(continuous.summary(n_resamples=0))
    np.testing.assert_allclose(continuous.coef, on_grid.coef ** [1, 1, 2], atol=1e-5)
    assert continuous.half_life == pytest.approx(on_grid.half_life, abs=1e-4)
    assert on_grid.coef["ar1"] ** on_grid.half_life == pytest.approx(0.5)
    future = {"x": [0.0, 1.0], "day": [150, 153]}
    ours, theirs = (one.forecast(newdata=future) for one in (continuous, on_grid))
    np.testing.assert_allclose(ours, theirs, atol=0.01)  # the grid's filter has 4,000 particles


@BOTH
@pytest.mark.parametrize("nugget", [False, True])
def test_units_of_time_and_the_step_change_only_how_ar1_is_written(method, nugget):
    data = visits(120, 0.7, 0.3 * nugget, seed=2)
    usual = fit(data, method, nugget=nugget)
    assert usual.step == np.median(np.diff(data["day"]))
    dates = data.assign(day=pd.Timestamp("2001-03-01") + pd.to_timedelta(data["day"], "D"))
    few = {"n_resamples": 5} if method == "gehan" else {}
    years = data.assign(day=2001 + data["day"] / 365.25)
    for table_, step, days, unit in [
        (dates, "30D", 30, pd.Timedelta(days=1)),
        (dates.sample(frac=1, random_state=0), "36h", 1.5, pd.Timedelta(days=1)),
        (years, 0.25, 365.25 / 4, 1 / 365.25),
    ]:
        other = fit(table_, method, nugget=nugget, step=step)
        np.testing.assert_allclose(other.coef, usual.coef ** [1, 1, days / usual.step], atol=1e-4)
        assert other.step / unit == pytest.approx(days)
        assert other.half_life / unit == pytest.approx(usual.half_life, rel=1e-3)
        assert other.nugget == pytest.approx(usual.nugget, abs=1e-4)
        ours, theirs = (one.tidy(**few)["statistic"].iloc[-1] for one in (other, usual))
        assert ours == pytest.approx(theirs, rel=1e-4)


@BOTH
def test_no_autocorrelation_is_an_ordinary_answer(method):
    data = visits(80, 0.0, censored=0)
    data["y"] = 2 + data["x"] + np.abs(data["y"] - 2 - data["x"]) * (-1) ** np.arange(80)
    result, independent = fit(data, method), fit(data, method, "Cen(y, censored) ~ x")
    np.testing.assert_allclose(result.coef, [*independent.coef, 0], atol=1e-7)
    assert result.half_life == 0
    row = result.tidy(conf_int=True, n_resamples=99).iloc[-1]
    assert (row["p_value"], row["conf_low"]) == (1, 0)
    assert row["std_error"] > 0
    result.plot().canvas.draw()


@pytest.mark.parametrize("nugget", [False, True])
def test_simulated_series_have_the_fitted_correlations(nugget):
    data = visits(150, 0.8, 0.3 * nugget, 0.2 * nugget, seed=5)
    result = fit(data, "gaussian", nugget=nugget)
    draws = result.simulate(2000, rng=0, latent=True).sub(result.fitted, axis=0).to_numpy()
    expected = dense_covariance(result, data["day"])
    for lag in (0, 1, 3):
        found = (draws[lag:] * draws[: len(draws) - lag]).mean(axis=1)
        misses = (found - np.diag(expected, lag)) / result.marginal_sd**2
        assert np.abs(misses).max() < 5 * np.sqrt(2 / 2000)


@BOTH
def test_estimates_on_a_long_record_with_repeats(method):
    result = fit(visits(2500, 0.7, 0.3, 0.15, 0.25), method, nugget=True, step=25)
    found = [*result.coef.iloc[1:], result.nugget]
    np.testing.assert_allclose(found, [1, 0.7, 0.3], atol=0.08)  # three standard errors


@pytest.mark.parametrize("scores", ["wilcoxon", "normal"])
def test_rank_regression_keeps_its_slopes_in_continuous_time(scores):
    data = visits(100, 0.6, censored=0)
    model = rm.RankRegression("y ~ x + ar(1)", data, time="day", scores=scores)
    result, independent = model.fit(), model.update("y ~ x").fit()
    np.testing.assert_allclose(result.coef.iloc[:2], independent.coef, atol=1e-7)
    assert result.coef["ar1"] == pytest.approx(fit(data).coef["ar1"], abs=0.02)
    assert result.tau == pytest.approx(independent.tau, rel=1e-5)


def test_without_ar_any_times_will_do():
    data = visits(60, 0.0, 0.5, 0.2).assign(day=lambda d: d["day"] ** 1.1)
    result = fit(data, formula="Cen(y, censored) ~ day")
    plain = fit(data, formula="Cen(y, censored) ~ day", time=None)
    np.testing.assert_allclose(result.coef, plain.coef, atol=1e-8)
    assert (result.step, result.half_life, result.nugget) == (None, None, 0)
    draws = result.simulate(rng=0, latent=True)["sim_1"] - result.fitted
    assert (draws.diff()[data["day"].diff() == 0] != 0).mean() > 0.8  # repeats are independent
    assert result.forecast(newdata={"day": [9999.5]}, level=0.1)["fit"].notna().all()


def test_forecasts_by_steps_carry_their_dates():
    data = visits(90, 0.7, censored=0)
    data["day"] = pd.Timestamp("2001-03-01") + pd.to_timedelta(data["day"], "D")
    result = fit(data, "gaussian", "y ~ decimal_date(day) + ar(1)", step="10D")
    dates = data["day"].iloc[-1] + pd.to_timedelta([10, 20], "D")
    forecast = result.forecast(2)
    assert forecast.index.tolist() == dates.tolist()
    line = result.predict({"day": dates})
    expected = line + result.residuals.iloc[-1] * result.coef["ar1"] ** np.array([1, 2])
    np.testing.assert_allclose(forecast["fit"], expected, atol=1e-6)
    with pytest.raises(rm.RobmodelsError, match="not after the series' end"):
        result.forecast(newdata=data.iloc[-1:])


def test_a_sparse_grid_counts_as_irregular_unless_the_grid_is_asked_for():
    data = visits(100, 0.6)
    data.loc[[10, 30, 50, 70], "day"] = data["day"][[9, 29, 49, 69]].to_numpy() + 1
    assert fit(data).step == np.median(np.diff(data["day"]))
    with pytest.warns(rm.DataWarning, match="rests on little"):
        model = rm.CensoredRegression(FORMULA, data, time="day", step="grid", method="gaussian")
    assert model.fit().step == 1


def test_anova_tests_the_autocorrelation_and_the_nugget():
    data = visits(150, 0.7, 0.3, censored=0)
    none, plain = (
        fit(data, "gaussian", f"y ~ x{terms}", inference="model") for terms in ("", " + ar(1)")
    )
    noisy = plain.model.update(nugget=True).fit()
    for small, large, df in ((none, plain, 1), (plain, noisy, 1), (none, noisy, 2)):
        test = rm.anova(large, small)
        assert test.parameters == {"df": df}
        assert test.statistic == pytest.approx(2 * (large.loglik - small.loglik))
    assert plain.tidy()["p_value"].iloc[-1] == pytest.approx(rm.anova(none, plain).p_value)
    defaults = (one.model.update(inference="auto").fit() for one in (plain, noisy))
    assert rm.anova(*defaults).p_value == rm.anova(plain, noisy).p_value
    ranks = fit(data, formula="y ~ x + ar(1)")
    test = rm.anova(fit(data, formula="y ~ x"), ranks)
    assert test.p_value == pytest.approx(ranks.tidy()["p_value"].iloc[-1])
    with pytest.raises(rm.RobmodelsError, match="only in the nugget"):
        rm.anova(ranks, ranks.model.update(nugget=True).fit())


@BOTH
def test_copied_rows_are_not_taken_for_repeated_measurements(method):
    data = visits(60, 0.6, 0.3, censored=0)
    with pytest.warns(rm.DataWarning, match="agree almost exactly"):
        fit(pd.concat([data, data.iloc[::4]], ignore_index=True), method, nugget=True)


@BOTH
def test_the_summary_says_when_a_nugget_is_wanted(method):
    def says_so(data, **options):
        return "slow drift under noise" in str(fit(data, method, **options).summary(n_resamples=0))

    assert says_so(visits(400, 0.95, 0.5))
    assert not says_so(visits(400, 0.95, 0.5), nugget=True)
    assert sum(says_so(visits(400, 0.6, seed=seed)) for seed in range(20)) <= 1


def test_the_autocorrelation_panel_pairs_rows_by_their_distance():
    result = fit(visits(3000, 0.6, censored=0))
    (ax,) = result.plot("acf").axes
    heights = [bar.get_height() for bar in ax.patches[:4]]
    np.testing.assert_allclose(heights, 0.6 ** np.arange(1, 5), atol=0.08)
    assert f"steps of about {result.step:.0f}" in ax.get_xlabel()


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ x + ar(2)", {}, r"ar\(2\) needs times on a regular grid"),
        ("y ~ x + ar(2)", {"time": "t", "nugget": True}, "takes no nugget"),
        ("y ~ x + ar(2)", {"time": "t", "step": 2}, "Leave out step="),
        ("y ~ x + ar(1)", {"method": "joint"}, 'method="joint" needs times on a regular grid'),
        ("y ~ x + ar(1)", {"time": "twice"}, "repeated .* groups=.* nugget=True"),
        ("y ~ x", {"nugget": True}, r"nugget= applies to ar\(1\)"),
        ("y ~ x", {"step": 3}, r"step= applies to ar\(1\)"),
        ("y ~ x + ar(1)", {"nugget": 0.3}, "nugget"),
        ("y ~ x + ar(1)", {"step": 0}, "step"),
        ("y ~ x + ar(1)", {"step": "30D"}, "holds no dates"),
        ("y ~ x + ar(1)", {"time": "date", "step": "soon"}, "text with a unit"),
        ("y ~ x + ar(1)", {"groups": "t"}, r"Too few rows for ar\(1\)"),
    ],
)
@pytest.mark.parametrize("model", [rm.CensoredRegression, rm.RankRegression])
def test_bad_options(model, formula, options, message):
    data = visits(40, 0.5, censored=0).assign(t=range(40), twice=np.arange(40) // 2)
    data["date"] = pd.to_datetime(data["day"], unit="D")
    with pytest.raises(rm.RobmodelsError, match=message):
        model(formula, data, **{"time": "day"} | options)
