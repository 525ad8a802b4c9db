"""MSVARX against R, statsmodels, hmmlearn and enumeration."""

from itertools import pairwise, product

import numpy as np
import pandas as pd
import pytest
from hmmlearn.hmm import GaussianHMM
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from statsmodels.tsa.api import VAR, MarkovRegression

import robmodels as rm
from robmodels.base.errors import UnusedOptionWarning
from robmodels.timeseries.switching.estimator import SwitchingEstimator
from tests.reference import answers, table

BETA = np.array([[[0, 1, 0.5, 0.1], [1, 0.5, -0.2, 0.3]], [[3, -1, 0.1, 0], [-1, 0.5, 0.2, 0.6]]])
SIGMA = np.array([[[0.5, 0.2], [0.2, 1]], [[1.5, -0.3], [-0.3, 0.7]]])
MOVES = np.array([[0.9, 0.1], [0.2, 0.8]])
FORMULA = "cbind(a, b) ~ x + ar(1)"


def two_responses(n, seed=0):
    """Drawn by a plain loop, so that nothing here rests on the package's own simulator."""
    rng = np.random.default_rng(seed)
    x, y, regimes = rng.normal(size=n), np.zeros((n, 2)), np.zeros(n, dtype=int)
    for t in range(1, n):
        regimes[t] = s = int(rng.random() > MOVES[regimes[t - 1], 0])
        noise = np.linalg.cholesky(SIGMA[s]) @ rng.normal(size=2)
        y[t] = BETA[s] @ [1, x[t], *y[t - 1]] + noise
    return pd.DataFrame({"t": range(n), "x": x, "a": y[:, 0], "b": y[:, 1], "s": regimes})


def test_matches_mswm():
    expected = answers("switching")
    fit = rm.MSVARX(expected["formula"], table("switching_data")).fit()
    assert fit.beta["term"].values.tolist() == ["(Intercept)", "x", "y.l1"]
    np.testing.assert_allclose(fit.beta[:, 0], expected["coef"], atol=0.02)
    np.testing.assert_allclose(np.sqrt(fit.sigma[:, 0, 0]), expected["sd"], atol=0.02)
    np.testing.assert_allclose(fit.transition, expected["transition"], atol=0.02)
    assert fit.loglik == pytest.approx(expected["loglik"], abs=1)


@pytest.mark.filterwarnings("ignore:::statsmodels")
@pytest.mark.parametrize(
    ("switching", "trend", "exog", "variance"),
    [
        (None, True, [True, True], True),
        (["(Intercept)", "x"], True, [True, False], False),
        ("x + sigma", False, [True, False], True),
        (["ar", "sigma"], False, [False, True], True),
    ],
)
def test_matches_statsmodels(switching, trend, exog, variance):
    data = table("switching_data")
    fit = rm.MSVARX("y ~ x + ar(1)", data, switching=switching).fit(tol=1e-14)
    y = data["y"].to_numpy()
    peer = MarkovRegression(
        y[1:], 2, exog=np.c_[data["x"][1:], y[:-1]],
        switching_trend=trend, switching_exog=exog, switching_variance=variance,
    )  # fmt: skip
    ours = {"const": "(Intercept)", "x1": "x", "x2": "y.l1", "sigma2": "var(y)"}
    ours = {**ours, **{f"{k}[{r}]": f"{v}[{r}]" for k, v in ours.items() for r in (0, 1)}}
    ours |= {f"p[{r}->0]": f"P(next = 0)[{r}]" for r in (0, 1)}
    names = [ours[n] if ours[n] in fit.coef else ours[n][:-3] for n in peer.param_names]
    theirs = peer.fit(start_params=fit.coef[names].to_numpy() * 0.97, gtol=1e-8, em_iter=0)
    np.testing.assert_allclose(fit.coef[names], theirs.params, atol=1e-4)
    np.testing.assert_allclose(fit.se[names], theirs.bse, rtol=1e-3)
    assert (fit.loglik, fit.aic, fit.bic) == pytest.approx((theirs.llf, theirs.aic, theirs.bic))
    np.testing.assert_allclose(fit.smoothed, theirs.smoothed_marginal_probabilities, atol=1e-4)
    np.testing.assert_allclose(fit.filtered, theirs.filtered_marginal_probabilities, atol=1e-4)
    np.testing.assert_allclose(fit.fitted, theirs.fittedvalues, atol=1e-3)
    np.testing.assert_allclose(fit.durations, theirs.expected_durations, rtol=1e-3)


