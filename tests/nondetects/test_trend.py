"""trend_test against brute force, classical cases and its own invariances."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter

import robmodels as rm
from robmodels.native.faded_products import faded_square, whitened_products
from robmodels.nondetects.reading import Reported
from robmodels.nondetects.trend import kendall
from tests import reference

FORMULA = "Cen(y, cen) ~ x"
ignoring_doubts = pytest.mark.filterwarnings("ignore::robmodels.RobmodelsWarning")
cells = st.tuples(st.integers(0, 5), st.booleans(), st.integers(0, 5), st.booleans(), st.booleans())


def signs(values, censored):
    """For each pair, 1 if the first is surely the higher and -1 if the second is."""
    values, censored = np.asarray(values, float), np.asarray(censored)
    reaches = (values[:, None] > values) | ((values[:, None] == values) & censored)
    above = (reaches & ~censored[:, None]).astype(int)
    return above - above.T


def series(n=40, slope=0.05, seed=1, phi=0.0):
    rng = np.random.default_rng(seed)
    x = np.arange(n) + rng.random(n)
    y = slope * (x - n / 2) + lfilter([1], [1, -phi], rng.normal(size=n))
    limit = np.where(x < n / 2, 0.2, -0.5)
    return pd.DataFrame({"x": x, "y": np.maximum(y, limit), "cen": y < limit})


@ignoring_doubts
@given(st.lists(cells, min_size=3, max_size=14), st.booleans())
@settings(max_examples=60, deadline=None, derandomize=True)
def test_s_counts_the_pairs_that_are_surely_ordered(rows, x_is_censored):
    d = pd.DataFrame(rows, columns=["y", "cen", "x", "xcen", "season"])
    d[["x", "y"]] += 1
    d["xcen"] &= x_is_censored
    season = d["season"].to_numpy()
    same = season[:, None] == season
    products = signs(d["y"], d["cen"]) * signs(d["x"], d["xcen"]) * same
    assume(products.any())
    test = rm.trend_test("Cen(y, cen) ~ Cen(x, xcen)", d, season="season")
    assert test.statistic == products.sum() / 2
    assert test.estimate["tau"] == pytest.approx(products.sum() / (same.sum() - len(d)))
    assert 0 < test.p_value <= 1


def test_the_variance_for_two_censored_variables_is_that_of_all_pairings():
    y, cen = np.array([1, 2, 2, 3, 4, 4.0]), np.array([0, 1, 0, 0, 1, 0], bool)
    x, xcen = np.array([2, 1, 3, 3, 5, 2.0]), np.array([1, 0, 0, 0, 1, 0], bool)
    a, b = signs(y, cen), signs(x, xcen)
    every = [(a * b[np.ix_(p, p)]).sum() / 2 for p in itertools.permutations(range(6))]
    rows = kendall.Series.sorted(Reported(y, ~cen), Reported(x, ~xcen), np.zeros(6, int))
    assert kendall.doubly_censored(rows) == pytest.approx((every[0], np.var(every)))


def test_the_risk_set_variance_is_right_when_the_limit_falls():
    """Over all outcomes of three equally likely values, its mean is the variance of S."""
    limits, x, found = np.array([3, 3, 2, 2, 1.0]), np.array([0, 1, 1, 2, 3.0]), []
    for y in itertools.product([1, 2, 3], repeat=5):
        response = Reported(np.maximum(y, limits), y >= limits)
        rows = kendall.Series.sorted(response, Reported(x, x == x), np.zeros(5, int))
        found.append(kendall.Concordance(rows)(0.0))
    scores, variances = np.transpose(found)
    assert scores.mean() == pytest.approx(0, abs=1e-12)
    assert variances.mean() == pytest.approx(scores.var())


def test_without_censoring_it_is_theil_and_sens():
    rng = np.random.default_rng(2)
    x = rng.normal(size=25)
    y = x + rng.normal(size=25)
    test, classical = rm.trend_test("y ~ x", {"x": x, "y": y}), stats.theilslopes(y, x)
    assert test.estimate["slope"] == pytest.approx(classical.slope, 1e-7)
    assert test.estimate["tau"] == pytest.approx(stats.kendalltau(x, y).statistic)
    sd = np.sqrt(25 * 24 * 55 / 18)
    assert test.p_value == pytest.approx(2 * stats.norm.sf((test.statistic - 1) / sd))
    slopes = np.sort([(y[i] - y[j]) / (x[i] - x[j]) for i in range(25) for j in range(i)])
    beyond = int((300 - 1 - stats.norm.ppf(0.975) * sd) // 2)
    assert_allclose(test.conf_int, slopes[[beyond, -1 - beyond]], atol=1e-6)
    assert test.intercept == pytest.approx(np.median(y - classical.slope * x), 1e-6)


def test_the_seasonal_test_is_hirsch_slack_and_smiths():
    d = pd.DataFrame({"x": [1, 2, 3, 4] * 2, "y": [1, 3, 2, 5, 20, 22, 26, 25], "s": [*"aaaabbbb"]})
    test = rm.trend_test("y ~ x", d, season="s")
    assert test.statistic == 4 + 4
    assert test.p_value == pytest.approx(2 * stats.norm.sf(7 / np.sqrt(2 * 4 * 3 * 13 / 18)))
    within = [2, 0.5, 4 / 3, -1, 1, 3, 2, 3, 5 / 3, 4, 1.5, -1]
    assert test.estimate["slope"] == pytest.approx(np.median(within))


@pytest.mark.parametrize("options", [{}, {"autocorrelation": True}, {"season": "round(x) %% 2"}])
def test_units_directions_and_row_order_do_not_matter(options):
    d = series()
    usual = rm.trend_test(FORMULA, d, **options)
    moved = d.assign(y=1e-6 * (d["y"] + 50), t=2e9 - 1e4 * d["x"]).sample(frac=1, random_state=0)
    other = rm.trend_test("Cen(y, cen) ~ t", moved, **options)
    assert other.p_value == pytest.approx(usual.p_value, 1e-3)
    assert other.estimate["slope"] * -1e10 == pytest.approx(usual.estimate["slope"], 1e-6)
    assert_allclose(np.multiply(other.conf_int[::-1], -1e10), usual.conf_int, 1e-4)


@ignoring_doubts
@pytest.mark.parametrize("autocorrelation", [False, True])
@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_the_interval_excludes_zero_just_when_the_p_value_says_so(alternative, autocorrelation):
    options = {"alternative": alternative, "autocorrelation": autocorrelation}
    for seed in range(4):
        d = series(slope=-0.02 if alternative == "less" else 0.02, seed=seed)
        p = rm.trend_test(FORMULA, d, **options).p_value
        for level, holds_zero in ((1 - 0.98 * p, True), (1 - min(1.02 * p, 0.999), False)):
            low, high = rm.trend_test(FORMULA, d, level=level, **options).conf_int
            assert (low < 0 < high) == holds_zero


@pytest.mark.parametrize(
    "write",
    [lambda t: t, lambda t: t.dt.strftime("%Y-%m-%d"), lambda t: t.dt.tz_localize("UTC")],
    ids=["dates", "text", "times"],
)
@ignoring_doubts  # an exact line has no residuals to judge by
def test_dates_give_a_slope_per_year(write):
    dates = pd.Series(pd.to_datetime([f"{year}-01-01" for year in range(2000, 2012)]))
    d = pd.DataFrame({"date": write(dates), "y": np.maximum(0.5 * np.arange(12), 1.2)})
    test = rm.trend_test("Cen(y, y == 1.2) ~ date", d)
    assert test.estimate["slope"] == pytest.approx(0.5, 1e-6)
    assert "per year" in str(test)


def test_a_falling_limit_is_no_trend():
    d = series(200, slope=0, seed=3)
    d = d.assign(cen=d["cen"] | ((d["x"] < 100) & (d["y"] < 1.5)))
    d["y"] = d["y"].mask(d["cen"] & (d["x"] < 100), 1.5)
    assert stats.kendalltau(d["x"], d["y"]).pvalue < 1e-10
    test = rm.trend_test(FORMULA, d)
    assert test.p_value > 0.05
    assert 'method="nada" has the p-value' in " ".join(test.notes)


@pytest.mark.filterwarnings("ignore::robmodels.DataWarning")
def test_ties_do_not_pin_the_slope_to_zero():
    d = reference.table("rounded_trend")
    pinned, test = (rm.trend_test("Cen(log(y), nd) ~ t", d, method=m) for m in ("nada", "auto"))
    assert pinned.estimate["slope"] == 0
    assert test.p_value < 0.01
    assert 0 < test.conf_int[0] < 0.0075 < test.conf_int[1]  # the simulation's slope
    peer = rm.CensoredRegression("Cen(log(y), nd) ~ t", d, method="gaussian").fit()
    assert test.estimate["slope"] == pytest.approx(peer.coef["t"], abs=peer.se["t"])


def test_correlated_neighbours_warn_and_the_option_widens_the_interval():
    d = series(150, slope=0, phi=0.7)
    with pytest.warns(rm.DataWarning, match="autocorrelation=True"):
        plain = rm.trend_test(FORMULA, d)
    assert "Warning: Rows with neighbouring" in str(plain)
    allowed = rm.trend_test(FORMULA, d, autocorrelation=True)
    assert allowed.estimate.equals(plain.estimate)
    # The SD of a mean of an AR(1) is √((1 + φ)/(1 - φ)) = 2.4 times as large.
    assert 1.7 < np.ptp(allowed.conf_int) / np.ptp(plain.conf_int) < 3.4


def test_the_filter_gives_what_the_whole_matrix_does():
    rng = np.random.default_rng(0)
    times, columns = np.array([0, 1, 1, 2.5, 7, 8]), rng.normal(size=(6, 3))
    faded, gaps = np.exp(-0.3 * abs(times[:, None] - times)), np.diff(times, prepend=0)
    matrix, products = 0.7 * faded + 0.3 * np.eye(6), np.zeros((3, 3))
    log_determinant = whitened_products(columns, gaps, 0.3, 0.7, products)
    assert log_determinant == pytest.approx(np.linalg.slogdet(matrix)[1])
    assert_allclose(products, np.tril(columns.T @ np.linalg.solve(matrix, columns)))
    a = columns[:, 0].copy()
    assert faded_square(a, gaps, 0.3) == pytest.approx(a @ faded @ a - a @ a)


def test_one_last_detect_has_a_test_but_no_slope():
    with pytest.warns(rm.CensoringWarning, match="no estimate"):
        test = rm.trend_test("y ~ x", {"x": range(6), "y": ["<1"] * 5 + ["2"]})
    assert (test.statistic, test.conf_int) == (5, (-np.inf, np.inf))
    assert np.isnan(test.estimate["slope"])
    test.plot().canvas.draw()


def test_a_missing_season_drops_its_row():
    d = series().assign(**{"the season": ["a", "b", "a", None] * 10})
    test = rm.trend_test(FORMULA, d, season="the season")
    assert (test.nobs, "10 dropped" in test.data_name) == (30, True)
    assert test.tidy().equals(rm.trend_test(FORMULA, d.dropna(), season="the season").tidy())


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("~ x", {}, "needs a response"),
        ("Cen(y, cen) ~ x + I(x^2)", {}, "one variable"),
        ("Cen(y, cen) ~ 1", {}, "one variable"),
        ("Cen(y, cen) ~ x + ar(1)", {}, r"ar\(\)"),
        ("Cen(y, cen) ~ factor(cen)", {}, "Expected numbers"),
        ("Cen(y, cen) ~ I(0 * x)", {}, "nothing to test"),
        ("Cen(y, x > -1) ~ x", {}, "Every row"),
        ("Surv(y, !cen) ~ x", {}, "over a limit"),
        ("I(y * 1e200) ~ x", {}, "Rescale"),
        (FORMULA, {"season": "x"}, "of one season"),
        (FORMULA, {"season": "seson"}, "seson"),
        (FORMULA, {"season": 12}, "column's name"),
        (FORMULA, {"subset": "x < 2"}, "Too few rows"),
        (FORMULA, {"method": "nada", "autocorrelation": True}, "takes neither"),
        ("y ~ Cen(x, x < 3)", {"autocorrelation": True}, "needs times"),
    ],
)
def test_bad_input(formula, options, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        rm.trend_test(formula, series(), **options)
