"""Labels, predictions, cross-validation, awkward data and the scikit-learn adapter."""

import inspect
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import robmodels as rm
from robmodels.base.errors import UnusedOptionWarning
from robmodels.multivariate.classifier.adapter import EXPECTED_FAILED_CHECKS
from robmodels.multivariate.classifier.settings import METHODS

PENGUINS = rm.datasets.load("penguins")
FORMULA = "species ~ bill_length_mm + bill_depth_mm + flipper_length_mm + log(body_mass_g)"


def blobs(sizes=(20, 20), columns=2, gap=4.0):
    codes = np.repeat(np.arange(len(sizes)), sizes)
    rows = np.random.default_rng(0).normal(gap * codes[:, None], size=(len(codes), columns))
    return pd.DataFrame(rows).add_prefix("x").assign(g=np.array(list("abcde"))[codes])


def fit(data, **options):
    return rm.DepthClassifier("g ~ .", data, **options).fit()


@pytest.mark.parametrize("method", METHODS)
def test_three_species_row_by_row(method):
    is_new = np.arange(len(PENGUINS)) % 4 >= 2  # the rows come in pairs, one of each sex
    result = rm.DepthClassifier(FORMULA, PENGUINS[~is_new], method=method).fit()
    new = PENGUINS[is_new]
    labels, scores = result.predict(new), result.predict(new, "score")
    assert labels.index.equals(new.index)
    assert labels.index[labels.isna()].tolist() == [3, 271]
    assert (labels == new["species"]).mean() > 0.93
    assert (scores.dropna().idxmax(axis=1) == labels.dropna()).all()
    part = new.loc[[10, 202, 202]].drop(columns="species")
    np.testing.assert_allclose(result.predict(part, "score"), scores.loc[part.index], atol=1e-12)
    assert result.predict(new[:0]).empty


def test_exclude_pads_fitted_values():
    result = rm.DepthClassifier(FORMULA, PENGUINS, na_action="exclude").fit()
    assert np.flatnonzero(result.fitted.isna()).tolist() == [3, 271]
    assert result.fitted.tolist() == result.predict().tolist() == result.predict(PENGUINS).tolist()


@pytest.mark.parametrize(
    "labels",
    [
        [7, 3],
        [True, False],
        [0.5, 2.5],
        ["<5", ">5"],
        ["01", "1"],
        ["$\\frac{$", "_<b>"],
        pd.Categorical(["z", "m"], ["z", "unused", "m"], ordered=True),
    ],
    ids=str,
)
def test_labels_come_back_as_they_were_given(labels):
    data = blobs(gap=9).assign(g=pd.Series(labels).repeat(20).array)
    result = fit(data, method="max_depth")
    assert (result.predict(data) == data["g"]).all()
    assert type(result.fitted.tolist()[0]) is type(data["g"].tolist()[0])
    assert "<b>" not in result.summary(folds=2)._repr_html_()
    figure = result.plot()
    figure.canvas.draw()
    assert len(figure.axes[0].get_legend().get_texts()) == 2


def test_leaving_one_out_equals_refitting_by_hand():
    data, options = blobs((12, 9, 8), gap=1), {"method": "max_depth", "depth": "mahalanobis"}
    predicted = [fit(data.drop(at), **options).predict(data.loc[[at]]).item() for at in data.index]
    result = fit(data, **options)
    expected = pd.crosstab(data["g"], np.array(predicted))
    np.testing.assert_array_equal(result.confusion_matrix(29), expected)
    wrong = int((data["g"] != predicted).sum())
    estimate, *limits = result.error_rate(0.9, folds=29)
    assert estimate == pytest.approx(wrong / 29)
    # Wilson's limits are where the score test just rejects, here with two thirds of the rows.
    scores = [(p - estimate) / np.sqrt(p * (1 - p) / (29 * 2 / 3)) for p in limits]
    np.testing.assert_allclose(scores, stats.norm.ppf([0.05, 0.95]))


def test_cross_validation_finds_nothing_in_noise():
    result = fit(blobs((60, 60), columns=12, gap=0), depth="mahalanobis", priors="equal")
    assert np.mean(result.fitted != np.repeat(["a", "b"], 60)) < 0.35
    _, low, high = result.error_rate()
    assert low < 0.5 < high


def test_the_plots_boundary_is_the_rules():
    data = blobs((40, 40), gap=1)
    result = fit(data)
    filled = result.plot("a vs b").axes[0].collections[0]
    inside = filled.get_paths()[1].contains_points(result.predict(type="depth").to_numpy())
    assert (inside == (result.fitted == "a")).mean() > 0.97


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (blobs((30, 4), columns=5), {}, "covariance of 'b' is singular or rests on too few"),
        (blobs().assign(x1=lambda d: d.x1 * (d.g == "a")), {}, "covariance of 'b'"),
        (blobs().assign(x2=lambda d: d.x0 - d.x1), {}, "collinear within the classes"),
        (blobs().assign(x2=lambda d: 1.0 * (d.g == "a")), {}, "collinear within the classes"),
        (blobs((10, 10), columns=40), {}, "too many for the rows"),
        (blobs((9, 9)).assign(x1=[0, 0, 0, 0, 0, 0, 0, 1, 2] * 2), {"robust": True}, "MCD of 'a'"),
    ],
)
def test_weak_classes_are_regularised_with_a_warning(data, options, message):
    with pytest.warns(rm.DataWarning, match=message):
        result = fit(data, **options)
    assert result.error_rate(folds=2)["estimate"] < 0.25
    assert "Warning" in str(result.summary(folds=0))


