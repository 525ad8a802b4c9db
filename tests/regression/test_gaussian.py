"""Gaussian maximum likelihood against survreg, arima and direct integration."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, linalg, special, stats
from statsmodels.tsa.arima_process import arma_acovf

import robmodels as rm
from robmodels.core.time_index import NEW_SERIES
from robmodels.regression.errors import autoregression
from robmodels.regression.gaussian.ar_likelihoods import Quadrature, Simulation
from robmodels.regression.gaussian.estimator import N_DRAWS
from tests.reference import answers, table
from tests.regression.samples import series

R = answers("likelihoods")


def gaussian(formula, data, **options):
    return rm.CensoredRegression(formula, data, method="gaussian", **options).fit()


@pytest.mark.parametrize("case", R["survreg"], ids=lambda case: case["formula"])
def test_tobit_matches_survreg(case):
    fit = gaussian(case["formula"], table("likelihoods_data"))
    assert fit.coef.index.tolist() == case["names"]
    np.testing.assert_allclose(fit.coef, case["coef"], atol=1e-8)
    np.testing.assert_allclose(fit.vcov(), case["vcov"], atol=1e-9)
    expected = case["scale"], case["loglik"], case["aic"]
    assert (fit.scale, fit.loglik, fit.aic) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("case", R["arima"], ids=lambda case: f"ar{case['order']}")
def test_uncensored_fit_with_gaps_matches_arima(case):
    fit = gaussian(f"y ~ x + g + ar({case['order']})", table("likelihoods_data"), time="t")
    default, fit = fit, fit.model.update(inference="model").fit()
    assert default.confint(method="wald").equals(fit.confint(method="wald"))
    np.testing.assert_allclose(fit.coef, case["coef"], atol=1e-5)
    np.testing.assert_allclose(fit.se, case["se"], rtol=2e-3)  # R's Hessian is a rough difference
    expected = case["scale"], case["loglik"], case["aic"]
    assert (fit.scale, fit.loglik, fit.aic) == pytest.approx(expected, abs=1e-6)
    forecast = fit.forecast(4, {"x": [1, 2, 3, 4], "g": ["b"] * 4})
    half_width = stats.norm.ppf(0.975) * np.array(case["forecast_se"])
    np.testing.assert_allclose(forecast["fit"], case["forecast"], atol=2e-3)
    np.testing.assert_allclose(forecast["upr"] - forecast["fit"], half_width, atol=2e-3)


def direct_loglik(phi, times, lower, upper):
    """The observed rows' density, times the censored rows' conditional probability."""
    covariance = linalg.toeplitz(arma_acovf([1, *-phi], [1], times[-1] + 1))[np.ix_(times, times)]
    seen, hidden = lower == upper, lower < upper
    known, cross = covariance[np.ix_(seen, seen)], covariance[np.ix_(hidden, seen)]
    gain = np.linalg.solve(known, cross.T).T
    mean, rest = gain @ lower[seen], covariance[np.ix_(hidden, hidden)] - gain @ cross.T
    law = stats.multivariate_normal(mean, rest, seed=0)
    law.abseps, law.releps, law.maxpts = 1e-9, 1e-6, 500_000
    chance = law.cdf(upper[hidden], lower_limit=lower[hidden])
    return stats.multivariate_normal(cov=known).logpdf(lower[seen]) + np.log(chance)


def short_series(seed, phi):
    rng = np.random.default_rng(seed)
    times = np.sort(rng.permutation(11)[:8])
    x = 2 * (series(11, phi, seed=seed).eval("latent - 2 - x").to_numpy()[times])
    kind = rng.permutation([0, 0, 0, 1, 1, 1, 2, 3])  # observed, left, right, interval
    lower = np.select([kind == 1, kind > 1], [-np.inf, x - rng.random(8)], x)
    upper = np.select([kind == 2, kind > 0], [np.inf, x + rng.random(8)], x)
    return times, np.diff(times, prepend=times[0] - NEW_SERIES), lower, upper


@settings(max_examples=15)
@given(st.integers(0, 1000), st.floats(-0.97, 0.97))
def test_ar1_likelihood_equals_the_normal_integral(seed, phi):
    phi = np.array([phi])
    times, distances, lower, upper = short_series(seed, phi)
    found = Quadrature(distances)(phi, lower, upper).value
    assert found == pytest.approx(direct_loglik(phi, times, lower, upper), abs=1e-4)


@settings(max_examples=15)
@given(st.integers(0, 1000), st.lists(st.floats(-0.8, 0.8), min_size=2, max_size=4))
def test_simulated_likelihood_equals_the_normal_integral(seed, partials):
    phi = autoregression.from_partials(np.array(partials))[0]
    times, distances, lower, upper = short_series(seed, phi)
    found = Simulation(distances, len(phi), N_DRAWS)(np.array(partials), lower, upper).value
    assert found == pytest.approx(direct_loglik(phi, times, lower, upper), abs=0.01)


@pytest.mark.parametrize("length", [2, 10, 200])
def test_long_runs_against_an_exact_orthant_probability(length):
    # Independent rows under their median each have chance 1/2; two at correlation ρ have
    # 1/4 + asin(ρ)/2π. Series of two, laid end to end, test both ends of every run.
    distances = np.tile([NEW_SERIES, 1], length // 2)
    bounds = np.full(length, -np.inf), np.zeros(length)
    for phi in (0.3, -0.9, 0.995):
        expected = length / 2 * np.log(0.25 + np.arcsin(phi) / (2 * np.pi))
        found = Quadrature(distances)(np.array([phi]), *bounds).value
        assert found == pytest.approx(expected, abs=1e-7 * length)


@pytest.mark.parametrize("limit", [-3.0, -12.0, -200.0])
def test_a_limit_far_in_the_tail(limit):
    lower, upper = np.array([1.0, -np.inf, 2.0]), np.array([1.0, limit, 2.0])
    found = Quadrature(np.array([NEW_SERIES, 1, 1]))(np.array([0.5]), lower, upper).value
    ends = stats.norm.logpdf(1, 0, np.sqrt(4 / 3)) + stats.norm.logpdf(2, 0.25, np.sqrt(1.25))
    assert found == pytest.approx(ends + special.log_ndtr((limit - 1.2) * np.sqrt(1.25)), abs=1e-6)


@pytest.mark.parametrize("phi", [0.6, -0.7, 0.95])
def test_quadrature_and_simulation_agree_on_long_runs(phi):
    data = series(150, (phi,)).eval("e = 2 * (latent - 2 - x)")
    lower = np.where(data["e"] < data["e"].median(), -np.inf, data["e"])
    upper = np.maximum(data["e"], data["e"].median()).to_numpy()
    distances = np.append(NEW_SERIES, np.where(np.arange(149) % 20, 1, 3))
    exact = Quadrature(distances)(np.array([phi]), lower, upper)
    simulated = Simulation(distances, 2, 2**12)(np.array([phi, 0]), lower, upper)
    assert simulated.value == pytest.approx(exact.value, abs=0.03)
    np.testing.assert_allclose(simulated.means, exact.means, atol=0.05)


@pytest.mark.parametrize(("order", "tolerance"), [(1, 1e-4), (2, 0.03)])
def test_derivatives_are_those_of_the_likelihood(order, tolerance):
    partials = np.array([0.7, -0.3][:order])
    _, distances, lower, upper = short_series(3, autoregression.from_partials(partials)[0])
    likelihood = Quadrature(distances) if order == 1 else Simulation(distances, order, 4096)
    exact_rows, step = np.sum(lower == upper), 1e-4

    def slope(move):
        return (move(step) - move(-step)) / (2 * step)

    def scaled(h):
        return likelihood(partials, lower / np.exp(h), upper / np.exp(h)).value - exact_rows * h

    found, first, row = likelihood(partials, lower, upper), np.eye(order)[0], np.eye(8)[4]
    by_partial = slope(lambda h: likelihood(partials + h * first, lower, upper).value)
    by_mean = slope(lambda h: likelihood(partials, lower - h * row, upper - h * row).value)
    expected = by_partial, by_mean, slope(scaled)
    ours = found.by_partials[0], found.loads[4], found.by_log_scale
    assert ours == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("phi", [(0.5,), (0.9,), (0.5, 0.2)])
def test_recovers_the_truth_within_its_own_errors(phi):
    data = series(2_000, phi).sample(frac=0.8, random_state=0)
    fit = gaussian(f"Cen(y, censored) ~ x + ar({len(phi)})", data, time="t")
    assert (np.abs(fit.coef - [2, 1, *phi]) < 3 * fit.se).all()
    assert fit.scale == pytest.approx(0.5, rel=0.07)
    variance = arma_acovf([1, *-fit.coef.iloc[2:]], [1], 1, fit.scale**2)[0]
    assert fit.marginal_sd == pytest.approx(np.sqrt(variance))
    hidden = data[data["censored"]]
    assert (fit.imputed[hidden.index] < 1.7).all()
    assert (fit.imputed - data["latent"])[hidden.index].mean() == pytest.approx(0, abs=0.15)
    np.testing.assert_array_equal(fit.imputed[~data["censored"]], data["y"][~data["censored"]])


def test_series_of_one_or_two_rows_count_in_full():
    data = series(90, limit=-np.inf).assign(
        site=np.repeat(np.arange(8), [1, 2, 3, 1, 5, 30, 46, 2])
    )
    fit = gaussian("y ~ x + ar(3)", data, time="t", groups="site")
    autocovariance = arma_acovf([1, *-fit.coef.iloc[2:]], [1], 50, fit.scale**2)
    total = sum(
        stats.multivariate_normal(cov=linalg.toeplitz(autocovariance[: len(e)])).logpdf(
            e.to_numpy()
        )
        for _, e in fit.residuals.groupby(data["site"])
    )
    assert fit.loglik == pytest.approx(total, abs=1e-8)


def test_the_three_means_equal_their_integrals():
    fit = gaussian("latent ~ x + ar(1)", series(200), left=1.5, right=3)
    new = pd.DataFrame({"x": [-1.5, 0.0, 2.0, np.nan]})
    for row, mean in enumerate(fit.predict(new)[:3]):
        law = stats.norm(mean, fit.marginal_sd)
        inside = integrate.quad(lambda y, law=law: y * law.pdf(y), 1.5, 3)[0]
        observed = inside + 1.5 * law.cdf(1.5) + 3 * law.sf(3)
        assert fit.predict(new, type="observed")[row] == pytest.approx(observed)
        uncensored = inside / (law.cdf(3) - law.cdf(1.5))
        assert fit.predict(new, type="uncensored")[row] == pytest.approx(uncensored)
    assert np.isnan(fit.predict(new, type="observed")[3])
    assert fit.predict({"x": [-100]}, type="uncensored")[0] == pytest.approx(1.5, abs=0.01)


def test_several_limits_must_be_chosen_between():
    fit = gaussian("log(reported) ~ week", rm.datasets.load("nh4"))
    with pytest.raises(rm.RobmodelsError, match="4 different left limits"):
        fit.predict(type="observed")
    assert (fit.predict(type="observed", left=np.log(0.01)) > np.log(0.01)).all()


def test_likelihood_ratio_test():
    full, reduced = R["survreg"][0], R["survreg"][-1]
    fits = [gaussian(case["formula"], table("likelihoods_data")) for case in (reduced, full)]
    test = rm.anova(*fits)
    assert test.statistic == pytest.approx(2 * (full["loglik"] - reduced["loglik"]))
    assert test.p_value == pytest.approx(stats.chi2.sf(test.statistic, 3))
    assert fits[1].bic == pytest.approx(-2 * full["loglik"] + 5 * np.log(160))


@pytest.mark.parametrize("case", [R["survreg"][2], R["survreg"][4]], ids=["mixed", "grouped"])
def test_bootstrap_agrees_with_theory_under_interval_censoring(case):
    fit = gaussian(case["formula"], table("likelihoods_data"))
    np.testing.assert_allclose(fit.bootstrap().std(), fit.se, rtol=0.1)


@pytest.mark.parametrize("phi", [0.0, 0.6])
@pytest.mark.parametrize(
    "response",
    [
        "Cen(y, censored)",
        "Surv(-y, !censored)",
        "Surv(ifelse(censored, NA, pmin(floor(y), 3)), ifelse(y > 3, NA, ifelse(censored, y, "
        'floor(y) + 1)), type = "interval2")',
    ],
    ids=["left", "right", "mixed"],
)
def test_the_plotted_autocorrelations_are_the_true_ones(phi, response):
    figure = gaussian(f"{response} ~ x", series(4_000, (phi,), limit=1)).plot("acf")
    heights = [bar.get_height() for bar in figure.axes[0].patches]
    np.testing.assert_allclose(heights, phi ** np.arange(1, 11), atol=0.08)


def test_long_tables_take_their_shortcuts_to_the_same_answers():
    """They start from a fit to some rows, and check the rank on some rows first."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=101)
    data = pd.DataFrame({"x": x, "y": np.maximum(x + rng.normal(size=101), 0), "g": "a"})
    long = pd.concat([data] * 150, ignore_index=True)
    small, large = (
        rm.CensoredRegression("y ~ x", d, left=0, method="gaussian").fit() for d in (data, long)
    )
    np.testing.assert_allclose([*large.coef, large.scale], [*small.coef, small.scale], rtol=1e-7)
    np.testing.assert_allclose(large.se * 150**0.5, small.se, rtol=1e-7)
    long.loc[long.index[long["y"] == 0][:3], "g"] = "b"
    with pytest.raises(rm.RobmodelsError, match="g = 'b' is censored"):
        rm.CensoredRegression("y ~ x + g", long, left=0, method="gaussian")
    long.loc[long.index[long["y"] > 0][1], "g"] = "b"  # a row that the quick check skips
    assert rm.CensoredRegression("y ~ x + g", long, left=0, method="gaussian").fit().converged
