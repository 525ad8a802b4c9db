"""The searches' short cuts for many rows and for many levels, against plain ways to the answer."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, sparse

import robmodels as rm
from robmodels.native import factor as factors
from robmodels.native.factor import largest_factor
from robmodels.native.subsampling import elemental_factor_fits, elemental_fits
from robmodels.native.trimming import concentrate
from robmodels.native.weighted_fit import gram_root
from robmodels.regression.dispersion import search
from robmodels.regression.robust.levels import moves_through_rows
from robmodels.regression.robust.problem import Problem

seeds = st.integers(0, 2**32)
quick = settings(max_examples=10)


def with_levels(rng, n=120, count=25):
    """A constant, a number, indicators of all levels but the first, and another number."""
    levels = rng.permutation(np.arange(n) % count)
    marks = np.eye(count)[1:, levels] * rng.uniform(1, 5, (count - 1, 1))
    columns = np.vstack([np.ones(n), rng.normal(size=n), marks, rng.normal(size=n)])
    return Problem(columns, rng.standard_t(2, n), True, 1e-12), levels


def sites(seed, n=130, count=24):
    rng = np.random.default_rng(seed)
    site, x = np.arange(n) % count, rng.normal(size=n)
    y = x + rng.normal(size=count)[site] + rng.normal(size=n) + 15 * (rng.random(n) < 0.08)
    return pd.DataFrame({"y": y, "x": x, "site": [f"s{at}" for at in site]})


def test_of_two_factors_the_finer_is_taken():
    rows = np.arange(90)
    columns = np.vstack([np.eye(3)[1:, rows % 3], rows, 2 * np.eye(30)[1:, rows // 3]])
    found = largest_factor(columns)
    assert found.other_places.tolist() == [0, 1, 2]
    assert found.heights.tolist() == [2] * 29
    assert found.levels.tolist() == ((rows // 3 - 1) % 30).tolist()
    assert largest_factor(np.random.default_rng(0).normal(size=(30, 90))) is None


@quick
@given(seeds, st.integers(1, 8))
def test_the_gram_root_is_choleskys(seed, p):
    rng = np.random.default_rng(seed)
    columns, weights = rng.normal(size=(p, 37)), rng.random(37)
    expected = np.linalg.cholesky(columns * weights @ columns.T)
    assert_allclose(gram_root(columns, weights), expected, atol=1e-11)


@quick
@given(seeds)
def test_a_swept_fit_is_least_squares_and_leaves_a_level_without_weight(seed):
    rng = np.random.default_rng(seed)
    problem, levels = with_levels(rng)
    weights, start = rng.uniform(0.1, 1, problem.n) * (levels != 7), rng.normal(size=problem.p)
    assert problem.factor is not None
    roots, X = np.sqrt(weights), problem.columns.T
    step = np.linalg.lstsq(X * roots[:, None], (problem.y - X @ start) * roots)[0]
    assert_allclose(problem.refit(start, weights), start + step, atol=1e-9)


@quick
@given(seeds)
def test_elemental_fits_are_the_same_with_the_factor_swept_out(seed):
    rng = np.random.default_rng(seed)
    problem = with_levels(rng)[0]
    draws, reserve = rng.integers(problem.n, size=(5, 30)), rng.permutation(problem.n)
    plain = elemental_fits(problem.columns, problem.y, draws, reserve)[0]
    swept = elemental_factor_fits(problem.factor, problem.y, draws, reserve)
    assert_allclose(swept, plain, atol=1e-7 * np.abs(plain).max())


def test_moves_through_rows_are_the_same_with_the_factor_swept_out(monkeypatch):
    problem = with_levels(np.random.default_rng(0))[0]
    fit = problem.refit(np.zeros(problem.p), np.ones(problem.n))
    swept = moves_through_rows(problem, fit)
    monkeypatch.setattr(factors, "_MANY_LEVELS", 1_000)
    plain = moves_through_rows(problem.take(np.arange(problem.n)), fit)
    assert len(plain) > 10
    assert_allclose(swept, plain, atol=1e-3)  # rows that are let go weigh 1e-10, which costs digits


@quick
@given(seeds)
def test_concentration_ends_at_the_fit_of_its_own_best_half(seed):
    rng = np.random.default_rng(seed)
    columns, y, h = np.vstack([np.ones(600), rng.normal(size=(3, 600))]), rng.normal(size=600), 302
    fits, values, settled = rng.normal(size=(1, 4)), np.empty(1), np.empty(1, bool)
    concentrate(columns, None, y, fits, h, 500, values, settled)
    best = np.argsort(np.abs(y - fits[0] @ columns))[:h]
    expected, squares = np.linalg.lstsq(columns.T[best], y[best])[:2]
    assert_allclose(fits[0], expected, atol=1e-9)
    assert values[0] == pytest.approx(np.sqrt(squares[0] / h))


@pytest.mark.parametrize(
    "formula", ["y ~ site + x", "y ~ 0 + site", "y ~ x + I(x + x^2 / 99) + site"]
)
def test_mm_with_many_levels_finds_what_the_plain_search_does(formula, monkeypatch):
    swept = rm.RobustRegression(formula, sites(0, 200)).fit()
    monkeypatch.setattr(factors, "_MANY_LEVELS", 1_000)
    plain = rm.RobustRegression(formula, sites(0, 200)).fit()
    assert swept._estimate.problem.factor is not None
    assert swept.scale == pytest.approx(plain.scale, rel=1e-8)
    assert_allclose(swept.coef, plain.coef, atol=1e-6)


@pytest.mark.parametrize("limit", [-np.inf, -1.0])
def test_ranks_with_many_levels_reach_the_linear_programmes_minimum(limit):
    data = sites(1, 90, 22)
    data.loc[:21, "y"] = data["y"][:22].abs()  # so that no level is wholly censored
    if limit > -np.inf:
        fit = rm.CensoredRegression("y ~ site + x", data, left=limit).fit()
    else:
        fit = rm.RankRegression("y ~ site + x", data).fit()
    X, y = fit.model.design.X.to_numpy()[:, 1:], np.maximum(data["y"].to_numpy(), limit)
    i, j = np.nonzero((y > limit)[:, None] & ~np.eye(len(y), dtype=bool))
    # The dual of the least sum of (e[i] - e[j])⁺ over pairs whose first row is observed.
    dual = optimize.linprog(
        y[j] - y[i], A_eq=sparse.csr_array(X[i] - X[j]).T, b_eq=0 * X[0], bounds=(0, 1)
    )
    e = y - X @ fit.coef.to_numpy()[1:]
    assert np.maximum(e[i] - e[j], 0).sum() == pytest.approx(-dual.fun, rel=1e-8)


@pytest.mark.filterwarnings("ignore::robmodels.DataWarning")
def test_with_300_levels_the_least_dispersion_does_not_depend_on_the_order_of_rows():
    rng = np.random.default_rng(0)
    site, x = np.append(np.arange(300), rng.integers(300, size=300)), rng.normal(size=600)
    y = x + rng.normal(size=600) + 20 * (rng.random(600) < 0.1)
    data = pd.DataFrame({"y": y, "x": x, "site": pd.Categorical(site)})
    one, other = (rm.RankRegression("y ~ .", rows).fit().dispersion for rows in (data, data[::-1]))
    assert one == pytest.approx(other, rel=1e-8)


@pytest.mark.filterwarnings("ignore::robmodels.DataWarning")
@pytest.mark.parametrize("unit", [1e-170, 1.0, 1e170])
@pytest.mark.parametrize("kind", ["plain", "tied", "wild"])
def test_newtons_steps_lead_to_the_same_minimum(kind, unit, monkeypatch):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1_500, 3))
    y = X.sum(axis=1) + (rng.standard_cauchy if kind == "wild" else rng.standard_normal)(1_500)
    X, y = (X.round(), y.round()) if kind == "tied" else (X, y)
    design = rm.RankRegression("y ~ .", pd.DataFrame(X).add_prefix("x").assign(y=y))._prepared
    observed = (y > -1).astype(float)
    problem = unit * np.maximum(y, -1), design.regressors.slopes, observed, search.GEHAN
    quick, converged = search.rank_slopes(*problem, search.Control(None, 1e-10))
    monkeypatch.setattr(search, "_MANY_ROWS", 10_000)
    plain = search.rank_slopes(*problem, search.Control(None, 1e-10))[0]
    assert converged
    assert_allclose(quick / unit, plain / unit, atol=1e-8)
