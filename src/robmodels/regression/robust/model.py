"""Regression that follows the majority of the rows."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from robmodels.base.errors import (
    ConvergenceWarning,
    DataWarning,
    ExactFitWarning,
    RobmodelsError,
    name_rows,
    warn_unused,
)
from robmodels.base.options import Seed, fraction, one_of, repeatable_generator, whole_number
from robmodels.core.whitening import Collinear
from robmodels.formula.values import Censored
from robmodels.regression.errors.dependence import Dependence
from robmodels.regression.errors.laws import CopulaErrors
from robmodels.regression.inference.process import FittedProcess
from robmodels.regression.linear.doubts import Doubts
from robmodels.regression.linear.model import RegressionModel
from robmodels.regression.robust.estimator import RobustEstimate, RobustEstimator
from robmodels.regression.robust.inference import infer
from robmodels.regression.robust.result import RobustResult, TrimmedResult

_ALONE = 1 - 1e-8


class RobustRegression(RegressionModel):
    """High-breakdown regression: nearly half the rows may be wrong, in y or in the regressors.

    Parameters
    ----------
    formula, data, subset, na_action, env
        As for :func:`robmodels.design`.
    method
        ``"mm"`` is robustbase's ``lmrob``, and the one to use for inference. ``"lts"`` is its
        ``ltsReg``, reweighted least trimmed squares. ``"lms"`` is least median of squares, as
        ``lqs(method = "lms")`` in MASS.
    cluster
        A column whose equal values mark rows that may depend on each other in any way. The
        formula may give it instead, as ``cluster(site)``.
    inference
        Where errors, tests and intervals come from: ``"auto"`` picks what is valid for the design;
        the others are ``"model"``, ``"rows"``, ``"jackknife"`` and ``"sandwich"``.

    Examples
    --------
    >>> import robmodels as rm
    >>> fit = rm.RobustRegression("stack.loss ~ .", rm.datasets.load("stackloss")).fit()
    >>> fit.coef.round(3).tolist()
    [-41.525, 0.939, 0.58, -0.113]
    >>> round(fit.scale, 3), int(fit.outliers.sum())
    (1.912, 1)
    """

    def __init__(
        self,
        formula: str,
        data: Any,
        *,
        method: str = "mm",
        cluster: str | None = None,
        inference: str = "auto",
        subset: Any = None,
        na_action: str = "omit",
        env: Mapping[str, Any] | None = None,
    ) -> None:
        one_of("method", method, ("mm", "lts", "lms"))
        super().__init__(
            formula,
            data,
            method=method,
            cluster=cluster,
            inference=inference,
            subset=subset,
            na_action=na_action,
            env=env,
        )

    def fit(self, *, rng: Seed = None, max_iter: int = 2000, tol: float = 1e-9) -> RobustResult:
        """Fits the model.

        ``rng`` draws the starting subsets; by default it is a fixed seed. Each refinement may
        take ``max_iter`` steps. MM stops at steps under ``tol`` times the scale; LTS and LMS
        stop when their subset does.
        """
        estimator = RobustEstimator(
            method=self._options["method"],
            max_iter=whole_number("max_iter", max_iter),
            tol=fraction("tol", tol),
            seed=int(repeatable_generator(rng).integers(2**63)),
        )
        if estimator.method != "mm":
            warn_unused(["tol"] * (tol != 1e-9), "LTS and LMS stop when their subset does")
        data = self._prepared
        estimate = estimator(data)
        scale = estimate.units.response * estimate.solution.scale
        process = FittedProcess(data, estimate.beta, CopulaErrors.gaussian(estimate.phi, scale))
        return (TrimmedResult if estimator.method == "lts" else RobustResult)(
            model=self,
            converged=estimate.converged,
            scale=scale,
            _source=self._source,
            _process=process,
            _estimator=estimator,
            _estimate=estimate,
            _inference=infer(self._request, process, estimator, estimate),
            _notes=self._warn_of_doubts(estimate),
        )

    def _check_counts(self, response: Censored, dependence: Dependence) -> None:
        self._require_independence()
        super()._check_counts(response, dependence)
        (n, p), method = self._frame.matrix.shape, self._options["method"]
        if method != "mm" and n <= 2 * p:
            raise RobmodelsError(
                f"Too few rows: method={method!r} fits half of them, so {p} coefficient(s) need "
                f'more than {2 * p}, and there are {n}. Drop terms, or use method="mm".'
            )

    def _warn_of_doubts(self, estimate: RobustEstimate) -> tuple[str, ...]:
        doubts, solution = Doubts(), estimate.solution
        if solution.is_exact:
            doubts.add(
                f"{np.count_nonzero(solution.weights)} of the {len(self._prepared)} rows lie "
                "exactly on the fit, so the scale is zero, and errors and intervals mean nothing. "
                "If that comes from a response with few distinct values, this model does not "
                "suit it.",
                ExactFitWarning,
            )
            return tuple(doubts.messages)
        if not solution.converged:
            doubts.add(
                "The search ran out of iterations before it converged. Raise max_iter.",
                ConvergenceWarning,
            )
        for message in solution.doubts:
            doubts.add(message, DataWarning)
        self._check_support(estimate, doubts)
        remedy = 'RankRegression with resolution="auto" allows for that'
        doubts.check_ties(self._prepared, estimate, False, remedy)
        return tuple(doubts.messages)

    def _check_support(self, estimate: RobustEstimate, doubts: Doubts) -> None:
        """Looks for terms that the rows kept leave open, or fix through a leverage of 1."""
        problem, kept = estimate.problem, ~estimate.solution.outliers
        try:
            whitened = problem.inverse_root(kept.astype(float)).T @ problem.columns[:, kept]
        except Collinear:
            doubts.add(
                "Every row that bears on some term was rejected, as when a whole level is, so "
                'that coefficient is arbitrary. Use method="mm".',
                DataWarning,
            )
            return
        if (alone := (whitened**2).sum(axis=0) > _ALONE).any():
            doubts.add(
                "Some terms rest on one row alone "
                f"({name_rows(self._source.labels[kept][alone])}): "
                "its level has no other row that fits, or a regressor is wildly large there. Do "
                "not trust those terms or their errors. Merge rare levels, or check the row.",
                DataWarning,
            )
