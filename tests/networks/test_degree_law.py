import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import robmodels as rm


def test_a_fixed_tau_gives_exact_fractions_far_into_the_tail():
    k = [1, 2, 10, 10**6, 10**12]
    expected = [float(Fraction(1, one**2) - Fraction(1, (one + 1) ** 2)) for one in k]
    np.testing.assert_allclose(rm.DegreeLaw(2).pmf(k), expected, rtol=1e-13)


@pytest.mark.parametrize("ends", [(1, 2), (0.3, 7), (1.5, 1.5 + 1e-9)])
@pytest.mark.parametrize("k", [1, 2, 3, 50, 10**10])
def test_an_interval_averages_the_fixed_laws(ends, k):
    for name in ("pmf", "sf"):
        integral, _ = integrate.quad(
            lambda tau, name=name: getattr(rm.DegreeLaw(tau), name)(k), *ends, epsabs=0
        )
        ours = getattr(rm.DegreeLaw(ends), name)(k)
        assert ours == pytest.approx(integral / (ends[1] - ends[0]), rel=1e-9, abs=0)


@pytest.mark.parametrize("tau", [1.5, (1, 2)])
def test_outside_the_support(tau):
    law = rm.DegreeLaw(tau)
    assert law.pmf([-1, 0, 1.5, np.inf]).tolist() == [0, 0, 0, 0]
    assert law.cdf([-np.inf, 0.9, np.inf]).tolist() == [0, 0, 1]
    assert law.cdf(3.7) == pytest.approx(law.pmf([1, 2, 3]).sum())
    for method in ("exact", "limit"):
        assert law.max_degree_cdf([-1, 0, np.inf], 100, method).tolist() == [0, 0, 1]
    for method in ("exact", "normal", "poisson"):
        assert law.count_pmf([-1, 0.5, np.inf], 2, 10, method).tolist() == [0, 0, 0]


@pytest.mark.parametrize("tau", [1.5, (1, 2), (0.5, 4)])
def test_drawn_degrees_follow_the_laws(tau):
    law = rm.DegreeLaw(tau)
    draws = law.sample(400_000, rng=0)
    observed = np.bincount(np.minimum(draws, 21).astype(int))[1:]
    expected = draws.size * np.append(law.pmf(range(1, 21)), law.sf(20))
    assert stats.chisquare(observed, expected).pvalue > 0.001
    graphs = draws.reshape(-1, 40)
    small, count = (graphs.max(axis=1) <= 15).sum(), ((graphs == 2).sum(axis=1) == 6).sum()
    assert stats.binomtest(small, 10_000, law.max_degree_cdf(15, 40)).pvalue > 0.001
    assert stats.binomtest(count, 10_000, law.count_pmf(6, 2, 40)).pvalue > 0.001


@pytest.mark.parametrize(("n", "exact"), [(10**4, 0.268), (10**8, 0.305)])
def test_theorem_1_converges_slowly(n, exact):
    law, y = rm.DegreeLaw((1, 2)), n / np.log(n)
    assert law.max_degree_cdf(y, n, "limit") == pytest.approx(np.exp(-1))
    assert law.max_degree_cdf(y, n) == pytest.approx(exact, abs=5e-4)


def test_the_limits_of_the_largest_degree():
    a, b, n, x = 1.5, 4, 10**6, 0.7
    y = (a * n * np.exp(x) / ((b - a) * np.log(n))) ** (1 / a)  # the paper's (5)
    assert rm.DegreeLaw((a, b)).max_degree_cdf(y, n, "limit") == pytest.approx(np.exp(-np.exp(-x)))
    fixed = rm.DegreeLaw(1.5)
    assert fixed.max_degree_cdf(1e6, 10**9, "limit") == pytest.approx(
        fixed.max_degree_cdf(1e6, 10**9), rel=1e-5
    )


@pytest.mark.parametrize(("method", "degree"), [("normal", 1), ("poisson", 2000)])
def test_theorem_2_approaches_the_binomial(method, degree):
    law, n = rm.DegreeLaw((1, 2)), 10**8
    mean = n * law.pmf(degree)
    counts = np.round(mean + np.array([-1, 0, 1]) * np.sqrt(mean))
    limit = law.count_pmf(counts, degree, n, method)
    np.testing.assert_allclose(limit, law.count_pmf(counts, degree, n), rtol=1e-3)


