"""Prepared data can be taken apart by rows, and an estimator fits whatever rows it is given."""

import numpy as np
import pandas as pd
import pytest

import robmodels as rm
from robmodels.inference import bootstrap
from robmodels.inference.rows import RowResampler
from tests.regression.samples import series, spread_limits, visits


def sites(make):
    return pd.concat([make(seed).assign(site=seed) for seed in range(4)], ignore_index=True)


ON_GRID = sites(lambda seed: series(40, limit=spread_limits, seed=seed))
IRREGULAR = sites(lambda seed: visits(40, 0.7, 0.3, 0.1, seed=seed).rename(columns={"day": "t"}))
ROUNDED = IRREGULAR.assign(y=lambda d: (d["y"] + 3).round(), flow=lambda d: np.exp(d["x"] / 5))
CENSORED = "Cen(y, censored) ~ x + offset(x / 2)"
FITS = [
    (rm.CensoredRegression, CENSORED + " + ar(2)", ON_GRID, {}),
    (rm.CensoredRegression, CENSORED + " + ar(1)", ON_GRID, {"method": "gaussian"}),
    (rm.CensoredRegression, CENSORED + " + ar(1)", ON_GRID, {"method": "partial"}),
    (rm.CensoredRegression, CENSORED + " + ar(1)", IRREGULAR, {"nugget": True, "step": 20}),
    (rm.CensoredRegression, "log(Cen(y, censored) * flow) ~ x", ROUNDED, {"resolution": 1}),
    (rm.RankRegression, "latent ~ x + ar(1)", ON_GRID, {"method": "joint", "scores": "normal"}),
]


@pytest.mark.filterwarnings("ignore::robmodels.CensoringWarning")
@pytest.mark.parametrize(("model", "formula", "data", "options"), FITS)
@pytest.mark.parametrize("drawn", [(0, 1, 3), (2, 2, 0, 3)], ids=["left out", "drawn twice"])
def test_taking_rows_is_fitting_those_rows(model, formula, data, options, drawn):
    fit = model(formula, data, time="t", groups="site", **options).fit()
    kept = [np.flatnonzero(data["site"] == site)[np.arange(40) % 9 != 4] for site in drawn]
    rows = np.concatenate(kept)
    table = data.iloc[rows].assign(site=np.repeat(range(len(drawn)), len(kept[0])))
    expected = fit.model.update(data=table.reset_index(drop=True)).fit().coef
    np.testing.assert_allclose(fit._estimator(fit._data.take(rows)).values, expected, atol=1e-5)


def test_a_resample_that_loses_a_level_counts_as_failed():
    data = series(30).assign(g=["rare"] + ["usual"] * 29)
    fit = rm.RankRegression("latent ~ x + g", data).fit()
    resampler = RowResampler(fit._data, fit._estimator)
    found = bootstrap.run(resampler, 200, np.random.default_rng(0))
    assert list(found.failures) == ["the rows leave some term undetermined"]
    assert found.failures.total() / 200 == pytest.approx((29 / 30) ** 30, abs=0.1)


def test_mm_and_lts_have_the_r_squared_that_they_print():
    stackloss = rm.datasets.load("stackloss")
    for method in ("mm", "lts"):
        fit = rm.RobustRegression("stack.loss ~ .", stackloss, method=method).fit()
        assert f"Multiple R-squared: {fit.r_squared:.4g}," in str(fit.summary())
        assert fit.model.update(". ~ 1").fit().r_squared == 0
    assert rm.RobustRegression("stack.loss ~ .", stackloss, method="lms").fit().r_squared is None


def test_anova_takes_the_bootstraps_options():
    large = rm.CensoredRegression("Cen(y, censored) ~ x + t", series(60)).fit()
    small = large.model.update(". ~ . - t").fit()
    test = rm.anova(small, large, n_resamples=49, rng=3)
    error = large.bootstrap(49, rng=3)["t"].std()
    assert (test.statistic, test.nobs) == pytest.approx(((large.coef["t"] / error) ** 2, 60))
    gaussian = [fit.model.update(method="gaussian").fit() for fit in (small, large)]
    with pytest.warns(rm.UnusedOptionWarning, match="n_resamples="):
        rm.anova(*gaussian, n_resamples=49)


@pytest.mark.parametrize(
    ("call", "option"),
    [
        (lambda d: rm.RankRegression("latent ~ x", d, method="joint"), "method"),
        (lambda d: rm.RankRegression("latent ~ x", d).fit().predict(level=0.9), "level"),
        (lambda d: rm.RobustRegression("latent ~ x", d, method="lts").fit(tol=1e-3), "tol"),
        (lambda d: rm.CensoredRegression("latent ~ x", d).fit(n_draws=64), "n_draws"),
        (
            lambda d: (
                rm.CensoredRegression("latent ~ x", d, method="gaussian").fit().predict(left=0)
            ),
            "left",
        ),
    ],
)
def test_an_option_that_changes_nothing_says_so(call, option):
    with pytest.warns(rm.UnusedOptionWarning, match=f"{option}="):
        call(series(40))
