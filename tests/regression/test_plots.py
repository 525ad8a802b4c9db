"""What a regression's panels make of factors and of time."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import robmodels as rm
from robmodels.regression.linear.plots import usual_panels
from tests.contract.case import regression_table

DATA = regression_table()


def drawn(formula, panel):
    fit, (_, ax) = rm.RankRegression(formula, DATA).fit(), plt.subplots()
    fit.plot(panel, ax=ax)
    return fit, ax


@pytest.mark.parametrize("panel", ["fit", "residuals"])
def test_groups_are_named_along_the_axis(panel):
    _, ax = drawn("y ~ g", panel)
    assert [text.get_text() for text in ax.get_xticklabels()] == ["a", "b", "c"]
    assert (np.rint(ax.lines[0].get_xdata()) == DATA["g"].map("abc".index)).all()


def test_crossed_factors_name_each_cell():
    _, ax = drawn("y ~ g * I(x > 0)", "fit")
    assert [text.get_text() for text in ax.get_xticklabels()][:2] == ["a, FALSE", "a, TRUE"]


def test_each_group_has_a_named_line_along_the_one_number():
    fit, ax = drawn("y ~ x + g", "fit")
    x, y = next(line for line in ax.lines if line.get_label() == "g: b").get_data()
    np.testing.assert_allclose(y, fit.predict({"x": x, "g": ["b"] * len(x)}))


@pytest.mark.parametrize(
    ("formula", "options", "has_acf"),
    [("y ~ x", {}, False), ("y ~ x", {"time": "t"}, True), ("y ~ x + ar(1)", {}, True)],
)
def test_autocorrelation_is_drawn_unasked_only_in_time_order(formula, options, has_acf):
    fit = rm.CensoredRegression(formula, DATA, method="gaussian", **options).fit()
    assert ("acf" in usual_panels(fit._panels(), fit._data)) == has_acf