@pytest.mark.parametrize("method", METHODS)
def test_tiny_tied_classes_survive_cross_validation(method):
    data = pd.DataFrame({"x": [0, 0, 0, 1, 1, 5, 5, 5], "g": list("aaaabbbb")})
    for depth in (None, "halfspace"):
        result = fit(data, method=method, depth=depth)
        assert result.confusion_matrix(2).sum(axis=1).tolist() == [4, 4]
        assert result.predict({"x": [0, 5]}).tolist() == ["a", "b"]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (blobs((20, 3)), {}, "at least 4 rows, and these have fewer: 'b'"),
        (blobs((20, 5), 5), {"depth": "zonoid"}, "rows of 'b' are too few"),
        (blobs((8, 9, 30), 5), {"method": "quadratic"}, "'a', 'b' have only 17"),
        (blobs().assign(x1=2.0), {}, "constant: 'x1'"),
        (blobs().assign(h=["u", "v"] * 20), {}, "numeric variables, and 'h'"),
        (blobs((60, 60)).assign(g=np.arange(120)), {}, "limited to 100"),
        (blobs(), {"method": "alpha"}, "method must be one of"),
        (blobs(), {"method": "linear", "depth": "spatial"}, "'halfspace', 'regression'"),
        (blobs(), {"method": "linear", "robust": True}, "robust= does not apply"),
        (blobs(), {"method": "density", "locality": 0.5}, "needs a global depth"),
        (blobs(), {"k": 3}, "k= does not apply"),
        (blobs(), {"method": "knn", "k": 40}, "k must be under 40"),
        (blobs(), {"priors": [1, 2, 3]}, "one number for each of 'a', 'b'"),
        (blobs(), {"priors": {"a": 1, "c": 1}}, "must name the classes"),
        (blobs(), {"priors": [1, 0]}, "positive"),
        (blobs(), {"pooling": 2}, "from 0 to 1"),
        (blobs(), {"pooling": 1, "depth": "zonoid"}, "applies only to"),
        (blobs(), {"locality": "cv", "bandwidth": [1, 2]}, "Only one setting"),
        (blobs(), {"bandwidth": []}, "no values"),
        (blobs(), {"outsiders": "random"}, "outsiders must be one of"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        fit(data, **options)


def test_the_adapter_has_the_models_options_and_answers():
    estimator, data = rm.DepthClassifier.sklearn(), blobs(gap=1)
    model = {n: p.default for n, p in inspect.signature(rm.DepthClassifier).parameters.items()}
    for name in ("formula", "data", "subset", "na_action", "env"):
        del model[name]
    assert estimator.get_params() == model | {"model": rm.DepthClassifier, "random_state": None}
    X = data[["x0", "x1"]].set_axis(["y", "a `b` ~ c"], axis=1)
    estimator.set_params(priors={"a": 1, "b": 2}).fit(X, data["g"])
    expected = fit(data, priors=[1, 2]).predict(data, "score")
    np.testing.assert_allclose(estimator.predict_proba(X), expected)


def test_the_adapter_works_in_a_search_over_a_pipeline():
    data = blobs((30, 30), gap=0).assign(x0=lambda d: d.x0 * np.where(d.g == "a", 1, 20))
    pipeline = make_pipeline(StandardScaler(), rm.DepthClassifier.sklearn())
    search = GridSearchCV(pipeline, {"depthestimator__method": ["linear", "density"]}, cv=3)
    assert search.fit(data[["x0", "x1"]], data["g"]).best_index_ == 1


@pytest.mark.parametrize("options", [{}, {"method": "density"}], ids=str)
def test_the_adapter_passes_scikit_learns_checks_but_those_it_declares(options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        outcomes = check_estimator(
            rm.DepthClassifier.sklearn(**options), expected_failed_checks=EXPECTED_FAILED_CHECKS
        )
    assert sum(one["status"] == "passed" for one in outcomes) > 40
    excused = {one["check_name"]: one["exception"] for one in outcomes if one["status"] == "xfail"}
    assert excused.keys() == EXPECTED_FAILED_CHECKS.keys()
    assert "at least 4 rows" in str(excused["check_fit2d_1feature"])


def test_options_that_change_nothing_are_named():
    with pytest.warns(UnusedOptionWarning, match="n_directions="):
        fit(blobs(), depth="halfspace", n_directions=50)
    with pytest.warns(UnusedOptionWarning, match="outsiders="):
        fit(blobs(), method="linear", outsiders="knn")
    with pytest.warns(UnusedOptionWarning, match="level="):
        fit(blobs()).summary(folds=0, level=0.9)


def test_one_wild_value_is_resisted_or_named():
    rng, g = np.random.default_rng(0), np.repeat([0, 1], 30)
    clean = {"g": g, "x": rng.normal(size=60) + 4 * g, "y": rng.normal(size=60)}

    def model(wild):
        return rm.DepthClassifier("g ~ x + y", clean | {"x": np.r_[wild, clean["x"][1:]]})

    assert np.mean(model(9.97e36).fit().predict(clean) == g) > 0.9  # netCDF's code for missing
    for wild in (1e100, 1e300, -1.7e308):
        with pytest.raises(rm.RobmodelsError, match="x is too large for this model in row 0"):
            model(wild)
