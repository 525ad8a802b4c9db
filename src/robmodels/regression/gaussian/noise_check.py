"""Looks for a slow drift under noise, which an AR(1) without a nugget takes for short memory."""

from dataclasses import replace

import numpy as np

from robmodels.base.errors import NoEstimate
from robmodels.formula.values import Censored
from robmodels.native.arrays import Floats
from robmodels.regression.gaussian.estimator import Gaussian
from robmodels.regression.prepared.data import RegressionData
from robmodels.regression.prepared.estimate import Control

MOST_ROWS = 5_000  # beyond which a summary would have to wait for the check
_PLAIN_EVIDENCE = 5.41  # a likelihood ratio that a nugget of zero passes once in a hundred times
_WIDER = 1.25


def widening_by_nugget(data: RegressionData, errors: Floats) -> float | None:
    """The most that a nugget widens a standard error, if it fits plainly better and matters.

    ``errors`` are near normal, with censored ones filled in.
    """
    alone = replace(data, response=Censored(errors, errors), offset=0 * errors, rounding=None)
    estimator, with_nugget = Gaussian(Control(tol=1e-6)), replace(data.dependence, has_nugget=True)
    try:
        plain, noisy = estimator(alone), estimator(replace(alone, dependence=with_nugget))
    except NoEstimate:
        return None
    if plain.covariance_root is None or noisy.covariance_root is None:
        return None
    k = len(plain.beta)
    before, after = (
        np.linalg.norm(r[:k], axis=1) for r in (plain.covariance_root, noisy.covariance_root)
    )
    widening = float((after / before).max())
    return (
        widening
        if 2 * (noisy.loglik - plain.loglik) > _PLAIN_EVIDENCE and widening > _WIDER
        else None
    )
