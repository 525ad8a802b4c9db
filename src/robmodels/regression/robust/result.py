"""The result of a high-breakdown regression."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import wraps
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from scipy import special

from robmodels.base.errors import DataWarning, name_rows, warn
from robmodels.display import plotting
from robmodels.display.summary import format_number, format_p_value
from robmodels.inference.bootstrap import Resampling
from robmodels.inference.hypothesis_test import TestResult
from robmodels.inference.wald import Restrictions
from robmodels.native.arrays import Floats
from robmodels.regression.linear.result import RegressionResult
from robmodels.regression.robust import lms
from robmodels.regression.robust.estimator import RobustEstimate, RobustEstimator
from robmodels.regression.robust.plots import RobustDiagnostics

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_TITLES = {
    "mm": "Robust regression (MM, bisquare)",
    "lts": "Robust regression (least trimmed squares, reweighted)",
    "lms": "Robust regression (least median of squares)",
}
_OVERSTATED = (
    "As in R, errors and tests treat the rows kept as if chosen in advance, so they overstate the "
    'precision. confint() allows for the choice, and with inference="rows" so do they.'
)
# E[w]/E[ψ'] at the normal, which makes R² consistent (Renaud and Victoria-Feser 2010).
_R_SQUARED_CORRECTION = 1.207617


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RobustResult(RegressionResult):
    """A fitted :class:`RobustRegression`.

    Attributes
    ----------
    scale
        The errors' robust standard deviation: R's ``$scale``, and for LMS its second element.
    """

    scale: float
    _estimator: RobustEstimator
    _estimate: RobustEstimate

    @property
    def robustness_weights(self) -> pd.Series:
        """From 1 for a row on the fit to 0 for an outlier; only 1 or 0 for LTS and LMS."""
        return self._source.from_time_order(self._estimate.solution.weights, "robustness_weights")

    @property
    def outliers(self) -> pd.Series:
        """Whether each row was rejected: its weight is 0, or for MM under 0.1/n, as in R."""
        return self._source.from_time_order(self._estimate.solution.outliers, "outliers")

    @property
    def r_squared(self) -> float | None:
        """The robust R² of ``summary.lmrob`` or ``summary.lts``; None for LMS, which has none."""
        return None if self._estimator.method == "lms" else self._r_squared()[0]

    def plot(self, which: str | Sequence[str] | None = None, *, ax: Any = None) -> "Figure":
        """The data with the fit, the outlier map, and checks on the residuals.

        ``which`` picks panels: ``"fit"``, ``"outlier_map"``, ``"residuals"``, ``"qq"``. ``ax``
        is one Axes for each.
        """
        return super().plot(which, ax=ax)

    @property
    def _method(self) -> Hashable:
        return self._estimator.method

    def _test_against(
        self, reduced: Self, dropped: Restrictions, resampling: Resampling
    ) -> TestResult:
        test = super()._test_against(reduced, dropped, resampling)
        return replace(test, method=f"Robust {test.method.replace('Bootstrap', 'bootstrap')}")

    def _row_variables(self) -> dict[str, np.ndarray]:
        solution = self._estimate.solution
        own = {"robustness_weights": solution.weights, "outliers": solution.outliers}
        return super()._row_variables() | own

    def _panels(self) -> dict[str, plotting.Panel]:
        outliers = self._estimate.solution.outliers
        return RobustDiagnostics(self._process, self._source, self.scale, outliers).panels()

    def _statistics(self) -> dict[str, float]:
        share = self.r_squared
        return {"scale": self.scale} | ({} if share is None else {"r_squared": share})

    def _title(self) -> str:
        return _TITLES[self._estimator.method]

    def _facts(self) -> dict[str, str]:
        rows = self._source.labels[self._estimate.solution.outliers]
        found = f"{len(rows)} ({len(rows) / self.nobs:.1%}): {name_rows(rows)}"
        return super()._facts() | {"Outliers": found if len(rows) else "none"}

    def _details(self) -> list[str]:
        if self.scale == 0:
            return ["Robust residual standard error: 0"]
        return self._method_details()

    def _method_details(self) -> list[str]:
        lines = [f"Robust residual standard error: {format_number(self.scale)}"]
        if self._estimator.method == "mm":
            lines[0] += f" on {self.nobs - len(self._names)} degrees of freedom"
            return lines + self._r_squared_lines()
        problem, units = self._estimate.problem, self._estimate.units
        h = lms.median_rank(problem)
        criterion = np.sort(np.abs(self._estimate.residuals))[h - 1] ** 2
        first = format_number(units.response * self._estimate.solution.raw_scale)
        how = "the exact minimum" if lms.is_solved_exactly(problem) else "the least found by search"
        lines[0] += f" (from the criterion alone, {first})"
        lines.append(f"Median squared residual: {format_number(criterion)}, {how}")
        if self._source.frame.factors:
            lines.append("With factors, quite different coefficients may reach the same median.")
        return lines

    def _r_squared(self) -> tuple[float, float]:
        """Plain and adjusted, as summary.lmrob and summary.lts define them."""
        estimate, intercept = self._estimate, self._data.regressors.has_intercept
        if len(self._names) == intercept or self.scale == 0:
            return (float(len(self._names) > intercept),) * 2
        rows = estimate.solution.weights > 0
        weights, residuals = estimate.solution.weights[rows], estimate.residuals[rows] / self.scale

        def sum_of_squares(values: Floats) -> float:
            centred = values[rows] - intercept * np.average(values[rows], weights=weights)
            return float(weights @ (centred / self.scale) ** 2)

        left = float(weights @ residuals**2)
        if self._estimator.method == "lts":
            n, explained = len(weights), sum_of_squares(self._process.mean - self._data.offset)
        else:
            n, explained = self.nobs, sum_of_squares(self._data.response.reported) - left
            left *= _R_SQUARED_CORRECTION
        share = explained / (explained + left)
        return share, 1 - (1 - share) * (n - intercept) / (n - len(self._names))

    def _r_squared_lines(self) -> list[str]:
        if len(self._names) == self._data.regressors.has_intercept:
            return []
        plain, adjusted = map(format_number, self._r_squared())
        return [f"Multiple R-squared: {plain}, Adjusted R-squared: {adjusted}"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TrimmedResult(RobustResult):
    """A fitted :class:`RobustRegression` with ``method="lts"``."""

    @property
    def raw_coef(self) -> pd.Series:
        """The least trimmed squares estimates, before reweighting."""
        raw = self._estimate.units.coefficients(self._estimate.solution.raw_fit)
        return pd.Series(raw, list(self._names), name="raw_coef")

    @property
    def se(self) -> pd.Series:
        """Standard errors. Without clusters they are R's, which are too small, and so warn."""
        self._warn_of_errors()
        return super().se

    @wraps(RobustResult.tidy)
    def tidy(self, **options: Any) -> pd.DataFrame:
        table = super().tidy(**options)
        self._warn_of_errors()
        return table

    def _warn_of_errors(self) -> None:
        if self._prints_unsound_errors:
            warn(_OVERSTATED, DataWarning)

    @property
    def _prints_unsound_errors(self) -> bool:
        return self._inference.theory is not None and not self._inference.is_sound

    def to_xarray(self) -> "xr.Dataset":
        """``coef`` and ``raw_coef`` over ``term``; fitted values and weights over ``row``."""
        return super().to_xarray().assign(raw_coef=("term", self.raw_coef.to_numpy(copy=True)))

    def _method_details(self) -> list[str]:
        estimate = self._estimate
        solution, df = estimate.solution, int(estimate.solution.df)
        sigma = self.scale * np.linalg.norm(estimate.residuals[~solution.outliers] / self.scale)
        lines = [
            f"Residual standard error: {format_number(sigma / df**0.5)} on {df} degrees of freedom",
            *self._r_squared_lines(),
        ]
        if slopes := len(self._names) - self._data.regressors.has_intercept:
            share = self._r_squared()[0]
            ratio = share / (1 - share) * df / slopes if share < 1 else np.inf
            lines.append(
                f"F-statistic: {format_number(ratio)} on {slopes} and {df} DF, p-value: "
                + format_p_value(special.fdtrc(slopes, df, ratio))
            )
        raw_scale = format_number(estimate.units.response * solution.raw_scale)
        return [
            *lines,
            f"Robust scale: {format_number(self.scale)} (raw {raw_scale}, from the best "
            f"{estimate.problem.half} rows)",
            *[_OVERSTATED] * self._prints_unsound_errors,
        ]
