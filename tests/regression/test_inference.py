"""The schemes of inference, against R, their definitions and simulation."""

import warnings
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

import robmodels as rm
from tests.reference import answers, table
from tests.regression.samples import series, visits

FEW = {"n_resamples": 99}
CENSORED = "Cen(y, censored) ~ x"


def sites(count=12, size=15, seed=0):
    """``level`` is constant within a site, and half of the variance is the site's."""
    rng = np.random.default_rng(seed)
    site = np.arange(count).repeat(size)
    columns = {"site": site, "level": rng.normal(size=count)[site], "x": rng.normal(size=len(site))}
    y = rng.normal(size=count)[site] + rng.normal(size=len(site))
    return pd.DataFrame(columns | {"y": np.maximum(y, -0.5), "censored": y < -0.5, "latent": y})


def test_the_sandwich_matches_survreg():
    formula, data = 'Surv(floored, floored > .5, type = "left") ~ x + depth', table("visits_data")
    options = {"method": "gaussian", "inference": "sandwich"}
    for fit in (
        rm.CensoredRegression(formula, data, cluster="site", **options).fit(),
        rm.CensoredRegression(formula + " + cluster(site)", data, **options).fit(),
    ):
        np.testing.assert_allclose(fit.se, answers("visits")["cluster"]["se"], atol=1e-7)
        np.testing.assert_allclose(fit.confint()["97.5 %"], fit.coef + 1.959964 * fit.se, atol=1e-6)
    assert fit.model.update(". ~ . - x").formula.endswith("~ depth + cluster(site)")


def test_the_mm_sandwich_by_row_is_lmrobs_and_by_cluster_is_near_the_jackknife():
    data = sites(60, 8)
    model = rm.RobustRegression("latent ~ level", data)
    by_row = model.update(inference="sandwich").fit().se
    np.testing.assert_allclose(by_row, model.fit().se, rtol=1e-3)
    by_site = model.update(cluster="site")
    sandwich = by_site.update(inference="sandwich").fit().se
    np.testing.assert_allclose(sandwich, by_site.fit().se, rtol=0.15)
    assert (sandwich > 1.5 * by_row).all()


@pytest.mark.parametrize("options", [{"cluster": "site"}, {"groups": "site"}])
@pytest.mark.parametrize("method", ["gehan", "gaussian"])
def test_the_jackknife_is_the_spread_of_fits_without_each_site(method, options):
    data, formula = sites(), CENSORED + " + level"
    fit = rm.CensoredRegression(formula, data, method=method, **options).fit()
    others = (data[data["site"] != site] for site in range(12))
    shifts = np.array([fit.model.update(data=rest).fit().coef - fit.coef for rest in others])
    np.testing.assert_allclose(fit.vcov(), 11 / 12 * shifts.T @ shifts, atol=1e-8)
    margin = stats.t(11).ppf(0.975) * fit.se["x"]
    assert fit.confint().loc["x"].tolist() == pytest.approx(
        fit.coef["x"] + margin * np.array([-1, 1])
    )
    assert "leaves out each of the 12" in " ".join(str(fit.summary()).split())
    test = rm.anova(fit.model.update(". ~ . - level").fit(), fit)
    assert test.p_value == pytest.approx(fit.tidy()["p_value"].iloc[-1])


def test_site_effects_do_not_make_a_site_level_regressor_significant():
    models = [rm.CensoredRegression("Cen(y, censored) ~ level", sites(seed=s)) for s in range(150)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rm.CensoringWarning)
        p = [m.update(groups="site").fit().tidy()["p_value"].iloc[1] for m in models]
    assert np.mean(np.array(p) < 0.05) < 0.11  # 5% and three of its standard errors


def test_a_level_for_each_series_implies_no_clusters():
    data = sites(4, 30)
    plain = rm.CensoredRegression(CENSORED + " + factor(site)", data)
    assert plain.update(groups="site").fit().tidy().equals(plain.fit().tidy())


def test_with_few_series_only_differences_between_them_take_the_jackknife():
    data = sites(4, 40).assign(x=lambda d: d["x"] - d.groupby("site")["x"].transform("mean"))
    model = rm.CensoredRegression(CENSORED + " + level", data)
    with pytest.warns(rm.DataWarning, match="only 4 series of site.*'level'"):
        mixed = model.update(groups="site").fit().se
    with pytest.warns(rm.DataWarning, match="only 4 clusters of site"):
        clustered = model.update(cluster="site").fit().se
    assert mixed["x"] == pytest.approx(model.fit().se["x"], rel=1e-6)
    assert mixed["level"] == pytest.approx(clustered["level"], rel=1e-6)