@pytest.mark.parametrize(("switching", "kind"), [(None, "full"), ("(Intercept)", "tied")])
def test_matches_hmmlearn_on_several_series(switching, kind):
    data = two_responses(900).assign(site=lambda d: d["t"] // 30)
    model = rm.MSVARX(
        "cbind(a, b) ~ 1", data, groups="site", initial="estimated", switching=switching
    )
    fit = model.fit(tol=1e-14)
    peer = GaussianHMM(2, kind, min_covar=0, covars_prior=0, n_iter=5000, tol=1e-11, init_params="")
    peer.startprob_, peer.transmat_, peer.means_ = [0.5, 0.5], MOVES, fit.beta.values[:, :, 0] * 0.9
    peer.covars_ = SIGMA if kind == "full" else SIGMA[0]
    series = data[["a", "b"]].to_numpy(), [30] * 30
    peer.fit(*series)
    assert fit.loglik == pytest.approx(peer.score(*series), abs=1e-6)
    np.testing.assert_allclose(fit.sigma, peer.covars_, atol=1e-4)
    np.testing.assert_allclose(fit.transition, peer.transmat_, atol=1e-4)
    assert fit.path.tolist() == peer.predict(*series).tolist()


def test_one_regime_is_a_plain_var():
    data = two_responses(200)[["a", "b"]]
    fit, peer = rm.MSVARX("cbind(a, b) ~ ar(2)", data, regimes=1).fit(), VAR(data).fit(2)
    np.testing.assert_allclose(fit.beta[0], peer.params.T, atol=1e-10)
    assert fit.loglik == pytest.approx(peer.llf)
    assert fit.stability.item() == pytest.approx(1 / np.abs(peer.roots).min())
    np.testing.assert_allclose(
        fit.impulse_response(6, orthogonal=False)[0], peer.ma_rep(6), atol=1e-10
    )
    shocks = peer.ma_rep(6) @ np.linalg.cholesky(peer.sigma_u_mle)
    np.testing.assert_allclose(fit.impulse_response(6)[0], shocks, atol=1e-10)
    mean, low, _ = peer.forecast_interval(data.to_numpy()[-2:], 5)
    forecast = fit.forecast(5)
    np.testing.assert_allclose(forecast["fit"], mean, atol=1e-10)
    np.testing.assert_allclose(
        (mean - forecast["lwr"]) / (mean - low), np.sqrt(193 / 198), rtol=0.03
    )


@settings(max_examples=30)
@given(st.integers(0, 10_000), st.integers(2, 3))
def test_probabilities_and_path_equal_enumeration(seed, regimes):
    rng = np.random.default_rng(seed)
    times = np.array([0, 1, 2, 5, 6, 0, 1, 2, 3])  # a gap, then a second series
    data = pd.DataFrame({"t": times, "site": np.arange(9) > 4, "y": rng.normal(size=9)})
    beta, variances = rng.normal(size=(regimes, 2)), rng.uniform(0.3, 2, regimes)
    moves, first = rng.dirichlet(np.ones(regimes), regimes), rng.dirichlet(np.ones(regimes))
    model = rm.MSVARX("y ~ ar(1)", data, regimes=regimes, time="t", groups="site")
    fit = model.with_parameters(beta=beta, sigma=variances, transition=moves, initial=first)
    rows, y = np.array([1, 2, 4, 6, 7, 8]), data["y"].to_numpy()
    means = beta[:, 0] + np.outer(y[rows - 1], beta[:, 1])
    densities = stats.norm.pdf(y[rows, None], means, np.sqrt(variances))
    links = [moves, np.linalg.matrix_power(moves, 4), np.tile(first, (regimes, 1)), moves, moves]
    paths = np.array(list(product(range(regimes), repeat=6)))
    priors = first[paths[:, 0]] * np.prod(
        [m[paths[:, i], paths[:, i + 1]] for i, m in enumerate(links)], 0
    )
    so_far = priors[:, None] * densities[np.arange(6), paths].cumprod(axis=1)
    indicators = paths[:, :, None] == np.arange(regimes)
    smoothed = np.average(indicators, axis=0, weights=so_far[:, -1])
    filtered = (indicators * so_far[:, :, None]).sum(axis=0) / so_far.sum(axis=0)[:, None]
    assert fit.loglik == pytest.approx(np.log(so_far[:, -1].sum()))
    np.testing.assert_allclose(fit.smoothed, smoothed, atol=1e-12)
    np.testing.assert_allclose(fit.filtered, filtered, atol=1e-12)
    assert fit.path.to_dict() == dict(zip(rows, paths[so_far[:, -1].argmax()], strict=True))
    assert (
        fit.classify(data, rule="pointwise").dropna().tolist() == smoothed.argmax(axis=1).tolist()
    )


@pytest.mark.parametrize("chain", ["markov", "independent"])
@pytest.mark.parametrize("switching", [None, ["(Intercept)", "a.l1", "sigma"], ["x", "ar(1)"]])
def test_em_never_falls_and_ends_at_a_maximum_despite_gaps(chain, switching):
    data = two_responses(500).sample(frac=0.7, random_state=0).assign(site=lambda d: d["t"] // 100)
    model = rm.MSVARX(FORMULA, data, time="t", groups="site", chain=chain, switching=switching)
    fit = model.fit(tol=1e-13)
    assert np.diff(fit.loglik_trace).min() > -1e-9
    beta, sigma, moves = fit.beta.values, fit.sigma.values, fit.transition.values
    own = np.ptp(beta, axis=0) > 1e-9

    def loss(step):
        change = np.where(own, step[:16].reshape(2, 2, 4), step[:8].reshape(2, 4))
        shift = step[16:18] if chain == "markov" else step[[16, 16]]
        moved = moves + np.outer(shift, [1, -1])
        return -model.with_parameters(
            beta=beta + change, sigma=sigma * np.exp(step[18]), transition=moved
        ).loglik

    assert loss(np.zeros(19)) == pytest.approx(-fit.loglik)
    assert np.abs(optimize.approx_fprime(np.zeros(19), loss, 1e-7)).max() < 2e-3


def test_recovers_the_truth_and_the_bootstrap_agrees_with_theory():
    fit = rm.MSVARX(FORMULA, two_responses(1_500)).fit()
    truth = fit.model.with_parameters(beta=BETA, sigma=SIGMA, transition=MOVES).coef
    assert (np.abs(fit.coef - truth) < 3.5 * fit.se).all()
    np.testing.assert_allclose(fit.bootstrap(300).std(), fit.se, rtol=0.25)


def test_replicates_keep_regimes_that_differ_only_in_spread():
    y = np.random.default_rng(0).normal(size=600) * np.where(np.arange(600) // 50 % 2, 4, 1)
    fit = rm.MSVARX("y ~ 1", {"y": y}).fit()
    replicates, calm = fit.bootstrap(100), int(fit.sigma.argmin("regime").item())
    assert (replicates[f"var(y)[{calm}]"] < replicates[f"var(y)[{1 - calm}]"]).all()


def test_labelled_data_give_least_squares_and_counts():
    data = two_responses(300).assign(name=lambda d: np.where(d["s"], "boom", "slump"))
    fit = rm.MSVARX(FORMULA, data, states="name").fit()
    assert fit.beta["regime"].values.tolist() == ["slump", "boom"]
    U, Y, s = (
        np.c_[np.ones(299), data["x"][1:], data[["a", "b"]][:-1]],
        data[["a", "b"]].values[1:],
        data["s"].values[1:],
    )
    counts = pd.crosstab(*np.array(list(pairwise(s))).T).to_numpy()
    np.testing.assert_allclose(fit.transition, counts / counts.sum(axis=1, keepdims=True))
    for at, name in enumerate(["slump", "boom"]):
        coefficients = np.linalg.lstsq(U[s == at], Y[s == at])[0]
        sigma = np.cov((Y - U @ coefficients)[s == at].T, ddof=0)
        np.testing.assert_allclose(fit.beta[at], coefficients.T, atol=1e-10)
        np.testing.assert_allclose(fit.sigma[at], sigma, atol=1e-10)
        variance = sigma[1, 1] * np.linalg.inv(U[s == at].T @ U[s == at])[1, 1]
        assert fit.se[f"b:x[{name}]"] == pytest.approx(np.sqrt(variance), rel=1e-5)
        binomial = np.sqrt(counts[at].prod() / counts[at].sum() ** 3)
        assert fit.se[f"P(next = slump)[{name}]"] == pytest.approx(binomial, rel=1e-5)
    new = two_responses(200, seed=1)
    assert (fit.classify(new) == np.where(new["s"], "boom", "slump"))[1:].mean() > 0.9
    np.testing.assert_allclose(fit.bootstrap(300).std(), fit.se, rtol=0.3)


def test_a_shared_slope_with_known_regimes_is_weighted_least_squares():
    data = two_responses(300)
    fit = rm.MSVARX("a ~ x", data, states="s", switching=["1", "sigma"]).fit()
    root = fit.sigma.sel(regime=data["s"].values).values.ravel() ** -0.5
    U = np.c_[data["s"] == 0, data["s"] == 1, data["x"]]
    expected = np.linalg.lstsq(U * root[:, None], data["a"] * root)[0]
    np.testing.assert_allclose(
        fit.coef[["(Intercept)[0]", "(Intercept)[1]", "x"]], expected, atol=1e-8
    )


def test_seeds_agree_on_the_optimum_and_the_order():
    data = two_responses(400)
    first, *others = (rm.MSVARX(FORMULA, data).fit(rng=seed) for seed in range(4))
    for other in others:
        np.testing.assert_allclose(other.coef, first.coef, atol=1e-3)
    means = data["a"][1:].to_numpy() @ first.smoothed.values / first.smoothed.sum("row").values
    assert means[0] < means[1]
    mirrored = rm.MSVARX(FORMULA, data.assign(a=-data["a"])).fit()
    assert (mirrored.path == 1 - first.path).all()


def test_units_and_distance_from_zero_do_not_matter():
    data = two_responses(400)
    moved = data.assign(a=1e-6 * (data["a"] + 1e6), b=1e8 * (data["b"] - 1e5), x=data["x"] + 1e7)
    before, after = (
        rm.MSVARX(FORMULA, d, switching=["1", "a.l1", "sigma"]).fit() for d in (data, moved)
    )
    np.testing.assert_allclose(after.smoothed, before.smoothed, atol=1e-5)
    assert after.loglik + 399 * np.log(100) == pytest.approx(before.loglik, abs=1e-4)
    for name, unit in (("b:x", 1e8), ("b:a.l1[1]", 1e14), ("P(next = 0)[0]", 1)):
        assert after.se[name] / unit == pytest.approx(before.se[name], rel=1e-3)


def test_a_long_series_is_tried_out_on_an_excerpt():
    fit = rm.MSVARX(FORMULA, two_responses(25_000)).fit()
    np.testing.assert_allclose(fit.beta, BETA, atol=0.08)
    assert np.diff(fit.loglik_trace).min() > -1e-7


def test_compare_finds_the_true_size_on_common_rows():
    data = two_responses(400)
    found = rm.MSVARX(FORMULA, data).compare(regimes=[1, 2], lags=range(3))
    assert (found.loc[0, "regimes"], found.loc[0, "lags"], set(found["nobs"])) == (2, 1, {398})
    assert found.loc[0, "bic"] == pytest.approx(rm.MSVARX(FORMULA, data[1:]).fit().bic)


def test_forecast_equals_the_mixture_over_future_paths():
    data = two_responses(50)
    fit = rm.MSVARX(FORMULA, data, time="t").with_parameters(
        beta=BETA, sigma=SIGMA, transition=MOVES
    )
    x = [0.5, -1, 2]
    forecast, mixture = fit.forecast(3, {"x": x}, level=0.9), []
    for path in product(range(2), repeat=3):
        chance = (fit.filtered.values[-1] @ MOVES)[path[0]] * MOVES[path[:2]] * MOVES[path[1:]]
        mean, covariance = data[["a", "b"]].to_numpy()[-1], np.zeros((2, 2))
        for s, value in zip(path, x, strict=True):
            mean = BETA[s] @ [1, value, *mean]
            covariance = BETA[s][:, 2:] @ covariance @ BETA[s][:, 2:].T + SIGMA[s]
        mixture.append((chance, mean, np.sqrt(np.diag(covariance)), path[-1]))
    chances, means, sds, ends = map(np.array, zip(*mixture, strict=True))
    last = forecast.sel(step=3)
    assert last["time"] == 52
    np.testing.assert_allclose(last["fit"], chances @ means)
    np.testing.assert_allclose(last["probability"], np.bincount(ends, chances))
    for name, share in (("lwr", 0.05), ("upr", 0.95)):
        np.testing.assert_allclose(
            chances @ stats.norm.cdf(last[name].values, means, sds), share, atol=0.004
        )


def test_simulation_follows_the_given_parameters():
    blank = {
        "x": np.random.default_rng(0).normal(size=40_000),
        "a": np.zeros(40_000),
        "b": np.zeros(40_000),
    }
    source = rm.MSVARX(FORMULA, blank).with_parameters(beta=BETA, sigma=SIGMA, transition=MOVES)
    drawn = source.simulate(rng=0).assign(x=blank["x"])
    fit = rm.MSVARX(FORMULA, drawn, states="regime").fit()
    np.testing.assert_allclose(fit.coef.to_numpy(), source.coef.to_numpy(), atol=0.07)
    assert "given, not estimated" in str(source.summary())


@pytest.mark.parametrize("states", [None, "s"])
def test_taken_windows_are_fitted_as_those_rows_of_the_table(states):
    data = two_responses(400)
    model = rm.MSVARX(FORMULA, data, time="t", states=states)
    rows = np.r_[100:200, 203:399, 0:150]  # a gap, and then a step back
    taken = SwitchingEstimator(model._structure)(model._series.take(rows))
    first = data.iloc[np.r_[100:201, 203:400]].assign(g=0)
    expected = model.update(data=pd.concat([first, data.iloc[:151].assign(g=1)]), groups="g").fit()
    assert taken.trace[-1] == pytest.approx(expected.loglik, rel=1e-10)
    np.testing.assert_allclose(taken.parameters.beta, expected.beta, rtol=1e-7)
    np.testing.assert_allclose(taken.parameters.transition, expected.transition, rtol=1e-7)


def test_several_simulations_are_successive_draws():
    truth = rm.MSVARX(FORMULA, two_responses(30)).with_parameters(
        beta=BETA, sigma=SIGMA, transition=MOVES
    )
    stacked, rng = truth.simulate(3, rng=5), np.random.default_rng(5)
    assert stacked.index.names == ["sim", None]
    for number in (1, 2, 3):
        pd.testing.assert_frame_equal(stacked.loc[number], truth.simulate(rng=rng))
    with pytest.raises(rm.RobmodelsError, match="limited"):
        truth.simulate(10**8)


def test_options_that_change_nothing_are_named():
    data = two_responses(100)
    with pytest.warns(UnusedOptionWarning, match="n_starts= and tol="):
        fit = rm.MSVARX("a ~ x", data, states="s").fit(n_starts=5, tol=1e-3)
    with pytest.warns(UnusedOptionWarning, match="probabilities="):
        fit.predict({"x": [0.0]}, probabilities="filtered")
    with pytest.warns(UnusedOptionWarning, match="rng="):
        rm.MSVARX("a ~ x", data, regimes=1).fit(rng=1)
