"""NADA's, NADA2's and EnvStats' answers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import robmodels as rm
from tests import reference

pytestmark = pytest.mark.filterwarnings("ignore::robmodels.CensoringWarning")
DATA, R = reference.table("nondetects_data"), reference.answers("nondetects")
CASES = reference.answers("censored_samples")
each_case = pytest.mark.parametrize("r", CASES, ids=range(len(CASES)))


def sample(data, **options):
    return rm.CensoredSample("Cen(y, cen) ~ 1", data, **options).fit()


def test_kaplan_meier():
    fit, r = sample(DATA), R["km"]
    assert_allclose([*fit.coef[:2], fit.se["mean"]], list(r["parameters"].values()), 1e-9)
    assert fit.upper_limit(method="t") == pytest.approx(r["upper_limit_t"], 1e-9)
    assert fit.quantile([0.5, 0.75, 0.9])["estimate"].to_dict() == r["nada_quantiles"]


@pytest.mark.parametrize("method", ["ros", "mle"])
def test_methods_that_assume_a_law(method):
    coef = sample(DATA, method=method).coef
    assert_allclose(coef, [R[method][name] for name in coef.index], 1e-6)


@pytest.mark.parametrize("method", ["peto", "logrank"])
def test_groups(method):
    test = rm.censored_test("Cen(y, cen) ~ g", DATA, method=method)
    assert test.statistic == pytest.approx(R["groups"][method], 1e-9)
    assert test.parameters == {"df": R["groups"]["df"]}


def test_trend():
    test, r = rm.trend_test("Cen(log(y), cen) ~ year", DATA), R["trend"]
    assert_allclose([test.estimate["tau"], test.p_value], [r["tau"], r["p"]], 1e-9)
    assert test.estimate["slope"] == pytest.approx(r["slope"], abs=1e-4)


@each_case
def test_summaries_with_ties_and_several_limits(r):
    data = r["data"]
    km, ros = sample(data), sample(data, method="ros")
    assert_allclose([*km.coef[:2], km.se["mean"]], r["km"], 1e-9)
    assert_allclose(km.upper_limit(method="t"), r["km_upper"], 1e-9)
    quantiles = km.quantile(np.arange(1, 9) / 10)["estimate"]
    assert_allclose(quantiles, np.array(r["km_quantiles"], float))
    assert_allclose([*ros.coef, *ros.quantile(0.9)["estimate"]], r["ros"], 1e-9)


@each_case
def test_likelihoods_with_ties_and_several_limits(r):
    fits = (sample(r["data"], method="mle", dist=law) for law in ("lognormal", "normal", "gamma"))
    lognormal, normal, gamma = fits
    assert_allclose(lognormal.coef, r["lognormal"], 1e-6)
    assert_allclose(normal.coef[:2], r["normal"], 1e-6)
    assert_allclose([gamma.coef["mean"], gamma.coef["sd"] / gamma.coef["mean"]], r["gamma"], 1e-5)
    assert_allclose(lognormal.confint(method="profile").loc["mean"], r["profile"], 1e-5)
    assert_allclose(lognormal.tolerance_limit(method="envstats"), r["tolerance"], 1e-6)
    assert_allclose(lognormal.prediction_limit(3, method="envstats"), r["prediction"], 1e-6)


@each_case
def test_groups_with_ties_and_several_limits(r):
    for method, expected in zip(("peto", "logrank"), r["groups"], strict=True):
        test = rm.censored_test("Cen(y, cen) ~ g", r["data"], method=method, n_resamples=0)
        assert test.statistic == pytest.approx(expected, 1e-9)


@pytest.mark.parametrize("r", [CASES[0], CASES[1], CASES[5]], ids=["one", "two", "high limits"])
def test_pairs_without_tied_detects(r):
    wide = pd.DataFrame(r["data"]).reset_index()
    second = wide.assign(y=wide["w"], cen=wide["wcen"], g="second")
    long = pd.concat([wide.assign(g="first"), second])
    test = rm.censored_test("Cen(y, cen) ~ g", long, paired="index", n_resamples=0)
    assert test.statistic == pytest.approx(r["paired"], 1e-9)


@each_case
@pytest.mark.filterwarnings("ignore::robmodels.DataWarning")
@pytest.mark.parametrize(("key", "x"), [("trend", "x"), ("both", "Cen(w, wcen)")])
def test_trends_with_ties_and_several_limits(r, key, x):
    test = rm.trend_test(f"Cen(y, cen) ~ {x}", r["data"], method="nada")
    assert_allclose([test.estimate["tau"], test.p_value], r[key][1:], 1e-9)
    # Where S is zero over a stretch of slopes, NADA stops anywhere within it.
    assert test.estimate["slope"] == pytest.approx(r[key][0], abs=0.005 * np.ptp(test.conf_int))
