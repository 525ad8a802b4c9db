"""Every model meets extreme numbers, identifiers and unknown keywords alike."""

import inspect
import os
import re
import subprocess
import sys

import numpy as np
import pytest

import robmodels as rm
from robmodels.regression.prepared.regressors import Regressors
from tests.contract.case import regression_table
from tests.contract.registry import ONE_OF_EACH, few_if_needed, fitted

each_model = pytest.mark.parametrize("case", ONE_OF_EACH, ids=str)
DATA = regression_table()


def ratios(result):
    """Figures that do not depend on the units."""
    if not isinstance(result, rm.ParametricResult):
        return np.isfinite(result.tidy().select_dtypes("float")).to_numpy(float)
    table = result.tidy(**few_if_needed(result))
    return table["estimate"] / table["std_error"]


@each_model
@pytest.mark.parametrize("factor", [1e-300, 1e-119, 1e-59, 1e59, 1e119, 1e300])
def test_extreme_responses_are_fitted_rightly_or_refused_for_their_size(case, factor):
    try:
        result = case.in_other_units(factor).fit()
    except rm.RobmodelsError as error:
        refusal = str(error)
    else:
        np.testing.assert_allclose(ratios(result), ratios(fitted(case)), rtol=1e-3)
        return
    assert re.search("Rescale|Change the(ir)? units", refusal)
    assert abs(np.log10(factor)) > 120 or "Regression" not in case.model


@pytest.mark.parametrize(
    ("formula", "named"),
    [
        ("I(y * 1e-300) ~ x", r"I\(y \* 1e-300\) is typically about 1e-300 .* 1e-120 to 1e\+120"),
        ("y ~ I(x * 1e200)", r"I\(x \* 1e\+200\) is typically about 1e\+200"),
        ("I(y * 1e100) ~ I(x / 1e100)", r"The ratio of .* about 1e\+200"),
    ],
)
def test_the_refusal_names_the_variable_and_the_limit(formula, named):
    with pytest.raises(rm.RobmodelsError, match=named):
        rm.RobustRegression(formula, DATA)


@pytest.mark.parametrize(
    ("model", "wildest"),
    [(rm.RankRegression, 1e129), (rm.CensoredRegression, 1e129), (rm.RobustRegression, 1e300)],
)
def test_one_wild_value_is_no_reason_to_refuse(model, wildest):
    far, wild = (DATA.assign(y=DATA["y"].mask(DATA["t"] == 3, size)) for size in (1e3, wildest))
    np.testing.assert_allclose(*(model("y ~ x", d).fit().coef for d in (far, wild)), rtol=1e-2)


@pytest.mark.parametrize(
    ("model", "formula"), [(rm.MSVARX, "y ~ x"), (rm.SourceSeparation, "~ x + y")]
)
def test_a_model_that_squares_every_value_names_a_wild_one(model, formula):
    with pytest.raises(rm.RobmodelsError, match=r"y is over 1e\+\d+ in size in row 'r3'"):
        model(formula, DATA.assign(y=DATA["y"].mask(DATA["t"] == 3, 1e300)))


@pytest.mark.parametrize("model", [rm.RankRegression, rm.CensoredRegression, rm.MSVARX, rm.BoxCox])
@pytest.mark.parametrize("rows", [120, 6_000])
def test_an_identifier_is_named(model, rows):
    data = {"y": np.arange(1.0, rows + 1), "sample": [f"s{at}" for at in range(rows)]}
    with pytest.raises(rm.RobmodelsError, match=f"sample: it has {rows:,} levels in {rows:,} rows"):
        model("y ~ .", data)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the cap")
def test_a_design_too_large_for_a_cap_on_memory_is_refused_before_it_is_built():
    script = """import resource, numpy as np, robmodels as rm
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))
k = np.arange(100_000)
try:
    rm.RankRegression("y ~ factor(site)", {"y": np.sin(k), "site": k % 4_900})
except rm.RobmodelsError as error:
    print(error)"""
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread reserves addresses
    said = subprocess.check_output([sys.executable, "-c", script], text=True, env=one_thread)
    assert "factor(site) has 4,899 columns" in said
    assert "needs about 19.6 GB" in said


def test_memory_that_runs_out_all_the_same_is_explained(monkeypatch):
    monkeypatch.setattr(Regressors, "of", lambda *_: np.empty(2**59))
    with pytest.raises(rm.RobmodelsError, match=r"ran out \(Unable to allocate") as caught:
        rm.RankRegression("y ~ x", DATA)
    assert isinstance(caught.value, MemoryError)


@each_model
def test_every_call_of_a_model_or_result_names_an_unknown_keyword(case):
    with pytest.raises(TypeError, match=f"{case.model} has no option 'subsett'.*'subset'"):
        case.build(subsett=None)
    result = fitted(case)
    public = [name for name, _ in inspect.getmembers(type(result), inspect.isfunction)]
    methods = [getattr(result, name) for name in public if name[0] != "_"]
    for method in (result.model.fit, result.model.update, *methods):
        with pytest.raises(rm.RobmodelsError, match="has no option 'unheard_of'"):
            method(unheard_of=1)


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda fit: fit.model.fit(maxit=3), "called 'max_iter'"),
        (lambda fit: fit.confint(R=99), "called 'n_resamples'"),
        (lambda fit: fit.confint(alpha=0.1), "'level', which is 1 - alpha"),
        (lambda fit: fit.tidy(**{"conf.int": True}), "called 'conf_int'"),
        (lambda fit: fit.predict(data=DATA), "called 'newdata'"),
        (lambda fit: fit.forecast(n_ahead=2), "called 'steps'"),
        (lambda fit: fit.model.update(metod="joint"), "Did you mean 'method'"),
        (lambda fit: fit.model.update(maxit=3), r"Give 'max_iter' to fit\(\)"),
        (lambda fit: fit.model.fit(method="joint"), r"Give 'method' to RankRegression\(\)"),
        (lambda fit: rm.RankRegression("y ~ x", DATA, correlation=1), r"formula.*ar\(1\)"),
        (lambda fit: rm.qn([1, 2], narm=True), "Did you mean 'na_rm'"),
        (lambda fit: rm.medcouple([1, 2], zzz=True), "It takes 'x', "),
    ],
)
def test_an_unknown_keyword_gets_the_nearest_or_rs_counterpart(call, advice):
    with pytest.raises(rm.RobmodelsError, match=advice):
        call(rm.RankRegression("y ~ x", DATA).fit())
