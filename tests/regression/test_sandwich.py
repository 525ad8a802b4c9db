"""Errors without refits, against refits."""

import numpy as np
import pytest
from scipy import stats

import robmodels as rm
from robmodels.regression.errors.kaplan_meier import KaplanMeier
from robmodels.regression.gehan.influence import _Ranked
from tests.regression.samples import series

CENSORED = "Cen(y, censored) ~ x"


def test_a_rows_part_is_the_sum_over_its_pairs():
    rng = np.random.default_rng(0)
    e, x, seen = rng.integers(12, size=40) * 1.0, rng.normal(size=40), rng.random(40) < 0.6
    above = seen[:, None] & ((e[:, None] > e) | ((e[:, None] == e) & ~seen))
    signs = 1.0 * above - above.T
    ranked = _Ranked(KaplanMeier(e, seen))
    np.testing.assert_allclose(ranked.scores, signs.sum(axis=1))
    np.testing.assert_allclose(ranked.parts(x), (signs * (x[:, None] - x)).sum(axis=1), atol=1e-9)


def test_the_curves_influences_give_greenwoods_variance():
    data = series(400, (0,), limit=lambda rng, n: rng.normal(1.2, 0.5, n))
    curve = KaplanMeier(data["y"].to_numpy(), ~data["censored"].to_numpy())
    above = np.arange(len(curve.at)) > np.searchsorted(curve.at, 0.5)
    events, at_risk = curve.events[above], curve.at_risk[above]
    greenwood = 0.25 * (events / at_risk / (at_risk - events)).sum()
    assert np.square(_Ranked(curve).influences_on_curve()).sum() == pytest.approx(greenwood)


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        (CENSORED + " + t", {}),
        ("mirrored ~ x + t", {"right": -1.7}),
        ("round(latent) ~ x + t", {"left": 1, "resolution": 1}),
        ("fanning ~ x + t", {"left": -0.2}),
    ],
    ids=["left", "right", "rounded", "fanning"],
)
def test_the_sandwich_agrees_with_resampled_rows(formula, options):
    data = series(800, (0,)).eval("mirrored = -latent\nfanning = (latent - 2 - x) * (0.2 + abs(x))")
    model = rm.CensoredRegression(formula, data, **options)
    fit, resampled = model.fit(), model.update(inference="rows").fit().vcov(n_resamples=300)
    assert "sandwich by row" in " ".join(str(fit.summary(n_resamples=0)).split())
    errors = np.sqrt(np.diag(resampled))
    np.testing.assert_allclose(fit.se, errors, rtol=0.2)
    units = np.outer(fit.se, fit.se), np.outer(errors, errors)
    np.testing.assert_allclose(fit.vcov() / units[0], resampled / units[1], atol=0.15)


def test_wilcoxons_sandwich_has_the_error_of_normal_theory():
    data = series(5000, (0,))
    fit = rm.RankRegression("latent ~ x", data, inference="sandwich").fit()
    expected = 0.5 * np.sqrt([np.pi / 2, np.pi / 3 / data["x"].var()]) / np.sqrt(5000)
    np.testing.assert_allclose(fit.se, expected, rtol=0.15)
    assert fit.se["x"] == pytest.approx(expected[1], rel=0.05)


def test_a_long_record_is_cut_into_blocks():
    n, phi = 20_000, 0.6
    fit = rm.CensoredRegression("y ~ t + offset(x) + ar(1)", series(n, (phi,), limit=-9)).fit()
    assert "blocks of time" in " ".join(str(fit.summary()).split())
    # The ranks of normal pairs have the correlation 6/π · asin(ρ/2).
    long_run = 1 + 2 * (6 / np.pi * np.arcsin(phi ** np.arange(1, 99) / 2)).sum()
    variance = np.pi / 3 * 0.25 / (1 - phi**2) * long_run * 12 / n**3
    assert fit.se["t"] == pytest.approx(np.sqrt(variance), rel=0.3)  # three of its own errors
    assert fit.se["ar1"] == pytest.approx(np.sqrt((1 - phi**2) / n), rel=0.5)


@pytest.mark.parametrize("terms", ["", " + ar(1)"])
def test_many_rows_in_many_clusters_need_no_refit_of_the_line(terms):
    rng, site = np.random.default_rng(0), np.arange(3600) // 60
    data = {"site": site, "x": rng.normal(size=60)[site]}
    data["y"] = rng.normal(size=60)[site] + rng.normal(size=3600)
    model = rm.CensoredRegression("y ~ x" + terms, data, left=-1.8, groups="site")
    fit, jackknife = model.fit(), model.update(inference="jackknife").fit()
    assert "sandwich over 60 series" in " ".join(str(fit.summary()).split())
    np.testing.assert_allclose(fit.se[:2], jackknife.se[:2], rtol=0.15)
    np.testing.assert_allclose(fit.se, jackknife.se, rtol=0.5)  # ar1's is from 20 sets


def test_where_ties_leave_no_sandwich_rows_are_resampled():
    data = {"x": np.arange(60.0), "y": np.r_[2.0, 2.0, 2.0, np.ones(57)]}
    with pytest.warns(rm.RobmodelsWarning):
        fit = rm.CensoredRegression("y ~ x", data, resolution=None).fit()
    assert "from 20 resamples" in " ".join(str(fit.summary(n_resamples=20)).split())


def test_a_seed_is_called_unused_where_nothing_is_drawn():
    fit = rm.CensoredRegression(CENSORED, series(200, (0,))).fit()
    with pytest.warns(rm.UnusedOptionWarning, match="need no resamples"):
        assert fit.confint(rng=3).equals(fit.confint())


def test_a_gaussian_fit_says_when_censored_residuals_are_not_normal():
    def is_noted(errors):
        data = {"x": np.linspace(0, 1, len(errors)), "y": np.linspace(0, 1, len(errors)) + errors}
        fit = rm.CensoredRegression("y ~ x", data, method="gaussian", left=0.3).fit()
        return "not normal" in " ".join(str(fit.summary()).split())

    assert is_noted(stats.lognorm(1, -1).rvs(200, random_state=0))
    assert sum(is_noted(stats.norm.rvs(size=200, random_state=seed)) for seed in range(40)) <= 2
