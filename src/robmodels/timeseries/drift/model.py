"""A straight-line drift seen through noise whose increments are correlated."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from robmodels.base.errors import ConvergenceWarning, FitWarnings, RobmodelsError
from robmodels.base.options import fraction, number_pair, one_of, picklable, positive
from robmodels.core.model import Model
from robmodels.timeseries.drift.likelihood import HURST_RANGE, Estimate, Family, Likelihood
from robmodels.timeseries.drift.paths import read_paths
from robmodels.timeseries.drift.result import DriftResult

_INCREMENTS_FOR_A_SHAPE = 8
_EDGE = 1e-4
_EXTREME = 1e50  # products of several such sizes must not overflow


class Drift(Model):
    """The maximum likelihood estimate of θ in X(t) = X(start) + θ (t − start) + noise.

    Parameters
    ----------
    formula
        ``"x ~ t"``: the path and its times, which may be irregular or dates. Only the
        increments count. ``"x ~ t - 1"`` adds that the path is 0 at time 0.
    data, subset, na_action, env
        As for :func:`robmodels.design`.
    noise
        ``"fbm"`` is fractional Brownian motion. ``"wiener+fbm"`` adds an independent Wiener
        process. A function ``noise(s, t)`` gives the covariance of any other Gaussian noise.
    hurst
        The Hurst index, between 0 and 1. By default it is estimated.
    scale
        What multiplies the noise. For ``"wiener+fbm"``, one number for both parts, or a pair
        with the Wiener part's first. By default each is estimated.
    groups
        A column that names independent series, which share the drift and the noise's law.

    Examples
    --------
    >>> import robmodels as rm
    >>> path = {"t": [0, 1, 2, 4], "x": [0.0, 2.5, 3.5, 8.0]}
    >>> fit = rm.Drift("x ~ t", path, hurst=0.5, scale=1).fit()
    >>> print(f"{fit.coef['t']:.3f} {fit.se['t']:.3f}")  # x(4)/4 and 1/√4, for a Wiener process
    2.000 0.500
    """

    def __init__(
        self,
        formula: str,
        data: Any,
        *,
        noise: str | Callable[..., Any] = "fbm",
        hurst: float | None = None,
        scale: float | Collection[float] | None = None,
        groups: str | None = None,
        subset: Any = None,
        na_action: str = "omit",
        env: Mapping[str, Any] | None = None,
    ) -> None:
        family = _family(noise, hurst, scale)
        super().__init__(
            formula,
            data,
            noise=noise,
            hurst=hurst,
            scale=scale,
            groups=groups,
            subset=subset,
            na_action=na_action,
            env=env,
        )
        frame = self._frame
        x, single = frame.response, len(frame.names) == frame.terms.intercept + 1
        if not isinstance(x, np.ndarray) or x.ndim != 1 or not single or frame.factors:
            raise RobmodelsError(
                "Drift takes one uncensored path and its time, a number or a date, as in x ~ t."
            )
        (self._time_name,), t = frame.variables()
        self._paths = read_paths(
            x, t[:, 0], self._time_name, frame.index, self._time, not frame.terms.intercept
        )
        self._likelihood = Likelihood(family, self._paths)
        self._check_information(float(np.abs(x).max()), float(np.abs(t).max()))

    def fit(self) -> DriftResult:
        """Estimates what was not given of the noise by restricted likelihood, then the drift."""
        estimate, converged = self._likelihood.maximise()
        return DriftResult(
            model=self,
            _source=self._source,
            converged=converged,
            _names=(self._time_name,),
            _estimates=np.array([estimate.drift]),
            _notes=self._warn_of_doubts(estimate, converged),
            _estimate=estimate,
        )

    def _check_information(self, largest_value: float, largest_time: float) -> None:
        likelihood, family = self._likelihood, self._likelihood.family
        sizes = [likelihood.step, likelihood.largest_residual, *(family.scales or ())]
        if any(size and not 1 / _EXTREME < size < _EXTREME for size in sizes):
            raise RobmodelsError(
                f"The steps, the increments and scale= must lie between {1 / _EXTREME:g} and "
                f"{_EXTREME:g} in size. Change their units."
            )
        if family.scales is not None and not family.bounds:
            return
        needed = _INCREMENTS_FOR_A_SHAPE if family.bounds else 2
        if likelihood.n < needed:
            raise RobmodelsError(
                f"Too few rows: estimating this noise needs {needed} increments, and there "
                f"{'is' if likelihood.n == 1 else 'are'} {likelihood.n}. Give hurst= and scale=."
            )
        rounding = 1e-15 * (largest_value + abs(likelihood.slope) * largest_time)
        if likelihood.largest_residual <= rounding:
            raise RobmodelsError(
                f"{self._frame.terms.response} is constant or lies on a straight line, so there "
                "is no noise to estimate. Give hurst= and scale=."
            )

    def _warn_of_doubts(self, estimate: Estimate, converged: bool) -> tuple[str, ...]:
        doubts, family = FitWarnings(), self._likelihood.family
        if not converged:
            doubts.add(
                "The search for the noise ran out of iterations. Give hurst= or scale=.",
                ConvergenceWarning,
            )
        if not family.finds_hurst:
            return tuple(doubts.messages)
        if family.finds_share and estimate.shape[1] < _EDGE:
            doubts.add(
                "The fractional part is estimated as zero, so its Hurst index means nothing.",
                ConvergenceWarning,
            )
        elif estimate.shape[0] < HURST_RANGE[0] + _EDGE:
            doubts.add(
                f"The Hurst index is at its lower limit, {HURST_RANGE[0]}: the noise does not "
                "accumulate. If the values are increments, such as yearly flows, fit their "
                "cumulative sum; if they scatter about a line, use a regression.",
                ConvergenceWarning,
            )
        elif estimate.shape[0] > HURST_RANGE[1] - _EDGE:
            doubts.add(
                f"The Hurst index is at its upper limit, {HURST_RANGE[1]}, where noise cannot be "
                "told from drift, so the interval may be too short. Is the slope itself changing?",
                ConvergenceWarning,
            )
        return tuple(doubts.messages)


def _family(noise: Any, hurst: Any, scale: Any) -> Family:
    function = picklable(noise) if callable(noise) else None
    mixed = function is None and one_of("noise", noise, ("fbm", "wiener+fbm")) == "wiener+fbm"
    if function is not None and hurst is not None:
        raise RobmodelsError("A covariance function takes no hurst=. Put it in the function.")
    hurst = None if hurst is None else fraction("hurst", hurst)
    if mixed and hurst == 0.5 and scale is None:
        raise RobmodelsError('At hurst=0.5 both parts are Wiener processes. Use noise="fbm".')
    scales = None
    if mixed and isinstance(scale, Collection):
        wiener, fractional = number_pair("scale", scale)
        scales = (positive("scale", wiener), positive("scale", fractional))
    elif scale is not None:
        scales = (positive("scale", scale) * mixed, float(scale))
    return Family(function, mixed, hurst, scales)
