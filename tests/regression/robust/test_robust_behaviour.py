"""What a user meets: hard data, warnings, errors, intervals and plots."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import robmodels as rm
from robmodels.univariate import exact_lms

methods = pytest.mark.parametrize("method", ["mm", "lts", "lms"])


def plane(n=100, seed=0, noise=1.0):
    rng = np.random.default_rng(seed)
    x, z = rng.normal(size=(2, n))
    return pd.DataFrame({"x": x, "z": z, "y": 1 + 2 * x - z + noise * rng.normal(size=n)})


def with_levels(sizes, seed=0):
    """Level k adds k, and the first row of each level is an outlier."""
    codes = np.repeat(np.arange(len(sizes)), sizes)
    data = plane(len(codes), seed, noise=0.1).assign(g=[f"g{code:02}" for code in codes])
    data["y"] += codes + 50 * np.append(True, np.diff(codes) > 0)
    return data


def fit(data, method="mm", formula="y ~ x + z", **options):
    return rm.RobustRegression(formula, data, method=method).fit(**options)


@methods
@pytest.mark.parametrize("n", [100, 2500])
@pytest.mark.parametrize(("column", "size"), [("x", 10), ("x", 1e9), ("y", 1e200)])
def test_the_fit_follows_the_majority(method, n, column, size):
    data, bad = plane(n, noise=0.1), np.arange(n) < 0.4 * n
    data.loc[bad, column] += size
    result = fit(data, method)
    assert_allclose(result.coef, [1, 2, -1], atol=0.15)
    assert result.outliers[bad].all()
    assert result.outliers[~bad].mean() < 0.05
    assert (result.robustness_weights[bad] == 0).all()
    assert "nan" not in str(result.summary(n_resamples=0))


@methods
@pytest.mark.parametrize("sizes", [[100, 5, 4], [6] * 15, [2500, 5, 4, 4]], ids=len)
def test_rare_levels_are_all_estimated(method, sizes):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore" if method == "lms" else "error", "Some terms rest on one")
        result = fit(with_levels(sizes), method, "y ~ 0 + g + x + z")
    if method == "lms":  # its band may leave whole levels out at no cost
        assert_allclose(result.coef[["x", "z"]], [2, -1], atol=0.15)
    else:
        assert_allclose(result.coef, [*np.arange(len(sizes)) + 1, 2, -1], atol=0.3)


@pytest.mark.parametrize("method", ["mm", "lts"])
def test_a_level_of_two_rows_that_disagree_warns_and_does_not_depend_on_the_seed(method):
    data, fits = with_levels([40, 40, 2]), []
    for seed in range(4):
        with pytest.warns(rm.DataWarning, match=r"one row alone \(row 81\)"):
            fits.append(fit(data, method, "y ~ x + z + g", rng=seed).coef)
    assert_allclose(fits, [fits[0]] * 4, atol=1e-6)


@pytest.mark.parametrize("method", ["mm", "lts"])
def test_seeds_agree_with_rare_levels_and_a_tied_column(method):
    data = with_levels([50, 40, 6, 5])
    data["dose"] = np.where(np.arange(len(data)) % 10 == 3, np.arange(len(data)) % 3 + 1, 0)
    fits = [fit(data, method, "y ~ x + z + g + dose", rng=seed).coef for seed in range(5)]
    assert_allclose(fits, [fits[0]] * 5, atol=1e-6)


@methods
@pytest.mark.parametrize("formula", ["y ~ x + z", "I(y + z) ~ x"])
@pytest.mark.parametrize(("n", "off"), [(30, 0), (30, 12), (2500, 1000)])
def test_an_exact_fit_gives_its_line_and_one_warning(method, formula, n, off):
    data = plane(n, noise=0)
    data.loc[: off - 1, "y"] += np.random.default_rng(1).normal(0, 5, off)
    with pytest.warns(rm.ExactFitWarning, match=f"{n - off} of the {n} rows") as caught:
        result = fit(data, method, formula)
    assert len(caught) == 1
    assert_allclose(result.coef, [1, 2, -1][: len(result.coef)], atol=1e-12)
    assert result.scale == 0
    assert result.outliers.tolist() == [True] * off + [False] * (n - off)
    assert "lie exactly on the fit" in str(result.summary())
    assert_allclose(result.confint(n_resamples=49)["2.5 %"], result.coef)
    assert np.isfinite(result.predict(data, interval="prediction")).all(axis=None)


@methods
def test_a_mostly_constant_response_is_an_exact_fit_that_plots_but_cannot_be_tested(method):
    data = plane(40)
    data.loc[10:, "y"] = 3.0
    with pytest.warns(rm.ExactFitWarning):
        small, large = fit(data, method, "y ~ x"), fit(data, method)
    assert_allclose(large.coef, [3, 0, 0], atol=1e-12)
    assert large.plot("outlier_map").axes[0].get_ylabel() == "Residual"
    with pytest.raises(rm.RobmodelsError, match="no Wald test"):
        rm.anova(small, large)


def test_a_wild_value_that_the_fit_passes_through_warns_and_spares_the_other_terms():
    data = plane().assign(w=np.random.default_rng(1).normal(size=100))
    data["y"] -= 2 * data["x"]
    without = fit(data[1:], formula="y ~ z + w")
    data.loc[0, ["x", "y"]] = 1e12, 50
    with pytest.warns(rm.DataWarning, match=r"one row alone \(row 0\)"):
        result = fit(data, formula="y ~ x + z + w")
    assert_allclose(result.coef.drop("x"), without.coef, atol=0.03)


@pytest.mark.filterwarnings("ignore:The response is heavily tied")
def test_lms_warns_when_it_rejects_every_row_of_a_term():
    data = {"x": [0] * 28 + [1, 1], "y": [-1, 1] * 14 + [100, 300]}  # no slope moves the median
    with pytest.warns(rm.DataWarning, match="arbitrary"):
        fit(data, "lms", "y ~ 0 + x")


def test_a_level_with_one_row_warns_and_has_finite_errors():
    with pytest.warns(rm.DataWarning, match="one row alone"):
        result = fit(with_levels([30, 30, 1]), formula="y ~ 0 + g")
    assert np.isfinite(result.se).all()


@methods
def test_tiny_errors_are_not_an_exact_fit(method):
    result = fit(plane(noise=1e-9), method)
    assert result.scale == pytest.approx(1e-9 * fit(plane(), method).scale, rel=0.2)


@pytest.mark.parametrize("method", ["mm", "lts"])
def test_running_out_of_iterations_warns(method):
    with pytest.warns(rm.ConvergenceWarning, match="max_iter"):
        assert not fit(plane(20_000), method, max_iter=1).converged


@methods
@settings(max_examples=8)
@given(st.integers(0, 1000), st.integers(-100, 100), st.integers(-100, 100))
def test_results_follow_the_units(method, seed, y_power, x_power):
    data, y_unit, x_unit = plane(40, seed), 3.0**y_power, 3.0**x_power
    before = fit(data, method)
    after = fit(data.assign(y=y_unit * data["y"], x=x_unit * data["x"]), method)
    assert_allclose(after.coef * [1, x_unit, 1] / y_unit, before.coef, atol=1e-7)
    assert after.scale / y_unit == pytest.approx(before.scale, rel=1e-7)


@methods
def test_an_offset_is_subtracted_from_the_response(method):
    data = plane()
    offset, moved = (fit(data, method, f) for f in ("y ~ x + offset(-z)", "I(y + z) ~ x"))
    assert_allclose(offset.coef, moved.coef)
    assert_allclose(offset.fitted, moved.fitted - data["z"])


def test_intervals_keep_their_digits_for_a_regressor_far_from_zero():
    data = plane()
    far = data.assign(x=data["x"] + 1e8)
    near, shifted = (fit(d).predict(d, interval="confidence") for d in (data, far))
    assert_allclose(shifted, near, atol=1e-5)


def test_lms_solved_on_paper():
    # The narrowest band with three of the five points lies between y = x and y = x + 1.
    data = {"x": [0, 5, 10, 3, 7], "y": [0, 6, 10, 100, -200]}
    assert_allclose(fit(data, "lms", "y ~ x").coef, [0.5, 1])


def test_lms_says_when_it_is_past_the_exact_limit():
    result = fit(plane(exact_lms.MAX_ROWS + 1), "lms", "y ~ x")
    assert "found by search" in str(result.summary(n_resamples=0))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: fit(d, formula="y ~ x + ar(1)"), r"cannot hold ar\(\)"),
        (lambda d: fit(d, "huber"), "method must be one of"),
        (lambda d: fit(d[:6], "lts"), "need more than 6"),
        (lambda d: fit(d[:6], "lms"), "need more than 6"),
        (lambda d: fit(d, formula="y ~ x + I(2 * x)"), "collinear"),
        (lambda d: fit(d, formula="Cen(y, y < 0) ~ x"), "CensoredRegression"),
        (lambda d: fit(d, max_iter=0), "max_iter"),
        (lambda d: fit(d, tol=0), "tol"),
        (lambda d: fit(d, rng="a"), "rng"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        call(plane())


def test_the_fast_bootstrap_agrees_with_the_sandwich_under_one_sided_outliers():
    data = plane(2000)
    data.loc[:399, "y"] += 4  # near enough that the scale's error matters
    result = fit(data)
    assert_allclose(result.bootstrap(1999).std(), result.se, rtol=0.06)


@methods
def test_no_resample_is_captured_by_outliers(method):
    data = plane(60, noise=0.1)
    data.loc[:23, "y"] += np.random.default_rng(1).normal(1000, 300, 24)
    assert (fit(data, method).bootstrap(199) - [1, 2, -1]).abs().max(axis=None) < 2


@pytest.mark.parametrize("method", ["mm", "lts"])
def test_resamples_that_lose_a_level_are_reported(method):
    result = fit(with_levels([60, 4]), method, "y ~ x + z + g")
    with pytest.warns(rm.BootstrapWarning, match="rare level"):
        assert len(result.bootstrap()) == 999


def test_lts_tests_use_the_bootstrap():
    data = plane()
    small, large = fit(data, "lts", "y ~ x"), fit(data, "lts")
    expected = large.coef["z"] ** 2 / large.bootstrap()["z"].var()
    assert rm.anova(small, large).statistic == pytest.approx(expected)


def test_the_outlier_map_puts_bad_leverage_points_past_both_cutoffs():
    data = with_levels([50, 50])
    data.loc[1:10, "x"] += 20
    ax = fit(data, formula="y ~ x + z + g").plot("outlier_map").axes[0]
    x, y = next(line for line in ax.lines if line.get_label() == "outlier").get_data()
    assert ((x > 10) & (y < -2.5)).sum() == 10
    assert ((x < 3) & (y > 2.5)).sum() == 2


def test_the_outlier_map_falls_back_on_row_numbers():
    ax = fit(with_levels([50, 50]), formula="y ~ g").plot("outlier_map").axes[0]
    assert ax.get_xlabel().startswith("Row")
