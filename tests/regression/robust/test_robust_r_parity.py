"""Agreement with the recorded answers of robustbase and MASS."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import robmodels as rm
from robmodels.native.mcd import mcd
from robmodels.regression.robust.lts import _small_sample_factors
from tests.reference import answers, table

BASIC, FURTHER = answers("regression"), answers("robust")


def each(*kinds):
    cases = [case for kind in kinds for case in FURTHER[kind]]
    return pytest.mark.parametrize("r", cases, ids=lambda r: f"{r['data']} {r.get('formula', '')}")


def data_of(r):
    name = r.get("data")
    if name == "stackloss":
        return rm.datasets.load(name)
    return table("regression_data" if name is None else f"robust_{name}")


def fit(r, method, formula="formula"):
    return rm.RobustRegression(r[formula], data_of(r), method=method).fit()


def sorted_squares(result, coef):
    design = result.model.design
    return np.sort((design.y - design.X @ coef).to_numpy() ** 2)


@pytest.mark.parametrize("r", BASIC["lmrob"], ids=lambda r: r["formula"])
def test_mm_on_the_shared_reference(r):
    result = fit(r, "mm")
    assert result.coef.index.tolist() == r["names"]
    assert_allclose(result.coef, r["coef"], rtol=1e-5)
    assert_allclose(result.se, r["se"], rtol=1e-5)
    assert result.scale == pytest.approx(r["scale"], rel=1e-5)
    assert_allclose(result.robustness_weights, r["weights"], atol=1e-5)


def test_lts_on_the_shared_reference():
    r = BASIC["lts"]
    result = fit(r, "lts")
    assert sorted_squares(result, result.raw_coef)[: r["h"]].sum() <= r["trimmed_ss"] * (1 + 1e-10)
    assert_allclose(result.coef, r["coef"], rtol=1e-8)


@each("mm")
def test_mm(r):
    result = fit(r, "mm")
    assert_allclose(result.coef, r["coef"], rtol=1e-6)
    assert_allclose(result.vcov(), r["vcov"], atol=1e-6 * np.abs(r["vcov"]).max())
    assert_allclose(result.se, np.sqrt(np.diag(r["vcov"])), rtol=1e-6)
    assert_allclose(result.tidy()["p_value"], r["p"], rtol=1e-4, atol=1e-100)
    assert_allclose(result.confint(method="wald"), r["wald"], atol=1e-5)
    assert result.scale == pytest.approx(r["scale"], rel=1e-6)
    assert_allclose(result.robustness_weights[:25], r["weights"], atol=1e-6)
    assert result.outliers.sum() == r["outliers"]
    assert_allclose(result._r_squared(), r["r_squared"], atol=1e-6)


@pytest.mark.parametrize("r", [r for r in FURTHER["mm"] if "anova" in r], ids=lambda r: r["data"])
def test_mm_anova_and_prediction(r):
    result = fit(r, "mm")
    test = rm.anova(fit(r, "mm", "reduced"), result)
    assert_allclose([test.statistic, test.parameters["df"]], r["anova"][:2], rtol=1e-6)
    assert test.p_value == pytest.approx(r["anova"][2], rel=1e-4)
    for kind in ("confidence", "prediction"):
        ours = result.predict(data_of(r)[:3], interval=kind, level=0.9)
        assert_allclose(ours, r[kind], atol=1e-5)


@pytest.mark.parametrize("r", FURTHER["mm"][-2:], ids=lambda r: r["data"])
def test_every_seed_finds_the_lower_of_two_close_minima(r):
    model = rm.RobustRegression(r["formula"], data_of(r))
    assert_allclose([model.fit(rng=seed).scale for seed in range(12)], r["scale"], rtol=1e-8)


@each("lts")
def test_lts(r):
    result = fit(r, "lts")
    ours = sorted_squares(result, result.raw_coef)[: r["h"]].sum()
    assert ours == pytest.approx(r["trimmed_ss"], rel=1e-9)
    assert_allclose(result.raw_coef, r["raw_coef"], rtol=1e-8)
    assert_allclose(result.coef, r["coef"], rtol=1e-8)
    with pytest.warns(rm.DataWarning, match="overstate the precision"):
        assert_allclose(result.se, r["se"], rtol=1e-8)
    with pytest.warns(rm.DataWarning, match="overstate the precision"):
        assert_allclose(result.tidy()["p_value"], r["p"], rtol=1e-6)
    assert result.scale == pytest.approx(r["scale"], rel=1e-8)
    assert (np.flatnonzero(result.outliers) + 1).tolist() == r["outliers"]
    assert_allclose(result._r_squared(), r["r_squared"], rtol=1e-8)
    printed = str(result.summary())
    assert f"Residual standard error: {r['sigma']:.4g} on" in printed
    assert f"F-statistic: {r['f']:.4g} on" in printed
    assert f"raw {r['raw_scale']:.4g}, from the best {r['h']} rows" in printed


@each("lts_by_default")
def test_lts_is_no_worse_where_neither_search_is_complete(r):
    result = fit(r, "lts")
    assert sorted_squares(result, result.raw_coef)[: r["h"]].sum() <= r["trimmed_ss"] * (1 + 1e-9)


@pytest.mark.parametrize("r", FURTHER["factors"], ids=lambda r: str(list(r.values())[:3]))
def test_lts_small_sample_factors(r):
    ours = _small_sample_factors(r["n"], r["slopes"] + r["intercept"], r["intercept"])
    assert_allclose(ours, r["factors"], rtol=1e-8)


@each("lms_exact")
def test_exact_lms(r):
    result = fit(r, "lms")
    assert_allclose(result.coef, r["coef"], rtol=1e-9)
    assert result.scale == pytest.approx(r["scale"][1], rel=1e-9)
    printed = str(result.summary(n_resamples=0))
    assert f"criterion alone, {r['scale'][0]:.4g}" in printed
    assert f"{r['criterion']:.4g}, the exact minimum" in printed


@pytest.mark.parametrize("r", [BASIC["lms"], *FURTHER["lms"]], ids=lambda r: r["formula"])
def test_lms_is_no_worse(r):
    result = fit(r, "lms")
    assert sorted_squares(result, result.coef)[(result.nobs - 1) // 2] <= r["criterion"] * (
        1 + 1e-9
    )


@each("mcd")
def test_mcd(r):
    scatter = mcd(data_of(r)[r["columns"]].to_numpy(float), np.random.default_rng(0))
    assert_allclose(scatter.centre, r["centre"], rtol=1e-8)
    assert_allclose(scatter.covariance, r["covariance"], rtol=1e-8)
    assert_allclose(scatter.distances[:25], r["distances"], rtol=1e-8)