def test_clusters_with_levels_of_their_own_still_give_the_slope_a_jackknife():
    data = sites(8)
    fit = rm.RankRegression("latent ~ x + factor(site)", data, cluster="site").fit()
    rests = (data[data["site"] != site] for site in range(8))
    shifts = [fit.model.update(data=rest).fit().coef["x"] - fit.coef["x"] for rest in rests]
    with pytest.warns(rm.DataWarning, match="each rest on one cluster"):
        error = fit.tidy()["std_error"][1]
    assert error == pytest.approx(np.sqrt(7 / 8 * np.square(shifts).sum()), rel=1e-4)


@pytest.mark.filterwarnings("ignore::robmodels.RobmodelsWarning")
@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(["few", "rows", "grid", "visits", "sites"]))
def test_p_values_and_intervals_agree(seed, kind):
    data, formula, options = {
        "few": lambda: (series(12, (0,), seed=seed), CENSORED + " + t", {}),
        "rows": lambda: (series(40, (0,), seed=seed), CENSORED + " + t", {}),
        "grid": lambda: (series(40, (0.3,), seed=seed), CENSORED + " + t + ar(1)", {}),
        "visits": lambda: (visits(40, 0.3, seed=seed), CENSORED + " + ar(1)", {"time": "day"}),
        "sites": lambda: (sites(7, seed=seed), CENSORED + " + level", {"groups": "site"}),
    }[kind]()
    assume((~data["censored"]).sum() > 4)
    fit = rm.CensoredRegression(formula, data, **options).fit()
    for level in (0.95, 0.6):
        found = fit.tidy(conf_int=True, level=level, **FEW).dropna()
        assert (found["conf_low"] <= found["estimate"]).all()
        assert (found["estimate"] <= found["conf_high"]).all()
        excludes_zero = (found["conf_low"] > 0) | (found["conf_high"] < 0)
        clear = np.abs(found["p_value"] - (1 - level)) > 1e-9
        assert (excludes_zero == (found["p_value"] < 1 - level))[clear].all()
        assert (found["p_value"] >= 0.01).all() or kind == "sites"


def test_a_small_group_gets_wilcoxons_exact_test():
    y = np.arange(30.0) ** 1.1
    chosen = [19, 26, 28]
    data = {"y": y, "g": np.isin(np.arange(30), chosen)}
    sums = np.array([sum(ranks) for ranks in combinations(range(30), 3)])
    exact = np.mean(np.abs(sums - 43.5) >= abs(sum(chosen) - 43.5))
    found = rm.CensoredRegression("y ~ g", data).fit().tidy(n_resamples=1999)["p_value"][1]
    assert found == pytest.approx(exact, abs=3 * np.sqrt(exact / 1999))


def test_three_detects_in_order_are_weak_evidence():
    data = {"x": np.arange(9.0), "y": [1, 1, 1, 1.0, 1, 1, 1.41, 2.23, 3.14]}
    data["censored"] = np.arange(9) < 6
    found = rm.CensoredRegression(CENSORED, data).fit().tidy(conf_int=True)
    # Each detect is the last of its risk set, of 7, 8 and 9 rows; or else all are the first.
    assert found["p_value"][1] == pytest.approx(2 / (7 * 8 * 9), abs=0.006)


def test_an_intercept_that_is_a_bound_has_one_limit_and_no_p_value():
    data = series(80, (0,), limit=2.6).assign(y=lambda d: np.maximum(d["latent"] - d["x"], 2.3))
    with pytest.warns(rm.CensoringWarning, match="only an upper bound"):
        fit = rm.CensoredRegression("Cen(y, y <= 2.3) ~ 1", data).fit()
    row = fit.tidy(conf_int=True, **FEW).iloc[0]
    assert np.isnan(row["p_value"])
    assert row["conf_low"] == -np.inf
    assert row["estimate"] < row["conf_high"] < np.inf


def test_resampled_rows_allow_for_a_spread_that_changes():
    data = series(300, (0,), limit=-9).assign(y=lambda d: (d["latent"] - 2 - d["x"]) * d["x"].abs())
    model = rm.RankRegression("y ~ x", data)
    fit, by_rows = model.fit(), model.update(inference="rows").fit()
    rng, x = np.random.default_rng(1), data["x"]  # the stream of seed 0 made x itself
    slopes = [
        model.update(data={"x": x, "y": rng.normal(0, 0.5, 300) * x.abs()}).fit().coef["x"]
        for _ in range(200)
    ]
    assert by_rows.se["x"] == pytest.approx(np.std(slopes), rel=0.25)
    assert fit.se["x"] < 0.6 * np.std(slopes)  # R's, which are still printed
    np.testing.assert_allclose(
        fit.confint().loc["x"], by_rows.confint().loc["x"], atol=0.2 * by_rows.se["x"]
    )
    assert 'inference="rows" does' in " ".join(str(fit.summary()).split())
    assert "spread changes" not in str(by_rows.summary())


