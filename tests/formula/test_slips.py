"""What people write in a formula out of habit, from Python or from algebra."""

import re

import pytest

import robmodels as rm
from tests.contract.case import regression_table

DATA = regression_table()


@pytest.mark.parametrize(
    ("term", "arithmetic"),
    [
        ("x**2", "I(x^2)"),
        ("x + x^3", "I(x^3)"),
        ("(x + 1)^2", "I((x + 1)^2)"),
        ("x * x", "I(x * x)"),
    ],
)
def test_a_power_outside_i_is_fitted_as_in_r_with_a_warning(term, arithmetic):
    with pytest.warns(rm.DataWarning, match=re.escape(f"write {arithmetic}")) as caught:
        fit = rm.RankRegression(f"y ~ {term}", DATA).fit()
    assert len(caught) == 1
    assert fit.coef.index.tolist() == ["(Intercept)", "x"]
    assert arithmetic in " ".join(str(fit.summary()).split())


@pytest.mark.parametrize(
    ("terms", "columns"), [("(x + t)^2", 4), ("I(x^2)", 2), ("g^2", 3), ("x^1", 2), (".^2", 2)]
)
def test_what_is_meant_gives_no_warning(terms, columns):
    data = DATA[["x", "y"]] if "." in terms else DATA
    assert rm.design(f"y ~ {terms}", data).X.shape[1] == columns


@pytest.mark.parametrize(
    ("written", "advice"),
    [
        ("np.log(t + 1)", "write log(t + 1)."),
        ("math.sqrt(t)", "write sqrt(t)."),
        ("np.power(x, 2)", "write I(x^2)."),
        ("np.arctan(x)", "write atan(x)."),
        ("standardize(x)", "write scale(x)."),
        ("sin(2 * np.pi * t)", "write pi."),
        ("np.sqr(t)", "Did you mean 'sqrt'?"),
        ("round(x, qq = 1)", "It takes 'x', 'digits'."),
    ],
)
def test_pythons_functions_are_given_in_r(written, advice):
    with pytest.raises(rm.RobmodelsError, match=re.escape(advice)):
        rm.design(f"y ~ {written}", DATA)
