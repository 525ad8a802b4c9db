"""Interval PCA against explicit vertices, quadrature and ordinary PCA."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import robmodels as rm
from robmodels.base.errors import UnusedOptionWarning

FORMULA = "~ " + " + ".join(f"interval({v}, {v.upper()}, name = '{v}')" for v in "abcd")
METHODS = ["cpca", "vpca", "cipca", "symcov"]
WIDE_BOXES = pytest.mark.filterwarnings("ignore:This method takes the variables to rise")
SEEDS = st.integers(0, 2**32)
CORNERS = np.array(list(product([-0.5, 0.5], repeat=4)))
# Ichino's (1988) oils and fats: specific gravity, freezing point, iodine and saponification values.
OILS = pd.DataFrame.from_dict(
    {
        "linseed": [0.930, 0.935, -27, -18, 170, 204, 118, 196],
        "perilla": [0.930, 0.937, -5, -4, 192, 208, 188, 197],
        "cotton": [0.916, 0.918, -6, -1, 99, 113, 189, 198],
        "sesame": [0.920, 0.926, -6, -4, 104, 116, 187, 193],
        "camellia": [0.916, 0.917, -25, -15, 80, 82, 189, 193],
        "olive": [0.914, 0.919, 0, 6, 79, 90, 187, 196],
        "beef": [0.860, 0.870, 30, 38, 40, 48, 190, 199],
        "hog": [0.858, 0.864, 22, 32, 53, 77, 190, 202],
    },
    "index",
    columns=list("aAbBcCdD"),
)


def fit(data=OILS, formula=FORMULA, **options):
    return rm.IntervalPCA(formula, data, **options).fit()


def random_boxes(seed, n=9):
    rng = np.random.default_rng(seed)
    centres, ranges = rng.normal(size=(n, 4)) @ rng.normal(size=(4, 4)), rng.gamma(1, size=(n, 4))
    bounds = np.hstack([centres - ranges / 2, centres + ranges / 2])
    return pd.DataFrame(bounds, columns=list("abcdABCD")), centres, ranges


@pytest.mark.parametrize("standardize", [True, False])
@pytest.mark.parametrize(("method", "reach"), [("vpca", 1), ("cipca", 3**-0.5), ("cpca", 0)])
@settings(max_examples=15)
@given(SEEDS)
def test_it_is_ordinary_pca_of_explicit_points(method, reach, standardize, seed):
    """The vertices; Gauss's nodes, which integrate a uniform box exactly; or the centres."""
    data, centres, ranges = random_boxes(seed)
    points = (centres[:, None] + reach * ranges[:, None] * CORNERS).reshape(-1, 4)
    mean, spread = points.mean(axis=0), points.std(axis=0) if standardize else 1
    _, singular, axes = np.linalg.svd((points - mean) / spread, full_matrices=False)
    axes = axes.T * np.sign(axes[:, 0])
    shadows = (centres[:, None] + ranges[:, None] * CORNERS - mean) / spread @ axes
    result = fit(data, method=method, standardize=standardize)
    assert_allclose(result.eigenvalues, singular**2 / len(points), atol=1e-12)
    assert_allclose(result.loadings, axes, atol=1e-8)
    assert_allclose(result.scores, np.stack([shadows.min(1), shadows.max(1)], 2), atol=1e-8)
    assert_allclose(result.mean, mean, atol=1e-12)
    assert_allclose(result.variance, points.var(axis=0))
    assert_allclose(result.correlation, np.corrcoef(points.T), atol=1e-12)


def test_symcov_is_billards_endpoint_formula():
    low, high = OILS[list("abcd")].to_numpy(), OILS[list("ABCD")].to_numpy()
    a, b = (bound - (low + high).mean(axis=0) / 2 for bound in (low, high))
    expected = (2 * a.T @ a + a.T @ b + b.T @ a + 2 * b.T @ b) / (6 * len(a))
    assert_allclose(fit().covariance, expected, rtol=1e-12)
    # With both weights 1/4 it is the covariance of the two extreme corners.
    assert_allclose(fit(method=(0.25, 0.25)).covariance, np.cov(np.vstack([a, b]).T, bias=True))


