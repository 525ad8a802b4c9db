"""Looks for a slow drift under noise, which an AR(1) without a nugget takes for short memory."""

import numpy as np

from robmodels.base.errors import NoEstimate
from robmodels.formula.values import Censored
from robmodels.native.arrays import Floats
from robmodels.regression.dispersion.search import Control
from robmodels.regression.gaussian.continuous import ContinuousGaussian
from robmodels.regression.gaussian.estimator import Gaussian
from robmodels.regression.linear.model import RegressionModel

MOST_ROWS = 5_000  # beyond which a summary would have to wait for the check
_PLAIN_EVIDENCE = 5.41  # a likelihood ratio that a nugget of zero passes once in a hundred times
_WIDER = 1.25


def widening_by_nugget(model: RegressionModel, errors: Floats) -> float | None:
    """The most that a nugget widens a standard error, if it fits plainly better and matters.

    ``errors`` are near normal, with censored ones filled in.
    """
    independent = Gaussian.of(model._regressors, np.zeros(len(errors)), Control(tol=1e-6))
    try:
        plain, noisy = (
            ContinuousGaussian(independent=independent, time=model._time, nugget=nugget).fit(
                Censored(errors, errors)
            )[0]
            for nugget in (False, True)
        )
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
