"""The default censored fit against R, linear programming and brute force."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import optimize, stats

import robmodels as rm
from robmodels.regression.errors.kaplan_meier import KaplanMeier
from tests.reference import answers, table
from tests.regression.samples import series


def gehan_loss(residuals, observed):
    residuals = np.asarray(residuals)
    return np.maximum(residuals[np.asarray(observed)][:, None] - residuals, 0).sum()


def test_slopes_match_r():
    expected, data = answers("censored"), table("censored_data")
    fit = rm.CensoredRegression(expected["formula"], data).fit()
    np.testing.assert_allclose(fit.coef[["x1", "x2"]], expected["slopes"], atol=1e-7)
    assert gehan_loss(fit.residuals, data["observed"]) == pytest.approx(expected["loss"], abs=1e-7)


def test_nh4_matches_a_brute_force_fit():
    formula = "Cen(log(nh4), censored) ~ week + ar(1)"
    coef = rm.CensoredRegression(formula, rm.datasets.load("nh4"), time="week").fit().coef
    assert coef["(Intercept)"] == pytest.approx(-5.09, abs=0.005)
    assert coef["week"] == pytest.approx(0.00363, abs=0.000005)
    assert coef["ar1"] == pytest.approx(0.379, abs=0.0005)


def test_tiny_case_solved_on_paper():
    # Between the groups, observed pairs differ by 1, 2, 4, 5 (and count on both sides), and
    # 6 and 7 exceed "<1" by 5 and 6, which only count while the shift is under them. The loss
    # falls up to 4, by 2 + 2 - 2 per unit, and rises after 5; between, by 1 + 2 - 3, it is flat.
    # Its middle, 4.5, leaves residuals <1, 1.5, 2, 2.5, 5, whose median is 2.
    data = {"y": ["6", "<1", None, "5", "7", "2"], "g": ["b", "a", "a", "a", "b", "a"]}
    assert rm.CensoredRegression("y ~ g", data).fit().coef.tolist() == pytest.approx([2, 4.5])


@pytest.mark.filterwarnings(
    "ignore::robmodels.CensoringWarning",
    "ignore::robmodels.ExactFitWarning",
    "ignore:The response is heavily tied",
)
@given(
    seed=st.integers(0, 10**6),
    k=st.integers(1, 5),
    tied_x=st.booleans(),
    tied_y=st.booleans(),
    leverage=st.sampled_from([1, 1e3, 1e6]),
)
def test_loss_equals_the_linear_programme(seed, k, tied_x, tied_y, leverage):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3 * k + 6, 40))
    X = rng.integers(0, 3, (n, k)).astype(float) if tied_x else rng.normal(size=(n, k))
    X[0] *= leverage
    y = X.sum(axis=1) + rng.standard_t(2, n)
    y = y.round() if tied_y else y
    limit = np.quantile(y, rng.uniform(0, 0.4))
    observed, y = y >= limit, np.maximum(y, limit)
    assume(np.linalg.matrix_rank(np.c_[np.ones(n), X][observed][1:]) == k + 1)
    columns = {f"x{j}": X[:, j] for j in range(k)}
    formula = f"Cen(y, !observed) ~ {' + '.join(columns)}"
    data = columns | {"y": y, "observed": observed}
    fit = rm.CensoredRegression(formula, data, resolution=None).fit()
    i, j = np.nonzero(observed[:, None] & ~np.eye(n, dtype=bool))
    dual = optimize.linprog(y[j] - y[i], A_eq=(X[i] - X[j]).T, b_eq=np.zeros(k), bounds=(0, 1))
    assert fit.converged
    assert gehan_loss(fit.residuals, observed) == pytest.approx(-dual.fun, rel=1e-7, abs=1e-6)


def test_kaplan_meier_matches_survfit():
    data, expected = table("likelihoods_data"), answers("likelihoods")["survfit"]
    curve = KaplanMeier(data["left"].to_numpy(), (data["left"] > data["limit"]).to_numpy())
    np.testing.assert_allclose(curve.values[::-1], expected["value"])
    np.testing.assert_allclose(curve.below[::-1], expected["below"], atol=1e-11)


def test_ar2_maximises_the_pairwise_likelihood():
    data = series(70, phi=(0.5, 0.2)).drop(index=[10, 11, 30, 55])
    fit = rm.CensoredRegression("Cen(y, censored) ~ x + ar(2)", data, time="t").fit()
    e, observed = fit.residuals.round(8).to_numpy(), ~data["censored"].to_numpy()

    def chance_under(value):
        jumps = np.unique(e[observed & (e >= value)])
        return np.prod([1 - (observed & (e == v)).sum() / (e <= v).sum() for v in jumps])

    below, at = (np.array([chance_under(v + nudge) for v in e]) for nudge in (0, 1e-9))
    z = stats.norm.ppf(np.where(observed, (below + at) / 2, below))
    apart = data["t"].to_numpy()[:, None] - data["t"].to_numpy()

    def loss(phi):
        first, total = phi[0] / (1 - phi[1]), 0.0
        for lag, rho in ((1, first), (2, phi[0] * first + phi[1])):
            law, spread = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]), np.sqrt(1 - rho**2)
            for i, j in np.argwhere(apart == lag):
                i, j = (j, i) if observed[j] else (i, j)
                if observed[j]:
                    total += law.logpdf(z[[i, j]])
                elif observed[i]:
                    total += stats.norm.logcdf(z[j], rho * z[i], spread)
                else:
                    total += law.logcdf(z[[i, j]])
        return -total

    ours = fit.coef[["ar1", "ar2"]].to_numpy()
    for step in 1e-3 * np.array([[1, 0], [-1, 0], [0, 1], [0, -1], [1, -1], [-1, 1]]):
        assert loss(ours + step) > loss(ours)


def test_correlations_that_no_process_has_still_give_a_stationary_fit():
    # Series seen at steps 0 and 1 move together; those seen at 0 and 2 move apart.
    rng = np.random.default_rng(0)
    first, noise = rng.normal(size=(2, 60))
    second = np.where(np.arange(60) < 30, first, -first) + 0.3 * noise
    times = np.r_[np.zeros(60), np.repeat([1, 2], 30)]
    data = {"y": np.r_[first, second], "t": times, "site": np.tile(np.arange(60), 2)}
    with pytest.warns(rm.ConvergenceWarning, match="edge of stationarity"):
        fit = rm.CensoredRegression("y ~ ar(2)", data, time="t", groups="site").fit()
    assert np.abs(np.roots([1, -fit.coef["ar1"], -fit.coef["ar2"]])).max() < 1


@pytest.mark.parametrize("phi", [(0.5,), (-0.6,), (0.5, 0.2), (0.3, -0.2, 0.4)])
def test_consistent_under_a_fixed_limit_with_gaps(phi):
    data = series(20_000, phi).sample(frac=0.8, random_state=0)
    fit = rm.CensoredRegression(f"Cen(y, censored) ~ x + ar({len(phi)})", data, time="t").fit()
    np.testing.assert_allclose(fit.coef, [2, 1, *phi], atol=0.035)  # three of the largest SD


def test_bootstrap_errors_match_the_spread_over_samples():
    formula = "Cen(y, censored) ~ x + ar(1)"
    fits = [rm.CensoredRegression(formula, series(300, seed=seed)).fit() for seed in range(200)]
    bootstrapped = pd.concat([fit.bootstrap(60).std() for fit in fits[:15]], axis=1).mean(axis=1)
    np.testing.assert_allclose(bootstrapped, np.std([fit.coef for fit in fits], axis=0), rtol=0.2)


def test_an_outlier_of_any_size_counts_the_same():
    data = series(100)
    fits = [
        rm.CensoredRegression("Cen(y, censored) ~ x + ar(1)", data.assign(y=y)).fit().coef
        for y in (data["y"].mask(data["y"] == data["y"].max(), size) for size in (100, 1e15))
    ]
    np.testing.assert_allclose(*fits, atol=1e-7)


def test_intercept_is_flagged_when_the_curve_never_reaches_a_half():
    data = {"y": ["<1", "<1", "<1", "<1", "<1", "2", "3", "4"]}
    with pytest.warns(rm.CensoringWarning, match="only an upper bound"):
        fit = rm.CensoredRegression("y ~ 1", data).fit()
    assert fit.intercept_is_bound
    assert fit.coef["(Intercept)"] == 2
    assert "only an upper bound" in " ".join(str(fit.summary(n_resamples=0)).split())


def test_a_median_that_rests_on_one_low_row_warns():
    data = {"y": ["0.5", *["<1"] * 20, *map(str, range(2, 12))]}
    with pytest.warns(rm.CensoringWarning, match="poorly determined"):
        rm.CensoredRegression("y ~ 1", data).fit()


def test_running_out_of_iterations_warns():
    with pytest.warns(rm.ConvergenceWarning, match="max_iter"):
        fit = rm.CensoredRegression("Cen(y, censored) ~ x", series(100)).fit(max_iter=2)
    assert not fit.converged
