"""The result of a rank regression."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from robmodels.base.errors import RobmodelsError
from robmodels.display.summary import format_number, format_p_value
from robmodels.inference.hypothesis_test import TestResult
from robmodels.inference.wald import Wald
from robmodels.regression.dispersion.scores import score_name, score_table
from robmodels.regression.linear.nesting import Restrictions, wald_test
from robmodels.regression.linear.result import RegressionResult


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RankResult(RegressionResult):
    """A fitted :class:`RankRegression`.

    Attributes
    ----------
    tau, tau_s
        The scales of the slopes and of the intercept, as in Rfit.
    dispersion
        The sum of the residuals times their scores.

    With ``ar(p)`` these describe the regression's errors, not the innovations. Then, and
    where rounding is allowed for, errors and tests come from the bootstrap instead.
    """

    tau: float
    tau_s: float
    dispersion: float
    _null_dispersion: float

    @property
    def r_squared(self) -> float:
        """Rfit's robust R², from the drop in dispersion."""
        drop = max(self._null_dispersion - self.dispersion, 0.0)
        return drop / (drop + self._residual_df * self.tau / 2) if drop else 0.0

    def overall_test(self) -> TestResult:
        """Tests that every slope is zero, as ``anova`` against a constant would."""
        return self._overall_test(self._uncertainty()[0])

    @property
    def _residual_df(self) -> int:
        return self.nobs - len(self._beta)

    def _overall_test(self, wald: Wald) -> TestResult:
        slopes = len(self._beta) - 1
        if slopes == 0:
            raise RobmodelsError("The model has no slopes to test.")
        if self._wald is not None:
            return self._drop_test(self._null_dispersion, slopes)
        matrix = np.zeros((slopes, len(self._names)))
        matrix[:, : slopes + 1] = np.linalg.inv(self.model._regressors.basis_coefficients())[1:]
        return wald_test(Restrictions(matrix, np.zeros(slopes)), self._estimates, wald, True)

    def _test_against(self, reduced: Self, restrictions: Restrictions) -> TestResult:
        ours, theirs = (score_table(fit.model._options["scores"], 99) for fit in (self, reduced))
        if not np.allclose(ours, theirs):
            raise RobmodelsError("The two fits use different score functions.")
        if self._wald is None:
            return super()._test_against(reduced, restrictions)
        self._require_same_rounding(reduced)
        return self._drop_test(reduced.dispersion, len(restrictions.values))

    def _drop_test(self, reduced_dispersion: float, df: int) -> TestResult:
        if self.tau == 0:
            raise RobmodelsError("The larger fit's tau is zero, so there is nothing to test with.")
        statistic = max(reduced_dispersion - self.dispersion, 0.0) / df / (self.tau / 2)
        return TestResult(
            method="Drop in dispersion test",
            statistic_name="F",
            statistic=statistic,
            parameters={"df1": df, "df2": self._residual_df},
            p_value=float(special.fdtrc(df, self._residual_df, statistic)),
        )

    def _statistics(self) -> dict[str, float]:
        scales = super()._statistics() | {"tau": self.tau, "tau_s": self.tau_s}
        return scales | {"dispersion": self.dispersion, "r_squared": self.r_squared}

    def _title(self) -> str:
        return f"Rank regression ({score_name(self.model._options['scores'])} scores)"

    def _facts(self) -> dict[str, str]:
        method = {"Method": self.model._options["method"]} if self.model._order else {}
        return super()._facts() | method

    def _details(self) -> list[str]:
        return [
            f"tau: {format_number(self.tau)}, tau_s: {format_number(self.tau_s)}, "
            f"dispersion: {format_number(self.dispersion, 6)}",
            f"Multiple R-squared (robust): {format_number(self.r_squared)}",
            *super()._details(),
        ]

    @property
    def _correlates_scores(self) -> bool:
        return self._decay is not None or self._rounding is not None

    def _joint_tests(self, wald: Wald) -> list[str]:
        if len(self._beta) == 1 or self.tau == 0:
            return []
        try:
            test = self._overall_test(wald)
        except RobmodelsError as error:  # too few resamples for this many slopes
            return [str(error)]
        df = " and ".join(str(value) for value in test.parameters.values())
        return [
            f"{test.method}, of all slopes: {test.statistic_name} = "
            f"{format_number(test.statistic)} on {df} df, p-value: {format_p_value(test.p_value)}"
        ]
