"""Explains why censoring leaves a model without an estimate."""

from contextlib import suppress

import numpy as np

from robmodels.base.errors import NoEstimate, RobmodelsError, listing
from robmodels.core.whitening import Collinear, whiten
from robmodels.formula import convert
from robmodels.formula.model_frame import ModelFrame
from robmodels.formula.values import Censored
from robmodels.native.arrays import Bools, Floats
from robmodels.regression.prepared.regressors import Regressors

_SOME_ROWS_PER_TERM = 200


def require_identified(regressors: Regressors, informative: Bools) -> None:
    """The quick form of ``require_informative_rows``, for resamples."""
    if informative.all():
        return
    slopes = regressors.slopes
    try:
        if np.count_nonzero(informative) > len(slopes.columns):
            _check_rank(slopes.columns, informative, regressors.constant is not None)
            return
    except Collinear:
        pass
    raise NoEstimate("the uncensored rows do not determine every term", "Drop a term.")


def require_informative_rows(frame: ModelFrame, informative: Bools, advice: str) -> None:
    """The rows that are not censored to one side must determine every coefficient.

    Otherwise the fit could move away from the censored rows for ever, at no cost.
    """
    count, needed = int(informative.sum()), len(frame.names) + frame.ar_order + 1
    if count == 0:
        raise RobmodelsError(f"Every row is censored, so nothing can be estimated. {advice}")
    if count < needed:
        raise RobmodelsError(
            f"Too few uncensored rows: there are {count}, and this model needs at least {needed}."
        )
    if count == len(informative):
        return
    first = int(frame.terms.intercept)
    try:
        _check_rank(frame.matrix.T[first:], informative, frame.terms.intercept)
    except Collinear as collinear:
        for label, value in frame.factors.items():
            factor = convert.as_factor(value).without_unused_levels()
            seen = np.bincount(factor.codes[informative], minlength=len(factor.levels))
            if hidden := [factor.levels[at] for at in np.flatnonzero(seen == 0)]:
                raise RobmodelsError(
                    f"Every row with {label} = {listing(hidden)} is censored, so the effect of "
                    "that level has no finite estimate. Merge it with another level, or leave "
                    "it out with subset=. censored_test can compare such groups as they are."
                ) from None
        raise RobmodelsError(
            f"In the uncensored rows {collinear.describe(frame.names[first:])}, so censoring "
            "leaves its coefficient undetermined. Drop that term."
        ) from None


def is_censored_both_ways(response: Censored) -> bool:
    return bool(np.isneginf(response.lower).any() and np.isposinf(response.upper).any())


def require_overlap(Z: Floats, lower: Floats, upper: Floats) -> None:
    """Bounds on both sides give the Gaussian likelihood a peak, unless some line meets them all.

    Nor may there be a way to tilt a line that takes no row closer to its bound. Both are
    directions (b, c ≥ 0) with c · lower ≤ Zb ≤ c · upper, for which a linear program looks.
    """
    from scipy.optimize import linprog

    above, below = np.isfinite(lower), np.isfinite(upper)
    rows = np.vstack([np.c_[Z, -lower][above], np.c_[-Z, upper][below]])
    try:
        whiten(np.ascontiguousarray(rows.T), False)
    except Collinear:
        raise NoEstimate(
            "every row is only known to lie under or over a limit, and the limits are all alike "
            "or follow from the terms, so the scale cannot be told from the coefficients",
            "Such data call for a probit regression.",
        ) from None
    basis, triangle = np.linalg.qr(rows)
    basis *= np.sqrt(len(rows)) * np.sign(np.diag(triangle))  # the last column's weight is c's
    bounds = [(-1, 1)] * Z.shape[1] + [(0, 1)]
    for stride in dict.fromkeys([1 + len(rows) // (_SOME_ROWS_PER_TERM * len(bounds)), 1]):
        some = basis[::stride]  # if some rows leave no such direction, neither do all
        found = linprog(-some.sum(axis=0), -some, np.zeros(len(some)), bounds=bounds)
        if found.success and -found.fun < 1e-6 and np.linalg.matrix_rank(some) == len(bounds):
            return
    raise NoEstimate(
        "the terms separate the left-censored rows from the right-censored ones, wholly or for "
        "some level, so the likelihood has no maximum",
        "Drop a term, or merge the level whose rows are all censored on one side.",
    )


def _check_rank(columns: Floats, chosen: Bools, centre: bool) -> None:
    """Raises Collinear unless the chosen rows have full rank, as they do if some of them have."""
    rows = np.flatnonzero(chosen)
    if (stride := len(rows) // (_SOME_ROWS_PER_TERM * (len(columns) + 1))) > 1:
        with suppress(Collinear):
            whiten(columns[:, rows[::stride]], centre)
            return
    whiten(columns[:, rows], centre)
