"""CensoredSample against cases solved on paper, classical formulas and scipy."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import robmodels as rm
from tests import reference

DATA = reference.table("nondetects_data")
PLAIN = np.sort(np.random.default_rng(4).lognormal(0, 0.5, 40))
ignoring_doubts = pytest.mark.filterwarnings("ignore::robmodels.RobmodelsWarning")


def fit(y, **options):
    return rm.CensoredSample("y ~ 1", {"y": y}, **options).fit()


def test_a_curve_solved_on_paper():
    """From the top, the curve falls to 4/5 under 6, 3/5 under 4, and 3/10 under 2."""
    result = fit(["4", "<3", "2", None, "<1", "6"])
    assert result.coef["mean"] == pytest.approx(0.6 * 2 + 0.2 * 4 + 0.2 * 6)
    assert result.quantile([0.3, 0.31, 0.6, 0.7])["reported"].tolist() == ["< 1", "2", "2", "4"]
    expected = {"censored": [1, 1], "detects": [1, 2], "share_under": pytest.approx([0.3, 0.6])}
    assert result.counts.to_dict("list") == expected


@ignoring_doubts
@given(st.lists(st.tuples(st.integers(1, 8), st.booleans()), min_size=3, max_size=25))
@settings(max_examples=40, deadline=None, derandomize=True)
def test_the_curve_is_scipys_and_every_method_gives_ordered_limits(rows):
    d = pd.DataFrame(rows, columns=["y", "cen"])
    assume(d.loc[~d["cen"], "y"].nunique() > 1)
    curve = stats.ecdf(stats.CensoredData.right_censored(-d["y"], d["cen"])).sf
    for method in ("km", "ros", "mle"):
        result = rm.CensoredSample("Cen(y, cen) ~ 1", d, method=method).fit()
        counts = result.counts.drop(-np.inf, errors="ignore")
        assert_allclose(counts["share_under"], curve.evaluate(-counts.index.to_numpy()))
        table = result.quantile([0.25, 0.9])
        assert not (table["conf_low"] > table["estimate"]).any()
        assert not (table["conf_high"] < table["estimate"]).any()
        assert result.tolerance_limit() >= table["estimate"].fillna(0).iloc[1]


def test_without_censoring_kaplan_meier_is_classical():
    result = fit(PLAIN)
    assert_allclose(result.coef, [PLAIN.mean(), PLAIN.std(), PLAIN[19]])
    assert result.se["mean"] == pytest.approx(stats.sem(PLAIN))
    squares = (PLAIN - PLAIN.mean()) ** 2
    assert result.se["sd"] == pytest.approx(stats.sem(squares) / (2 * PLAIN.std()))
    for p in (0.25, 0.5, 0.9):
        exact = stats.quantile_test(PLAIN, p=p).confidence_interval()
        assert_allclose(result.quantile(p)[["conf_low", "conf_high"]], [exact])
    chebyshev = PLAIN.mean() + np.sqrt(19) * stats.sem(PLAIN)
    assert result.upper_limit(method="chebyshev") == pytest.approx(chebyshev)


def test_limits_without_a_law_need_wilks_numbers_of_rows():
    assert fit(PLAIN[:29]).tolerance_limit() == PLAIN[28]
    assert fit(PLAIN[:38]).prediction_limit(2) == PLAIN[37]
    assert fit(PLAIN[:39]).prediction_limit() == PLAIN[37]
    with pytest.warns(rm.DataWarning, match="needs 29 rows"):
        assert fit(PLAIN[:28]).tolerance_limit() == np.inf
    with pytest.warns(rm.DataWarning, match="needs 38 rows"):
        assert fit(PLAIN[:37]).prediction_limit(2) == np.inf


def test_normal_limits_are_the_exact_ones_without_censoring():
    y = PLAIN[::4]
    result, sd = fit(y, method="mle", dist="normal"), y.std(ddof=1)
    assert (result.tolerance_limit() - y.mean()) / sd == pytest.approx(2.355, abs=1e-3)  # Owen's
    expected = y.mean() + stats.t.ppf(0.95, 9) * sd * np.sqrt(1.1)
    assert result.prediction_limit() == pytest.approx(expected, 1e-5)
    assert_allclose(result.se[:2], y.std() / np.sqrt([10, 20]), 1e-5)
    limits = result.confint(method="profile")
    falls = 10 * np.log1p((limits.loc["mean"] - y.mean()) ** 2 / y.var())
    ratios = y.var() / limits.loc["sd"] ** 2
    assert_allclose([*falls, *10 * (ratios - 1 - np.log(ratios))], stats.chi2.ppf(0.95, 1), 1e-4)


@pytest.mark.parametrize(("dist", "law"), [("gamma", stats.gamma), ("lognormal", stats.lognorm)])
def test_likelihoods_are_scipys(dist, law):
    result = rm.CensoredSample("Cen(y, cen) ~ 1", DATA, method="mle", dist=dist).fit()
    peer = law(*law.fit(stats.CensoredData.left_censored(DATA["y"], DATA["cen"]), floc=0))
    assert_allclose(result.coef, [peer.mean(), peer.std(), peer.median()], 1e-3)
    assert_allclose(result.quantile(0.9)["estimate"], peer.ppf(0.9), 1e-3)
    loglik = np.where(DATA["cen"], peer.logcdf(DATA["y"]), peer.logpdf(DATA["y"])).sum()
    assert result.loglik == pytest.approx(loglik, abs=1e-4)


@pytest.mark.parametrize("sigma", [1e-4, 0.05, 4])
@pytest.mark.parametrize("dist", ["gamma", "lognormal", "normal"])
def test_the_likelihood_is_found_at_any_spread(dist, sigma):
    y = PLAIN ** (2 * sigma)
    expected = np.exp(np.log(y).mean() + np.log(y).var() / 2) if dist == "lognormal" else y.mean()
    result = fit(y, method="mle", dist=dist)
    assert result.coef["mean"] == pytest.approx(expected, abs=1e-4 * result.se["mean"])
    low, high = result.confint().loc["mean"]
    assert low < expected < high < np.inf


def test_the_bootstrap_t_is_the_textbooks():
    draws = np.random.default_rng(0).choice(PLAIN, (20_000, 40))
    ratios = (draws.mean(axis=1) - PLAIN.mean()) / draws.std(axis=1)
    margin = -np.quantile(ratios, 0.05) * PLAIN.std()
    limit = fit(PLAIN).upper_limit(method="bootstrap-t", n_resamples=3999)
    assert limit - PLAIN.mean() == pytest.approx(margin, 0.07)


def test_the_default_limit_is_raised_only_by_a_lognormal_law_that_agrees():
    shares, few = (np.arange(400) + 0.5) / 400, {"n_resamples": 199}
    unlucky = np.exp(stats.norm.ppf(shares[:370:13]))  # it lacks the top 9%
    plain, usual = (fit(unlucky).upper_limit(method=m, **few) for m in ("bootstrap-t", "auto"))
    assert plain < np.exp(0.5) < usual <= fit(unlucky, method="mle").upper_limit()
    assert usual == pytest.approx(fit(unlucky).upper_limit(method="chebyshev"), 0.1)
    even = fit(shares)
    assert even.upper_limit(**few) == even.upper_limit(method="bootstrap-t", **few)


def test_a_very_skewed_samples_upper_limit_warns():
    with pytest.warns(rm.DataWarning, match="so skewed"):
        fit(PLAIN**5).upper_limit(n_resamples=99)


@ignoring_doubts
@pytest.mark.parametrize("method", ["km", "ros", "mle"])
def test_a_median_under_the_limit_is_shown_as_such(method):
    result = fit(["<2"] * 12 + ["2.1", "2.4", "3", "3.3", "4", "7"], method=method)
    for text in (repr(result), str(result.summary(n_resamples=0))):
        assert "median < 2" in " ".join(text.split())
    assert result.quantile(0.5)["reported"].item() == "< 2"
    assert result.tidy(n_resamples=0)["under"].iloc[2] == 2
    assert np.isnan(result.coef["median"]) == (method == "km")


@ignoring_doubts
def test_one_low_limit_does_not_put_the_median_under_it():
    assert fit(["<1"] + ["<5"] * 8 + ["6", "7"]).quantile(0.5)["reported"].item() == "< 5"


def test_a_mean_that_the_limit_inflates_warns_and_its_interval_reaches_down():
    y = np.exp(stats.norm.ppf((np.arange(200) + 0.5) / 200))
    with pytest.warns(rm.CensoringWarning, match="too high"):
        result = rm.CensoredSample("Cen(pmax(y, 2), y < 2) ~ 1", {"y": y}).fit()
    low, high = result.confint(n_resamples=99).loc["mean"]
    assert low < np.exp(0.5) < result.coef["mean"] < high


@pytest.mark.parametrize("method", ["km", "ros", "mle"])
def test_groups_are_fitted_apart_and_one_without_detects_spoils_no_other(method):
    empty = pd.DataFrame({"g": "d", "y": [0.6] * 7, "cen": True})
    with pytest.warns(rm.CensoringWarning, match="in 'd', so there is no mean"):
        result = rm.CensoredSample("Cen(y, cen) ~ g", pd.concat([DATA, empty]), method=method).fit()
    alone = rm.CensoredSample("Cen(y, cen) ~ 1", DATA, subset='g == "b"', method=method).fit()
    assert_allclose(result.coef.filter(like="b:"), alone.coef)
    pd.testing.assert_frame_equal(result.quantile().loc["b"], alone.quantile())
    few = {} if method == "mle" else {"n_resamples": 99}
    assert result.upper_limit(**few).isna().tolist() == [False, False, False, True]
    limits = result.confint(**few)
    assert limits.loc["d:median"].tolist() == [-np.inf, 0.6]
    assert np.isfinite(limits.loc["b:mean"]).all()
    assert "d:median < 0.6" in " ".join(str(result.summary(n_resamples=0)).split())
    result.plot().canvas.draw()


def test_ros_says_which_rows_it_leaves_out():
    result = fit(["<1", "2", "3", "5", "<9"], method="ros")
    assert "1 row(s) have limits over every detect" in str(result.summary(n_resamples=0))


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("log(Cen(y, cen)) ~ 1", {"method": "ros"}, 'dist="normal"'),
        ("Cen(y, cen) ~ 1", {"method": "ros", "dist": "gamma"}, "only"),
        ("Cen(y, y < 10) ~ 1", {}, "74 of the 75 rows are censored"),
        ("Surv(y, !cen) ~ 1", {}, "CensoredRegression"),
        ("Cen(y, cen) ~ poly(year, 2)", {}, "matrix"),
    ],
)
def test_bad_input(formula, options, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        rm.CensoredSample(formula, DATA, **options)
