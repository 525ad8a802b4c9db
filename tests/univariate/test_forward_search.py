from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import robmodels as rm
from robmodels.univariate.forward.envelopes import Envelope, simulate_paths
from robmodels.univariate.forward.search import expected_order_statistics, search
from tests.reference import table

Y = table("univariate_data")["outliers"]


def searched(y, **options):
    model = rm.ForwardSearch("y ~ 1", {"y": y}, **options)
    return model.fit(n_resamples=199) if {"mu", "variance"} & set(options) else model.fit()


def test_expected_order_statistics():
    assert expected_order_statistics(3)[-1] == pytest.approx(1.5 / np.sqrt(np.pi))
    # Harter's table.
    assert expected_order_statistics(100)[-2:] == pytest.approx([2.14814, 2.50759], abs=6e-6)


@settings(max_examples=30)
@given(st.integers(0, 999), st.integers(12, 25), st.sampled_from([1, 6]))
def test_start_is_the_exact_lms_line(seed, n, digits):
    x, z = (
        np.sort(np.random.default_rng(seed).normal(size=n).round(digits)),
        expected_order_statistics(n),
    )
    h, fit = n // 2 + 1, searched(x)
    levels = np.sort([x - (x[i] - x[j]) / (z[i] - z[j]) * z for i, j in combinations(range(n), 2)])
    residuals = np.abs(x - fit.start["mu"] - fit.start["sigma"] * z)
    assert np.sort(residuals)[h - 1] == pytest.approx(
        (levels[:, h - 1 :] - levels[:, : n - h + 1]).min() / 2
    )
    assert (np.diff(residuals[fit.order]) > -1e-8).all()


def test_paths_are_the_classical_statistics_of_each_subset():
    y = Y.set_axis([f"r{at}" for at in range(101)])
    fit = searched(y, mu=0.2, variance=1.5)
    assert set(fit.order[-5:]) == {f"r{at}" for at in range(96, 101)}
    assert fit.path["m"].values.tolist() == list(range(51, 102))
    for m in (51, 80, 101):
        subset, step = y[fit.order[:m]], fit.path.sel(m=m)
        assert step["t"] == pytest.approx(stats.ttest_1samp(subset, 0.2).statistic)
        assert step["chi2"] == pytest.approx((m - 1) * subset.var() / 1.5)
        assert step["value"] == subset.iloc[-1]
    assert fit.variance_test.p_value == 1 / 200
    assert searched(y, mu=2).mean_test.p_value == 1 / 200


def test_units_do_not_matter():
    plain, moved = searched(Y, mu=0, variance=1), searched(1e9 + 1e3 * Y, mu=1e9, variance=1e6)
    assert moved.order.equals(plain.order)
    pd.testing.assert_frame_equal(
        moved.tidy().filter(regex="^t|chi2"), plain.tidy().filter(regex="^t|chi2")
    )


def test_envelopes_end_on_the_classical_limits_and_only_simultaneous_ones_keep_the_level():
    paths = simulate_paths(20, 2000, np.random.default_rng(0), None, None)
    t, log_variance = paths[:, :, -1]
    assert stats.kstest(t, stats.t(19).cdf).pvalue > 0.01
    assert stats.kstest(19 * np.exp(log_variance), stats.chi2(19).cdf).pvalue > 0.01
    for null in paths:
        envelopes = [Envelope.around(path, null[:999], 0.95) for path in null[1000:]]
        for one, path in zip(envelopes, null[1000:], strict=True):
            outside = (path < one.simultaneous[0]) | (path > one.simultaneous[1])
            assert outside.any() == (one.p_value <= 0.05)
        assert np.mean([one.p_value <= 0.05 for one in envelopes]) == pytest.approx(0.05, abs=0.025)
        assert np.mean([one.excursion > 1 for one in envelopes]) > 0.1


def test_a_long_search_starts_approximately():
    y = np.random.default_rng(0).normal(3, 2, 20_000)
    y[:100] = 30
    fit = rm.ForwardSearch("y ~ 1", {"y": y}, variance=4).fit(n_resamples=39)
    assert fit.start.tolist() == pytest.approx([3, 2], abs=0.1)
    assert set(fit.order[-100:]) == set(range(100))
    assert "approximate LMS" in str(fit.summary())
    assert fit.tidy().notna().all(axis=None)
    assert fit.variance_test.p_value == 1 / 40


def test_refusals():
    with pytest.raises(rm.RobmodelsError, match="scale of y is zero"):
        searched([1] * 8 + [2, 3])
    with pytest.raises(rm.RobmodelsError, match="give mu="):
        searched(Y).mean_test  # noqa: B018
    with pytest.raises(rm.RobmodelsError, match="one sample"):
        rm.ForwardSearch("y ~ x", {"y": Y, "x": Y**2})
    with pytest.raises(rm.RobmodelsError, match="variance must be positive"):
        searched(Y, variance=0)


def test_tied_values_enter_alike_in_other_units():
    for x in np.sort(np.round(3 * np.random.default_rng(0).normal(size=(150, 12)))):
        whole, moved = search(x), search(7.3 * x + 1234.56)
        assert moved.mu == pytest.approx(7.3 * whole.mu + 1234.56)
        assert x[moved.order].tolist() == x[whole.order].tolist()


def test_tests_count_the_rows_used():
    fit = searched([*Y[:20], np.nan], mu=0, variance=1)
    assert fit.mean_test.nobs == fit.variance_test.nobs == 20


def test_without_a_test_the_envelopes_options_warn():
    with pytest.warns(rm.UnusedOptionWarning, match="level= and n_resamples= and rng="):
        rm.ForwardSearch("y ~ 1", {"y": Y}).fit(level=0.9, n_resamples=99, rng=1)


def test_rounded_values_get_rounded_envelopes():
    def rejected(y, **options):
        model = rm.ForwardSearch("y ~ 1", {"y": y}, variance=1, **options)
        return model.fit(level=0.8, n_resamples=9, rng=rng).variance_test.p_value <= 0.2

    rng = np.random.default_rng(0)
    # A sample with half of its values equal is refused.
    samples = [y for y in np.round(rng.normal(size=(200, 60))) if stats.mode(y).count < 30]
    assert np.mean([rejected(y) for y in samples]) == pytest.approx(0.2, abs=0.08)
    assert np.mean([rejected(y, resolution=None) for y in samples[:100]]) > 0.3


def test_the_step_is_found_in_any_units_or_given():
    y = np.round(2 * Y[:40]) / 2
    found, given = searched(y, variance=1), searched(y, variance=1, resolution=0.5)
    moved = searched(7.3 * y + 0.1, variance=7.3**2)
    assert "steps of 0.5" in str(found.variance_test)
    for other in (given, moved):
        np.testing.assert_allclose(other.tidy()["chi2_upper"], found.tidy()["chi2_upper"])
    assert "rounded" not in str(searched([*Y[:90], 7, 7, 7], variance=1).summary())
    with pytest.raises(rm.RobmodelsError, match="resolution must be positive"):
        searched(y, variance=1, resolution=0)
    with pytest.raises(rm.RobmodelsError, match="Check resolution="):
        searched(y, variance=1, resolution=100)


def test_a_wild_value_is_named():
    with pytest.raises(rm.RobmodelsError, match="in size in row 20"):
        searched([*Y[:20], 1e300])


def test_a_few_coarse_values_warn_of_the_mean_test():
    with pytest.warns(rm.DataWarning, match="only 12 values"):
        fit = searched([0, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 5], mu=2)
    assert "only 12 values" in str(fit.mean_test)
