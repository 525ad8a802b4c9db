"""Compares two nested regression fits."""

from dataclasses import replace

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.inference.hypothesis_test import TestResult
from robmodels.regression.linear.nesting import restrictions
from robmodels.regression.linear.result import RegressionResult


def anova(reduced: RegressionResult, full: RegressionResult) -> TestResult:
    """Tests whether the larger of two nested fits is better than the smaller.

    The test is the model's own: the drop in dispersion for rank fits, the robust Wald test for
    MM fits, the likelihood ratio for Gaussian censored fits. The order of the two is free.
    """
    if not (isinstance(reduced, RegressionResult) and isinstance(full, RegressionResult)):
        raise RobmodelsError("anova compares two fitted regressions; call .fit() on each model.")
    if reduced._n_parameters > full._n_parameters:
        reduced, full = full, reduced
    small, large = reduced.model, full.model
    if type(reduced) is not type(full) or reduced._title() != full._title():
        raise RobmodelsError(
            f"anova needs two fits by one method; these are {reduced._title()!r} and "
            f"{full._title()!r}."
        )
    if not small._row_labels.equals(large._row_labels):
        raise RobmodelsError(
            f"The fits use different rows ({reduced.nobs} and {full.nobs}) or order them "
            "differently. Fit both to the rows that are complete for the larger model, with the "
            "same time= and groups=."
        )
    for one, other in (
        (small._response.lower, large._response.lower),
        (small._response.upper, large._response.upper),
    ):
        if not np.array_equal(one, other):
            raise RobmodelsError("The fits have different responses, so they cannot be compared.")
    test = full._test_against(reduced, restrictions(small, large))
    return replace(test, data_name=f"{small.formula} within {large.formula}")
