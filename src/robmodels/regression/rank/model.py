"""Rank regression for complete data, with or without autoregressive errors."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from robmodels.base.errors import DataWarning, RobmodelsError
from robmodels.base.options import one_of
from robmodels.inference.wald import Wald
from robmodels.regression.dispersion import search as dispersion
from robmodels.regression.dispersion.one_sided import fit_ranks
from robmodels.regression.dispersion.scores import Scores, score_table
from robmodels.regression.dispersion.search import Control
from robmodels.regression.dispersion.weighted import WeightedRank
from robmodels.regression.gehan.estimator import Gehan
from robmodels.regression.linear.doubts import Doubts
from robmodels.regression.linear.model import RegressionModel
from robmodels.regression.linear.resampling import Censor, ModelResampler
from robmodels.regression.rank.result import RankResult
from robmodels.regression.rank.tau import tau, tau_s


class RankRegression(RegressionModel):
    """Minimises Jaeckel's dispersion of the residuals, as R's ``Rfit::rfit`` does.

    It resists outliers in the response, but not in the regressors.

    Parameters
    ----------
    formula, data, subset, na_action, env
        As for :func:`robmodels.design`. Add ``ar(p)`` for autoregressive errors.
    scores
        ``"wilcoxon"``, ``"normal"``, ``"sign"`` or a rising function on (0, 1).
    method
        With ``ar(p)``: ``"partial"`` fits the slopes and then the autoregression; ``"joint"``
        fits both at once, for more precise slopes.
    time, groups
        The columns that give each row's time and series. The times need not be regular: off a
        well-filled grid, ``ar(1)`` runs in continuous time.
    step, nugget, resolution
        As for :class:`CensoredRegression`, but by default values are taken as exact, as in R.

    Examples
    --------
    >>> import robmodels as rm
    >>> fit = rm.RankRegression("stack.loss ~ .", rm.datasets.load("stackloss")).fit()
    >>> fit.coef.round(2).tolist()
    [-40.04, 0.79, 0.91, -0.11]
    """

    def __init__(
        self,
        formula: str,
        data: Any,
        *,
        scores: Scores = "wilcoxon",
        method: str = "partial",
        time: str | None = None,
        groups: str | None = None,
        step: Any = None,
        nugget: bool = False,
        resolution: Any = None,
        subset: Any = None,
        na_action: str = "omit",
        env: Mapping[str, Any] | None = None,
    ) -> None:
        one_of("method", method, ("partial", "joint"))
        score_table(scores, 9)
        super().__init__(
            formula,
            data,
            scores=scores,
            method=method,
            time=time,
            groups=groups,
            step=step,
            nugget=nugget,
            resolution=resolution,
            subset=subset,
            na_action=na_action,
            env=env,
        )
        self._require_intercept()
        if resolution is not None and method == "joint" and self._order:
            raise RobmodelsError('resolution= applies to method="partial", the default.')

    def fit(self, *, max_iter: int | None = None, tol: float = 1e-10) -> RankResult:
        """Fits the model. ``max_iter`` and ``tol`` are as for ``CensoredRegression``."""
        ranks = (Gehan if self._decays else WeightedRank).of(self, Control(max_iter, tol))
        estimator, estimate = fit_ranks(self, ranks, sign=1)
        rounding, doubts = estimator.rounding, Doubts()
        doubts.check_estimate(estimate, self._response)
        scores, slopes = self._options["scores"], len(estimate.beta) - 1
        y, mean = self._response.lower, self._mean(estimate.beta)
        residuals = estimate.residuals if rounding is None else y - mean
        ordered = np.sort(residuals)
        # Ties that the search left a hair apart must count as ties.
        starts = np.append(True, np.diff(ordered) > dispersion.resolution(y, ordered))
        ordered = ordered[starts][np.cumsum(starts) - 1]
        scales = tau(ordered, slopes, scores), tau_s(ordered, slopes)
        if rounding is None and min(scales) == 0 and starts.sum() > 1:
            doubts.add(
                f"So many residuals are tied that {'tau' if scales[0] == 0 else 'tau_s'} is zero, "
                "so the standard errors are too small. If the values were rounded, "
                f"{self._resolution.remedy}.",
                DataWarning,
            )
        elif rounding is None:
            doubts.check_ties(self._response, estimate, True, self._resolution.remedy)
        table = score_table(scores, len(y))
        return RankResult(
            model=self,
            _source=self._source,
            converged=estimate.converged,
            tau=scales[0],
            tau_s=scales[1],
            dispersion=float(table @ np.sort(residuals)),
            _null_dispersion=float(table @ np.sort(y - self._offset - np.median(y))),
            _names=self._names,
            _estimates=estimate.values,
            _wald=None if self._order or rounding else self._wald(*scales),
            _notes=tuple(doubts.messages),
            _decay=estimate.decay,
            _generator=ModelResampler(
                description="residuals resampled through the fitted model"
                if isinstance(estimator.estimator, WeightedRank)
                else "simulated from the fit" + " and rounded again" * bool(rounding),
                estimator=estimator,
                mean=mean,
                errors=estimator.error_law(estimate, self._response),
                distances=self._distances,
                censor=Censor(rounding=rounding),
                inflation=self._inflation,
            ),
        )

    def _needs_grid(self) -> str | None:
        return 'method="joint"' if self._options["method"] == "joint" else None

    def _wald(self, tau: float, tau_s: float) -> Wald:
        """The median has variance τ_s²/n, and the slopes τ²(X'X)⁻¹ for centred X."""
        n, k = self._X.shape
        root = self._regressors.basis_coefficients() * np.append(tau_s, np.full(k - 1, tau))
        return Wald.from_root(root / np.sqrt(n), df=n - k)
