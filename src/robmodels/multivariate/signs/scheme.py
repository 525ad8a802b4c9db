"""Errors for sign correlations: from elliptical theory if pairwise, else by resampling rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from robmodels.base.errors import RobmodelsError
from robmodels.formula.values import MAX_CELLS
from robmodels.inference.bootstrap import Resampler, Resampling
from robmodels.inference.rows import RowResampler
from robmodels.inference.scheme import Inference
from robmodels.inference.wald import Tests, Wald
from robmodels.multivariate.signs.estimator import SignEstimator
from robmodels.multivariate.signs.theory import PairTheory
from robmodels.multivariate.signs.variables import Variables
from robmodels.native.arrays import Floats

MAX_PAIRS = 5_000  # for a covariance of the estimates


@dataclass(frozen=True, kw_only=True, eq=False)
class SignInference(Inference):
    """Errors, tests and intervals do without the estimates' covariance, whose size grows as p⁴."""

    data: Variables
    estimator: SignEstimator
    imbalance: Floats | None  # None for the multivariate method, which has no theory

    def resampler(self) -> Resampler:
        return RowResampler(self.data, self.estimator)

    @cached_property
    def theory(self) -> Wald | None:
        """Theory gives each pair's variance; the rows' influences give the pairs' correlations."""
        if (pairs := self._pairs) is None:
            return None
        influences = self.estimator.influences(self.data)
        lengths = np.linalg.norm(influences, axis=1)
        influences *= (pairs.errors() / np.where(lengths > 0, lengths, 1))[:, None]
        covariance = influences @ influences.T
        np.fill_diagonal(covariance, pairs.errors() ** 2)
        return Wald(covariance)

    def theory_tests(self) -> Tests | None:
        return None if (pairs := self._pairs) is None else Tests(pairs.errors(), pairs.statistics())

    def wald_limits(self, level: float) -> Floats:
        if (pairs := self._pairs) is None:
            return super().wald_limits(level)
        z = special.ndtri((1 + level) / 2)
        return np.column_stack([pairs.limits(-z), pairs.limits(z)])

    def covariance(self, resampling: Resampling) -> Wald:
        count, n = len(self.estimates), len(self.data)
        if count > MAX_PAIRS or (self.imbalance is not None and count * n > MAX_CELLS):
            raise RobmodelsError(
                f"The covariance of the estimates is limited to {MAX_PAIRS:,} pairs and "
                f"{MAX_CELLS:,} pairs × rows; there are {count:,} pairs and {n:,} rows. "
                "Use se, confint(), or fewer variables."
            )
        return super().covariance(resampling)

    @property
    def _pairs(self) -> PairTheory | None:
        imbalance = self.imbalance
        return None if imbalance is None else PairTheory(self.estimates, imbalance, len(self.data))