@pytest.mark.parametrize(
    ("method", "eigenvalues", "linseed", "unstandardised"),
    [
        ("cpca", [2.98404, 0.60695, 0.35805, 0.05095], [1.27452, 4.73288], 2952.473),
        ("vpca", [2.71051, 0.81049, 0.38990, 0.08910], [1.46132, 3.51464], 3029.919),
        ("cipca", [2.84765, 0.71007, 0.37312, 0.06916], [1.37209, 4.10732], 2978.244),
        ("symcov", [2.83277, 0.71899, 0.38742, 0.06082], [1.37517, 4.09202], 2965.755),
    ],
)
def test_the_oils(method, eigenvalues, linseed, unstandardised):
    result = fit(method=method)
    assert_allclose(result.eigenvalues, eigenvalues, atol=1e-5)
    assert_allclose(result.scores.sel(row="linseed", component="PC1"), linseed, atol=1e-5)
    first = fit(method=method, standardize=False).eigenvalues["PC1"]
    assert first == pytest.approx(unstandardised, abs=1e-3)


@settings(max_examples=20)
@given(SEEDS, st.sampled_from(METHODS))
def test_standardised_results_ignore_units_and_row_order(seed, method):
    data, rng = random_boxes(seed)[0], np.random.default_rng(seed)
    moved = (data + np.tile(rng.normal(0, 100, 4), 2)) * np.tile(10 ** rng.uniform(-50, 50, 4), 2)
    after = fit(moved[::-1], method=method).scores.sortby("row")
    assert_allclose(after, fit(data, method=method).scores, atol=1e-7)


def test_new_rows_use_the_training_means_and_keep_their_places():
    result = fit()
    new = OILS.iloc[[5, 0, 0]].assign(b=[0, np.nan, -27])
    found = result.predict(new)
    assert found.row.values.tolist() == ["olive", "linseed", "linseed"]
    assert_allclose(found[[0, 2]], result.scores[[5, 0]])
    assert found[1].isnull().all()


def test_exclude_pads_the_scores():
    holed = OILS.assign(c=OILS["c"].where(OILS.index != "cotton"))
    padded = fit(holed, na_action="exclude").to_xarray()
    assert padded["scores"].sel(row="cotton").isnull().all()
    xr.testing.assert_allclose(padded.drop_sel(row="cotton"), fit(holed).to_xarray())


@pytest.fixture(scope="module")
def days():
    data = rm.datasets.load("seattle_weather")
    return data.assign(year=data["date"].dt.year, month=data["date"].dt.month)


@WIDE_BOXES
@pytest.mark.parametrize("trim", [0, 0.1])
def test_groups_span_their_rows(days, trim):
    formula = "~ interval(temp_min, temp_max) + wind"
    result = fit(days.sample(frac=1, random_state=0), formula, by=["year", "month"], trim=trim)
    for label, part in days.groupby(["year", "month"]):
        k = int(trim * len(part))
        low, high = np.sort(part[["temp_min", "wind"]].T), np.sort(part[["temp_max", "wind"]].T)
        assert_array_equal(result.intervals.sel(row=label).T, [low[:, k], high[:, -1 - k]])
    assert result.nobs == 1461
    xr.testing.assert_allclose(result.predict(days[days["year"] == 2013]), result.scores[12:24])


@WIDE_BOXES
@pytest.mark.parametrize("trim", [0, 0.2])
def test_the_dot_leaves_out_the_groups_and_incomplete_rows_do_not_count(days, trim):
    data = days[["month", "wind", "temp_max"]].astype(float)
    data.loc[data["wind"] > 8, "temp_max"] = data.loc[5, "month"] = np.nan
    result = fit(data, "~ .", by="month", trim=trim)
    assert result.loadings.index.tolist() == ["wind", "temp_max"]
    complete = fit(data.dropna(), "~ .", by="month", trim=trim)
    xr.testing.assert_identical(result.to_xarray(), complete.to_xarray())
    assert result.nobs == complete.nobs
    new = data.drop(index=5).assign(wind=lambda d: d["wind"].where(d["month"] != 12))
    assert_allclose(result.predict(new)[:11], result.scores[:11])
    assert result.predict(new)[11].isnull().all()
    with pytest.raises(rm.RobmodelsError, match="month is missing in row 5"):
        result.predict(data)