@pytest.mark.parametrize("least", [1, 3])
def test_the_estimate_maximises_the_likelihood(least):
    degrees = rm.DegreeLaw(1.3).sample(2000, rng=1)
    k = degrees[degrees >= least]

    def loglik(tau):
        return np.log((k**-tau - (k + 1) ** -tau) * least**tau).sum()

    best = optimize.fminbound(lambda tau: -loglik(tau), 0.5, 3, xtol=1e-9)
    curvature = (loglik(best + 1e-3) - 2 * loglik(best) + loglik(best - 1e-3)) / 1e-6
    fit = rm.DegreeLaw.fit(degrees, min_degree=least)
    assert fit.coef["tau"] == pytest.approx(best, rel=1e-6)
    assert fit.se["tau"] == pytest.approx((-curvature) ** -0.5, rel=1e-4)
    assert (fit.loglik, fit.nobs) == (pytest.approx(loglik(best)), k.size)
    low, high = fit.confint(0.9, method="profile").iloc[0]
    assert low < best < high
    assert [loglik(low), loglik(high)] == pytest.approx(
        [fit.loglik - stats.chi2.isf(0.1, 1) / 2] * 2
    )


def test_intervals_cover_and_the_bootstrap_agrees_with_them():
    samples = rm.DegreeLaw(1.5).sample(400 * 300, rng=2).reshape(400, 300)
    limits = np.array([rm.DegreeLaw.fit(one).confint(method="wald").iloc[0] for one in samples])
    covered = ((limits[:, 0] < 1.5) & (limits[:, 1] > 1.5)).sum()
    assert stats.binomtest(covered, 400, 0.95).pvalue > 0.001
    fit = pickle.loads(pickle.dumps(rm.DegreeLaw.fit(samples.ravel())))
    assert fit.bootstrap()["tau"].std() == pytest.approx(fit.se["tau"], rel=0.1)
    assert list(fit.confint().columns) == ["2.5 %", "97.5 %"]
    assert fit.to_xarray()["vertices"].sum() == samples.size
    assert fit.tidy().loc[0, "estimate"] == fit.tau
    assert "97.5 %" in repr(fit)
    assert fit.plot().axes[0].get_xscale() == "log"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rm.DegreeLaw(0), "positive"),
        (lambda: rm.DegreeLaw((2, 1)), "smaller end first"),
        (lambda: rm.DegreeLaw((1, 2, 3)), "an interval"),
        (lambda: rm.DegreeLaw((1, np.inf)), "finite"),
        (lambda: rm.DegreeLaw("1.5"), "finite number"),
        (lambda: rm.DegreeLaw(1).pmf([1, np.nan]), "none missing"),
        (lambda: rm.DegreeLaw(1).max_degree_cdf(3, 1, "limit"), "at least 2"),
        (lambda: rm.DegreeLaw.fit([1, 1, 1]), "every degree is 1"),
        (lambda: rm.DegreeLaw.fit([0, 1, 2]), "min_degree=1"),
        (lambda: rm.DegreeLaw.fit([1, 2.5]), "whole numbers"),
        (lambda: rm.DegreeLaw.fit([1, 2, 5], min_degree=4), "two degrees"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        call()


def test_taking_vertices_is_fitting_their_degrees():
    degrees = np.sort(rm.DegreeLaw(1.5).sample(300, rng=0))
    inference, tail = rm.DegreeLaw.fit(degrees, min_degree=2)._inference, degrees[degrees >= 2]
    rows = np.random.default_rng(0).integers(len(tail), size=80)
    taken = inference.data.take(rows)
    np.testing.assert_array_equal(taken.degrees.repeat(taken.counts), np.sort(tail[rows]))
    expected = rm.DegreeLaw.fit(tail[rows], min_degree=2).tau
    assert inference.estimator(taken).tau == pytest.approx(expected, rel=1e-12)


def test_the_law_starts_at_the_least_degree():
    degrees = np.floor(3 * np.random.default_rng(0).random(5000) ** -0.5)
    fit = rm.DegreeLaw.fit(degrees)
    assert fit.tau == rm.DegreeLaw.fit(degrees, min_degree=3).tau == pytest.approx(2, abs=0.1)
    assert "(k / 3)" in str(fit)
    for stray, options in (([], {"min_degree": 1}), ([1], {})):
        with pytest.warns(rm.DataWarning, match="from degree 1 does not fit"):
            wrong = rm.DegreeLaw.fit([*degrees, *stray], **options)
        assert wrong.tau < 0.7
        assert "min_degree=" in str(wrong)


def test_the_bootstrap_of_few_degrees_warns():
    fit = rm.DegreeLaw.fit([1] * 10 + [2] * 4 + [3, 3, 4, 5, 9, 20])
    with pytest.warns(rm.BootstrapWarning, match='20 degrees.*"profile"'):
        fit.confint(n_resamples=39)
    assert fit.confint(method="profile").iloc[0, 0] < fit.tau
