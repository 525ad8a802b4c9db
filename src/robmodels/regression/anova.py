"""Compares two nested regression fits."""

from robmodels.base.errors import RobmodelsError
from robmodels.base.keywords import checks_keywords
from robmodels.base.options import Seed
from robmodels.inference.bootstrap import N_RESAMPLES
from robmodels.inference.hypothesis_test import TestResult
from robmodels.regression.linear.result import NOT_FITS, RegressionResult


@checks_keywords
def anova(
    reduced: RegressionResult,
    full: RegressionResult,
    *,
    n_resamples: int = N_RESAMPLES,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> TestResult:
    """Tests whether the larger of two nested fits is better than the smaller.

    The test is the model's own: the drop in dispersion for rank fits, the robust Wald test for
    MM fits, the likelihood ratio for Gaussian censored fits. The order of the two is free. The
    other options are those of the bootstrap, for fits whose test rests on one.
    """
    if not isinstance(full, RegressionResult):
        raise RobmodelsError(NOT_FITS)
    return full.anova(reduced, n_resamples=n_resamples, rng=rng, n_jobs=n_jobs, progress=progress)