def test_the_interval_of_ar1_allows_for_its_bias_and_the_trend_for_its_error():
    """On long-run theory: a trend's estimate takes about (2 + 4φ) / n from φ."""
    data = series(60, (0.6,), limit=-9, seed=3)
    model = rm.CensoredRegression("y ~ t + offset(x) + ar(1)", data)
    fit, old = model.fit(), model.update(inference="model").fit()
    phi, middle = (
        fit.coef["ar1"],
        fit.confint(0.02).loc["ar1"].max(),
    )  # the other limit is the estimate
    assert middle - phi == pytest.approx((2 + 4 * middle) / 60, abs=0.03)
    widths = [np.diff(one.confint().loc["t"])[0] for one in (fit, old)]
    assert 1.1 < widths[0] / widths[1] < 2


def test_a_short_step_does_not_make_ar1_significant_under_clusters():
    rows, options = [], {"time": "day", "groups": "site", "step": 0.01}
    for seed in range(12):
        data = visits(240, 0.0, seed=seed).assign(site=np.arange(240) // 20)
        fit = rm.CensoredRegression(CENSORED + " + ar(1)", data, **options).fit()
        if fit.coef["ar1"] > 0:
            rows.append(fit.tidy(conf_int=True).iloc[-1])
    found = pd.DataFrame(rows).query("estimate > 10 * std_error")
    np.testing.assert_allclose(found["p_value"], 2 * stats.norm.sf(found["statistic"]))
    assert (found["p_value"] > 0.05).any()
    assert (found["conf_low"] == 0).equals(found["p_value"] > 0.05)


def test_forecasts_allow_for_the_error_of_a_trend():
    model = rm.RankRegression("latent ~ t + offset(x) + ar(1)", series(60), time="t")
    future = {"t": [60, 600], "x": [0, 0]}
    new, old = (model.update(inference=s).fit().forecast(newdata=future) for s in ("auto", "model"))
    np.testing.assert_allclose(new["fit"], old["fit"])
    ratios = (new["upr"] - new["lwr"]) / (old["upr"] - old["lwr"])
    assert 1 < ratios[0] < 1.2
    line = model.fit().predict(future, interval="confidence")
    assert new["upr"][1] > line["upr"][1] > old["upr"][1]


def test_the_summary_checks_what_was_assumed():
    def notes(data, formula="latent ~ x"):
        return str(rm.RankRegression(formula, data, time="t").fit().summary())

    assert "Add ar(1)" in notes(series(150))
    fanning = series(300).assign(latent=lambda d: (d["latent"] - 2 - d["x"]) * d["x"].abs())
    assert "spread changes" in notes(fanning, "latent ~ x + ar(1)")
    assert "has a leverage of" in notes(
        series(60, (0,)).assign(x=lambda d: d["x"].mask(d["t"] == 0, 30))
    )
    clean = [notes(series(60, (0,), seed=seed)) for seed in range(100)]
    assert (
        np.mean(["do not allow" in " ".join(one.split()) or "leverage" in one for one in clean])
        < 0.1
    )


def test_a_slope_within_the_solvers_noise_is_zero():
    with pytest.warns(rm.DataWarning, match="tied"):
        assert rm.RankRegression("log(y) ~ t", table("rounded_trend")).fit().coef["t"] == 0


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ x", {"inference": "robust"}, "inference must be one of"),
        ("y ~ x", {"cluster": "sight"}, "Did you mean 'site'"),
        ("y ~ x + cluster(site)", {"cluster": "site"}, "not both"),
        ("y ~ x * cluster(site)", {}, "cannot be part of an interaction"),
        ("y ~ x + cluster(site, x)", {}, r"one cluster\(\), of one variable"),
        ("y ~ x + cluster(site > 99)", {}, "only one cluster"),
        ("y ~ x", {"cluster": "site", "inference": "model"}, "cannot allow for clusters"),
        ("y ~ x + ar(1)", {"inference": "rows"}, "under ar.. they are not"),
        ("y ~ x", {"inference": "sandwich", "scores": "sign"}, "Gaussian and MM fits"),
    ],
)
def test_bad_options(formula, options, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        rm.RankRegression(formula.replace("y ~", "latent ~"), sites(), **options).fit()


def test_other_models_take_no_cluster_term():
    with pytest.raises(rm.RobmodelsError, match="Only a regression"):
        rm.BoxCox("exp(latent) ~ x + cluster(site)", sites())