def test_truncated_components():
    result = fit(standardize=False)
    cut = result.truncate({"PC2": ["b", "d"], "PC1": "c"})
    assert_array_equal(cut.loadings["PC2"], result.loadings["PC2"] * [0, 1, 0, 1])
    low, high = result.scores.sel(component="PC1").T
    by_hand = [
        np.corrcoef(low + high, OILS["c"] + OILS["C"])[0, 1],
        np.corrcoef(high - low, OILS["C"] - OILS["c"])[0, 1],
    ]
    assert_allclose(cut.correlations.loc["PC1"], by_hand)
    expected = (OILS[["c", "C"]] - result.mean["c"]) * result.loadings.loc["c", "PC1"]
    assert_allclose(cut.scores.sel(component="PC1"), expected)
    assert_allclose(result.truncate(threshold=1e-12).correlations, 1)
    assert ((fit().truncate(threshold=0.99).loadings != 0).sum() == 1).all()


def test_a_correlation_that_does_not_exist_warns():
    with pytest.warns(rm.DataWarning, match="ranges of 'PC1' are constant"):
        cut = fit(formula="~ interval(a, A) + b").truncate({"PC1": "b"})
    assert cut.correlations.isna().to_numpy().tolist() == [[False, True]]
    flat = fit(OILS.assign(k=0.1), "~ interval(a, A) + k", standardize=False)
    with pytest.warns(rm.DataWarning, match="'k' is zero"):
        assert flat.correlation["k"].isna().all()


def test_fewer_rows_than_variables_and_tied_eigenvalues():
    result = fit(OILS[:3], method="cpca")
    assert_allclose(result.eigenvalues[2:], 0, atol=1e-14)
    assert "'PC3', 'PC4' tie" in str(result.summary())
    assert " tie" not in str(fit().summary())


def test_reversed_bounds_name_their_row_unless_it_is_left_out():
    spoilt = OILS.assign(b=OILS["b"].where(OILS.index != "olive", 7))
    for call in (fit, fit().predict):
        with pytest.raises(rm.RobmodelsError, match=r"interval\(b, B.*row 'olive' \(7 > 6\)"):
            call(spoilt)
    assert fit(spoilt, subset="b <= B").nobs == 7


def test_the_rectangles_are_the_scores_and_names_stay_text():
    result = fit(OILS.rename(index={"hog": "$\\frac{$"}), FORMULA.replace("'a'", "'<b>'"))
    figure = result.plot(components=(3, 1))
    figure.canvas.draw()
    extent = figure.axes[0].collections[0].get_paths()[1].get_extents()
    assert_allclose([extent.intervalx, extent.intervaly], result.scores[1, [2, 0]])
    assert_allclose(figure.axes[1].lines[0].get_ydata(), result.eigenvalues)
    assert "<b>" not in result.summary()._repr_html_()
    fit(formula="~ interval(a, A)").plot().canvas.draw()


def test_in_a_design_matrix_an_interval_is_its_bounds():
    X = rm.design("~ 0 + interval(b, upper = B)", OILS).X
    assert_array_equal(X, OILS[["b", "B"]])


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("~ .", {}, "no intervals"),
        ("b ~ interval(a, A)", {}, "no response"),
        ("~ interval(a, A) * b", {}, "no interaction"),
        ("~ abs(interval(b, B))", {}, "Transform the bounds"),
        ("~ interval(a, A) + factor(b)", {}, "neither"),
        ("~ interval(a, A, 'b') + b", {}, "called 'b'"),
        ("~ interval(a, Inf)", {}, "infinite"),
        ("~ interval(a, A * 1e200)", {}, "overflow"),
        ("~ interval(0.1 - a, 0.1 + a) + b", {"method": "cpca"}, "variance of 'interval"),
        ("~ interval(0 * a, 0)", {"standardize": False}, "is zero"),
        (FORMULA, {"method": "pca"}, "method must be one of"),
        (FORMULA, {"method": (0, 1)}, "α ≥ β"),
        (FORMULA, {"trim": 0.1}, "needs by="),
        (FORMULA, {"by": "b", "trim": 0.5}, "trim must"),
        (FORMULA, {"by": "kind"}, "not a column"),
        (FORMULA, {"by": OILS["b"]}, "column's name"),
        (FORMULA, {"by": "d", "subset": "d > 188"}, "Too few groups"),
    ],
)
def test_bad_input(formula, options, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        fit(OILS, formula, **options)


@pytest.mark.parametrize("keep", [None, {}, {"PC9": "a"}, {"PC1": "z"}, {"PC1": []}, ["a"]])
def test_bad_truncation(keep):
    with pytest.raises(rm.RobmodelsError, match="keep"):
        fit().truncate(keep)


def test_the_scree_plot_has_no_use_for_components():
    with pytest.warns(UnusedOptionWarning, match="components="):
        fit().plot("scree", components=(1, 3))
