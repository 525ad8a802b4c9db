"""The Box-Cox model."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from robmodels.base.errors import ConvergenceWarning, FitWarnings, RobmodelsError, name_rows
from robmodels.base.options import number_pair, one_of, positive, real_number
from robmodels.core.model import Model
from robmodels.core.whitening import whiten_design
from robmodels.univariate.boxcox.criteria import HUBER_K, Criterion
from robmodels.univariate.boxcox.power import power_of_logs
from robmodels.univariate.boxcox.result import BoxCoxResult
from robmodels.univariate.response import plain_response

_SPARE_ROWS = 4
_MAX_POWER = 100
_FLAT = 1e-6
_EXACT = 1e-7  # residuals this small beside the response are rounding, given λ's own precision


class BoxCox(Model):
    """Estimates the power λ that makes (y^λ - 1)/λ normal, about its regression on any terms.

    Parameters
    ----------
    formula
        ``"y ~ 1"`` for one sample, or with terms for a regression's residuals.
    method
        ``"rsw"`` maximises the robust Shapiro-Wilk statistic, and resists outliers. ``"ml"`` is
        maximum likelihood, as in car's ``powerTransform``. ``"m"`` is Carroll's M-estimator.
    bounds
        The range searched.
    shift
        Added to the response first, to make it positive.
    k
        Huber's constant, for ``"m"`` and for the regression under ``"rsw"``.

    Examples
    --------
    >>> import robmodels as rm
    >>> fit = rm.BoxCox("stack.loss ~ .", rm.datasets.load("stackloss"), method="ml").fit()
    >>> round(float(fit.coef["lambda"]), 3)
    0.297
    """

    def __init__(
        self,
        formula: str,
        data: Any,
        *,
        method: str = "rsw",
        bounds: tuple[float, float] = (-2, 2),
        shift: float = 0.0,
        k: float = HUBER_K,
        subset: Any = None,
        na_action: str = "omit",
        env: Mapping[str, Any] | None = None,
    ) -> None:
        self._method = one_of("method", method, ("rsw", "ml", "m"))
        self._bounds = number_pair("bounds", bounds)
        if not -_MAX_POWER <= self._bounds[0] < self._bounds[1] <= _MAX_POWER:
            raise RobmodelsError(f"bounds must rise, and lie within ±{_MAX_POWER}; got {bounds!r}.")
        self._shift, self._k = real_number("shift", shift), positive("k", k)
        own = {"method": method, "bounds": bounds, "shift": shift, "k": k}
        super().__init__(formula, data, **own, subset=subset, na_action=na_action, env=env)
        frame = self._frame
        self._y = plain_response(frame, len(frame.names) + _SPARE_ROWS) + self._shift
        if (invalid := self._y <= 0).any():
            raise RobmodelsError(
                f"Box-Cox needs positive values, and {self._response_name} is not positive in "
                f"{name_rows(frame.index[invalid])}. Use a shift= above "
                f"{self._shift - self._y.min() + 0.0:g}."
            )
        if not frame.terms.intercept:
            raise RobmodelsError(
                "Without an intercept, λ would depend on the response's units. "
                "Remove '- 1' or '0 +' from the formula."
            )
        self._whitened = whiten_design(frame.matrix, frame.names, True)
        orthogonal = np.einsum("jn,jk->nk", self._whitened.columns, self._whitened.whitening)
        self._X = np.column_stack([np.ones(len(self._y)), orthogonal])

    @property
    def _response_name(self) -> str:
        name = str(self._frame.terms.response)
        return (
            f"{name} {'+' if self._shift > 0 else '-'} {abs(self._shift):g}"
            if self._shift
            else name
        )

    def fit(self) -> BoxCoxResult:
        criterion = Criterion.of(self._y, self._X, self._method, self._k)
        lam = criterion.maximiser(self._bounds)
        z = power_of_logs(criterion.logs, lam)
        (residuals,), (scale,) = criterion.residuals(z[None])
        if abs(scale) < _EXACT * np.abs(z - np.median(z)).mean():
            raise RobmodelsError(
                f"The scale is zero: at λ = {lam:.4g} the terms fit most rows exactly, so there "
                "are no errors to make normal."
            )
        doubts = FitWarnings()
        if lam in self._bounds:
            doubts.add(
                f"λ sits on its bound, {lam:g}. Widen bounds=, or look at plot(): when the values "
                "vary little beside their size, every power fits about as well.",
                ConvergenceWarning,
            )
        elif np.ptp(criterion.logs) * np.ptp(self._bounds) < _FLAT:
            doubts.add(
                "λ is arbitrary: the values vary so little beside their size that every power "
                "within the bounds is the same but for rounding. Subtract most of it with shift=.",
                ConvergenceWarning,
            )
        if scale < 0:
            doubts.add("Huber's regression had not settled. Try a larger k.", ConvergenceWarning)
        return BoxCoxResult(
            model=self,
            _source=self._source,
            converged=bool(scale > 0),
            _names=("lambda",),
            _estimates=np.array([lam]),
            _notes=tuple(doubts.messages),
            _criterion=criterion,
            _residuals=residuals,
            _line=z - residuals,
        )
