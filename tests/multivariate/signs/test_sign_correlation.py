"""Sign correlations, their tests and their intervals."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, special

import robmodels as rm
from robmodels.base.errors import UnusedOptionWarning
from robmodels.multivariate.signs import estimator
from robmodels.multivariate.signs.theory import PairTheory
from robmodels.multivariate.signs.variables import Variables
from tests.reference import answers, table

R, MORE, DATA = answers("correlation"), answers("dependence"), table("correlation_data")
FEW_ROWS = pytest.mark.filterwarnings("ignore:With . rows, fewer than 15")
METHODS = pytest.mark.parametrize("method", ["pairwise", "multivariate"])


def fit(data, **options):
    return rm.SpatialSignCorrelation("~ .", data, **options).fit()


@METHODS
def test_r_parity(method):
    assert_allclose(fit(DATA, method=method).correlation, R[method], atol=1e-5, rtol=0)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("qn", {"scale": "Qn"}),
        ("sd", {"scale": "sd"}),
        ("one_stage", {"scale": None}),
        ("one_stage_multivariate", {"scale": "none", "method": "multivariate"}),
        ("median", {"location": "median"}),
        ("mean", {"location": "mean"}),
        ("joint", {"location": "joint"}),
        ("given", {"scale": [1, 2, 3, 4, 50], "location": [0.1, 0.2, 0.3, 0.4, 5]}),
    ],
)
def test_r_parity_of_the_options(name, options):
    found = fit(DATA.iloc[:, : len(MORE[name])], **options).correlation
    assert_allclose(found, MORE[name], atol=1e-4, rtol=0)


def test_r_agrees_closely_once_its_medians_have_settled():
    assert_allclose(fit(DATA).coef, MORE["settled"], atol=1e-9)
    assert_allclose(fit(rm.datasets.load("stackloss")).coef, MORE["settled_stackloss"], atol=1e-9)


def test_the_test_and_the_matrix_agree_with_r():
    test, expected, result = rm.spatial_sign_test(DATA["V1"], DATA["V2"]), R["test_12"], fit(DATA)
    assert test.estimate == pytest.approx(expected["estimate"], abs=1e-6)
    for p_value in (test.p_value, result.tidy()["p_value"][0]):
        assert p_value == pytest.approx(expected["p"], rel=1e-5, abs=0)
    for limits in (test.conf_int, result.confint(method="wald").loc["V1 ~ V2"]):
        assert_allclose(limits, expected["ci"], atol=1e-6)
    assert result.confint(method="wald").columns.tolist() == ["2.5 %", "97.5 %"]


@pytest.mark.parametrize("case", MORE["tests"], ids=lambda case: case["alternative"])
def test_r_parity_of_the_alternatives(case):
    options = {name: case[name] for name in ("alternative", "rho0", "level")}
    test = rm.spatial_sign_test(DATA["V1"], DATA["V2"], **options)
    assert test.p_value == pytest.approx(case["p"], rel=1e-5)
    assert_allclose(test.conf_int, case["ci"], atol=1e-6)
    assert np.sign(test.statistic) == np.sign(test.estimate - case["rho0"])


@FEW_ROWS
def test_a_case_solved_on_paper():
    # The signs are ±(3, 4)/5 and ±(0, 1), so S ∝ [[9, 12], [12, 41]] and S² ∝ [[9, 24], [24, 73]].
    data = {"x": [3, -6, 0, 0], "y": [4, -8, 1, -7]}
    assert fit(data, scale=None).coef.item() == pytest.approx(24 / np.sqrt(9 * 73))


@given(st.floats(-0.99, 0.99), st.floats(1, 1e4), st.floats(-0.99, 0.99))
def test_the_transformation_is_the_integral_and_the_limits_invert_it(rho, k, null):
    theory = PairTheory(np.array([rho]), np.array([k]), 9)
    area = integrate.quad(lambda t: ((1 - t**2) ** 2 + k * (1 - t**2) ** 1.5) ** -0.5, null, rho)[0]
    assert theory.statistics(null)[0] == pytest.approx(3 * area, abs=1e-7)
    assert theory.limits(-3 * area)[0] == pytest.approx(null, abs=1e-7)


@FEW_ROWS
def test_an_interval_stops_at_one_and_does_not_fold_back():
    test = rm.spatial_sign_test(DATA["V1"][:5], DATA["V2"][:5], level=0.999999)
    assert test.conf_int[0] == pytest.approx(-1, abs=1e-14)


@pytest.mark.parametrize("scale", ["mad", None])
def test_the_test_keeps_its_level_for_cauchy_pairs_of_unequal_scale(scale):
    rng = np.random.default_rng(0)
    samples = (
        rng.normal(size=(600, 200, 2)) @ [[1, 4], [0, 48**0.5]] / rng.normal(size=(600, 200, 1))
    )
    z = [rm.spatial_sign_test(*X.T, rho0=0.5, scale=scale).statistic for X in samples]
    assert np.std(z) == pytest.approx(1, abs=0.1)
    assert np.mean(np.abs(z) > special.ndtri(0.975)) == pytest.approx(0.05, abs=0.025)


@pytest.mark.parametrize("scale", ["mad", None])
def test_the_covariance_of_the_estimates_is_that_of_repeated_samples(scale):
    rng = np.random.default_rng(0)
    root = np.linalg.cholesky([[1, 0.7, -0.5], [0.7, 1, -0.2], [-0.5, -0.2, 1]]).T * [1, 2, 3]
    large = fit(rng.normal(size=(40_000, 3)) @ root, scale=scale)
    samples = (Variables(tuple("abc"), root.T @ rng.normal(size=(3, 400))) for _ in range(2000))
    draws = [large.model._estimator(sample).correlations for sample in samples]
    assert_allclose(10 * large.se, np.std(draws, axis=0), rtol=0.06)
    spread = np.outer(large.se, large.se)
    assert_allclose(large.vcov() / spread, np.corrcoef(np.transpose(draws)), atol=0.07)


@METHODS
@pytest.mark.filterwarnings("ignore::robmodels.DataWarning")
@settings(max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from(["mad", "qn", "sd"]), st.sampled_from([5, 30]))
def test_equivariance(method, seed, scale, n):
    rng = np.random.default_rng(seed)
    X, order = rng.standard_t(2, (n, 6)), rng.permutation(6)
    units = rng.choice([-1, 1], 6) * 10 ** rng.uniform(-30, 30, 6)
    moved = (rng.permutation(X) + rng.normal(0, 10, 6)) * units
    before = fit(X, method=method, scale=scale).correlation * np.sign(np.outer(units, units))
    after = fit(moved[:, order], method=method, scale=scale).correlation
    assert_allclose(after, before.iloc[order, order], atol=1e-7)


@FEW_ROWS
def test_the_methods_coincide_for_two_variables_even_with_a_row_on_the_median():
    star = {"x": [0, 3, -2, 1, -1, 4, -3], "y": [0, 2, -1, -2, 3, 5, -4]}
    for data in (DATA[["V1", "V2"]], star):
        assert_allclose(fit(data, method="multivariate").coef, fit(data).coef, atol=1e-10)


@FEW_ROWS
def test_more_columns_than_rows():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(8, 30)))
    result = fit(X, method="multivariate")
    shape = rm.sign_to_shape(rm.sign_covariance(X / X.apply(rm.mad))).to_numpy()
    spreads = np.sqrt(np.diag(shape))
    assert_allclose(result.correlation, shape / np.outer(spreads, spreads), atol=1e-10)
    assert np.linalg.eigvalsh(result.correlation)[0] > -1e-12
    assert "not positive semidefinite" in str(fit(X).summary())
    assert "not positive semidefinite" not in str(fit(DATA).summary())


@METHODS
def test_collinear_variables_and_wild_rows(method):
    x = DATA["V1"]
    line = fit({"a": x, "b": 3 - 2 * x, "c": x / 7}, method=method)
    assert_allclose(line.coef, [-1, 1, -1], atol=1e-12)
    near, far = (DATA.mul(np.where(DATA.index < 9, size, 1), axis=0) for size in (1e12, 1e250))
    assert_allclose(fit(far, method=method).coef, fit(near, method=method).coef, atol=1e-9)


def test_a_pair_does_not_depend_on_the_other_variables_or_on_the_blocks(monkeypatch):
    monkeypatch.setattr(estimator, "BLOCK", 700)
    whole = fit(DATA.assign(V5=DATA["V5"] * 1e30), scale=None)
    assert whole.coef["V3 ~ V4"] == pytest.approx(fit(DATA[["V3", "V4"]], scale=None).coef.item())


def test_labelled_scales_are_matched_by_name():
    scales = DATA.apply(rm.mad)
    assert_allclose(fit(DATA).scales, scales)
    assert_allclose(fit(DATA, scale=scales[::-1]).coef, fit(DATA).coef, atol=1e-10)


def test_many_pairs_have_errors_but_no_covariance():
    X = np.random.default_rng(0).normal(size=(20, 101))
    result = fit(X)
    assert (result.se > 0).sum() == len(result.confint(method="wald")) == 5050
    assert "strongest 21 of 5,050" in str(result.summary())
    assert "No standard errors" in str(fit(X, method="multivariate").summary())
    assert len(result.confint(method="normal", n_resamples=3)) == 5050
    for one in (result, fit(X, method="multivariate")):
        with pytest.raises(rm.RobmodelsError, match="5,000 pairs"):
            one.vcov()


@METHODS
def test_taking_rows_is_fitting_those_rows_of_the_table(method):
    model = rm.SpatialSignCorrelation("~ .", DATA, method=method)
    rows = np.random.default_rng(0).integers(len(DATA), size=70)
    taken = model._variables.take(rows)
    assert len(taken) == 70
    assert_allclose(model._estimator(taken).correlations, fit(DATA.iloc[rows], method=method).coef)


def test_tidy_and_vcov_take_the_shared_options():
    row = fit(DATA).tidy(conf_int=True, method="wald").iloc[0]
    assert_allclose([row["conf_low"], row["conf_high"]], R["test_12"]["ci"], atol=1e-6)
    result = fit(DATA, method="multivariate")
    assert_allclose(result.vcov(n_resamples=20, rng=3), result.bootstrap(20, rng=3).cov())
    with pytest.warns(UnusedOptionWarning, match="n_resamples="):
        fit(DATA).summary(n_resamples=20)


def test_an_unsettled_median_is_reported(monkeypatch):
    monkeypatch.setattr(estimator, "MAX_STEPS", 1)
    with pytest.warns(rm.ConvergenceWarning):
        result = fit(DATA)
    assert not result.converged
    assert "Warning: A spatial median" in str(result.summary())


def test_the_heat_map_shows_the_matrix_and_names_stay_text():
    result = fit(DATA.rename(columns={"V1": "<b>$\\frac{$"}))
    figure = result.plot()
    figure.canvas.draw()
    assert_allclose(figure.axes[0].images[0].get_array(), result.correlation)
    assert "<b>" not in result.summary()._repr_html_()


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("V1 ~ V2 + V3", {}, "no response"),
        ("~ V1", {}, "from 2 to"),
        ("~ V1 + pmax(V2, 1)", {}, r"'pmax\(V2, 1\)' has so many tied"),
        ("~ V1 + I(0 * V2)", {"scale": None}, "does not vary"),
        ("~ V1 + I(V2 * 1e-20)", {"scale": None, "method": "multivariate"}, "lost in rounding"),
        ("~ V1 + V2", {"scale": "iqr"}, "scale must be one of"),
        ("~ V1 + V2", {"scale": [1, 0]}, "positive"),
        ("~ V1 + V2", {"location": [1]}, "2 variables"),
        ("~ V1 + V2", {"location": {"V1": 0, "V3": 0}}, "labelled"),
    ],
)
def test_bad_input(formula, options, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        rm.SpatialSignCorrelation(formula, DATA, **options).fit()


def test_the_test_checks_its_input():
    x, y = DATA["V1"], DATA["V2"].where(DATA.index != 4)
    with pytest.raises(rm.RobmodelsError, match="missing in row 4"):
        rm.spatial_sign_test(x, y)
    with pytest.raises(rm.RobmodelsError, match="rho0"):
        rm.spatial_sign_test(x, x, rho0=2)
    test = rm.spatial_sign_test(x, y, na_rm=True)
    assert "1 dropped" in str(test)
    assert test.nobs == len(DATA) - 1
