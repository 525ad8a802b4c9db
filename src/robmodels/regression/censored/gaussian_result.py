"""The result of a Gaussian censored regression."""

from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np
import pandas as pd
from scipy import special

from robmodels.base.errors import RobmodelsError
from robmodels.base.options import one_of
from robmodels.display.plotting import Panel
from robmodels.display.summary import format_number
from robmodels.inference.hypothesis_test import TestResult
from robmodels.native.arrays import Floats
from robmodels.regression.censored.limits import read_limit
from robmodels.regression.censored.result import CensoredResult
from robmodels.regression.errors.laws import CopulaErrors
from robmodels.regression.linear.nesting import Restrictions
from robmodels.tables.frames import as_frame


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GaussianResult(CensoredResult):
    """A fitted ``CensoredRegression(method="gaussian")``.

    Attributes
    ----------
    scale
        The innovations' SD over one ``step``; without ``ar()``, the errors' SD, as in ``survreg``.
    loglik
        The log-likelihood, for the response as the formula writes it.
    """

    scale: float
    loglik: float
    _expected_errors: Floats

    @property
    def marginal_sd(self) -> float:
        """The SD of one error, knowing nothing of its neighbours."""
        return float(cast(CopulaErrors, self._generator.errors).upper_slope)

    @property
    def aic(self) -> float:
        return -2 * self.loglik + 2 * (self._n_parameters + 1)

    @property
    def bic(self) -> float:
        return -2 * self.loglik + float(np.log(self.nobs)) * (self._n_parameters + 1)

    @property
    def imputed(self) -> pd.Series:
        """The response, with each censored value replaced by its mean given all the data."""
        return self._in_callers_order(self._imputed(), "imputed")

    def predict(
        self,
        newdata: Any = None,
        *,
        interval: str | None = None,
        level: float = 0.95,
        type: str = "latent",
        left: Any = None,
        right: Any = None,
    ) -> pd.Series | pd.DataFrame:
        """A mean for each row; NaN where a predictor is missing.

        ``type`` is ``"latent"`` (before censoring), ``"observed"`` (with values beyond a limit
        counted at the limit) or ``"uncensored"`` (given that no limit is passed). The last two
        use ``left`` and ``right``: by default the model's, or the one limit in its data.
        """
        if one_of("type", type, ("latent", "observed", "uncensored")) == "latent":
            return super().predict(newdata, interval=interval, level=level)
        if interval not in (None, "none"):
            raise RobmodelsError('Intervals are for type="latent".')
        frame, sd = self._source.frame, self.marginal_sd
        table = None if newdata is None else as_frame(newdata, "newdata")
        X, offset = (frame.matrix, frame.offset) if table is None else frame.encode(table)
        mean = X @ self._beta + offset
        low, high = self._limit("left", left, table), self._limit("right", right, table)
        if (low >= high).any():
            raise RobmodelsError("left= must be under right=.")
        a, b = (low - mean) / sd, (high - mean) / sd
        # Mirrored into the lower tail, where probabilities keep their digits.
        log_low, log_high = special.log_ndtr(np.where(a > -b, [-b, -a], [a, b]))
        log_inside = log_high + np.log(-np.expm1(log_low - log_high))
        at_a, at_b = (np.exp(-z * z / 2 - log_inside) / np.sqrt(2 * np.pi) for z in (a, b))
        fit = mean + sd * (at_a - at_b)
        if type == "observed":
            fit *= np.exp(log_inside)
            for limit, chance in ((low, special.ndtr(a)), (high, special.ndtr(-b))):
                fit += np.where(np.isinf(limit), 0, limit) * chance
        return self._labelled({"fit": fit}, table)

    def _limit(self, side: str, given: Any, table: pd.DataFrame | None) -> Floats:
        model, none = self.model, -np.inf if side == "left" else np.inf
        limit = model._options[side] if given is None else given
        if limit is None:
            lower, upper = model._response.lower, model._response.upper
            seen = np.unique(upper[lower == none] if side == "left" else lower[upper == none])
            if len(seen) > 1:
                raise RobmodelsError(
                    f"The data have {len(seen)} different {side} limits. Say which applies with "
                    f"predict(..., {side}=), as a number or a column."
                )
            limit = seen[0] if len(seen) else none
        data = model._data if table is None else table
        values = read_limit(limit, side, data, model._options["env"] or {})
        return np.where(np.isnan(values), none, values)[model._frame.rows if table is None else ...]

    def _filled_errors(self) -> Floats:
        return self._expected_errors

    def _imputed(self) -> Floats:
        response = self.model._response
        return np.clip(self._generator.mean + self._expected_errors, response.lower, response.upper)

    def _row_variables(self) -> dict[str, np.ndarray]:
        return super()._row_variables() | {"imputed": self._imputed()}

    def _statistics(self) -> dict[str, float]:
        spreads = {"scale": self.scale, "marginal_sd": self.marginal_sd}
        likelihood = {"loglik": self.loglik, "aic": self.aic, "bic": self.bic}
        return super()._statistics() | spreads | likelihood

    def _panels(self) -> dict[str, Panel]:
        response = self.model._response
        if any(
            (response.is_censored == np.isinf(end)).all()
            for end in (response.lower, response.upper)
        ):
            return super()._panels()
        from robmodels.regression.censored.plots import BoundedDiagnostics

        fit, sd = self._generator, self.marginal_sd
        return BoundedDiagnostics(self.model, fit.mean, fit.errors.phi, self._decay, sd).panels()

    def _test_against(self, reduced: Self, restrictions: Restrictions) -> TestResult:
        self._require_same_rounding(reduced)
        statistic = max(2 * (self.loglik - reduced.loglik), 0.0)
        df = self._n_parameters - reduced._n_parameters
        return TestResult(
            method="Likelihood-ratio test",
            statistic_name="Chi-squared",
            statistic=statistic,
            parameters={"df": df},
            p_value=float(special.chdtrc(df, statistic)),
        )

    def _title(self) -> str:
        return "Gaussian censored regression (maximum likelihood)"

    def _details(self) -> list[str]:
        scale = f"Scale: {format_number(self.scale)}"
        if self.model._order:
            scale = (
                f"Innovation SD: {format_number(self.scale)}, "
                f"marginal SD: {format_number(self.marginal_sd)}"
            )
        simulated = self.model._order > 1 and self._bounds.is_censored.any()
        name = "Log-likelihood" + " (simulated)" * bool(simulated)
        criteria = f"{name}: {self.loglik:.2f}, AIC: {self.aic:.2f}, BIC: {self.bic:.2f}"
        return [scale, criteria, *super()._details()]
