"""Picks the scheme that ``inference=`` names, or that is valid for the design."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import cast

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.inference.bootstrap import Resampler, Resampling
from robmodels.native.arrays import Floats
from robmodels.regression.dispersion.one_sided import RankEstimator
from robmodels.regression.dispersion.weighted import WeightedRank
from robmodels.regression.errors.laws import CopulaErrors, MirroredErrors
from robmodels.regression.gehan.estimator import Gehan
from robmodels.regression.inference.calibrated import CalibratedInference
from robmodels.regression.inference.confidence import Confidence, Scheme, StudentErrors
from robmodels.regression.inference.jackknife import Jackknife
from robmodels.regression.inference.model_based import RegressionInference
from robmodels.regression.inference.process import FittedProcess
from robmodels.regression.inference.rows import CompletedRows, ResampledRows
from robmodels.regression.inference.sandwich import Sandwich
from robmodels.regression.inference.serial import InvertedSimulation
from robmodels.regression.prepared.clusters import Clusters
from robmodels.regression.prepared.estimate import Estimator, RegressionEstimate

SCHEMES = ("auto", "model", "rows", "jackknife", "sandwich")
_LONG = 500  # rows
_UNCALIBRATED = (
    "Errors and tests take the fitted autoregression as known, so in a short or persistent record "
    "they are too confident. Only a rank fit with ar(1) and no nugget allows for its uncertainty."
)


@dataclass(frozen=True, eq=False)
class ModelBased:
    """The fitted model's own errors, as a scheme."""

    inference: RegressionInference

    @property
    def draws_resamples(self) -> bool:
        return not self.inference.trusts_theory

    def __call__(self, resampling: Resampling) -> Confidence:
        inference = self.inference
        wald = inference.sound_covariance(resampling)
        errors = StudentErrors.of(wald.covariance, wald.df)
        return Confidence.of(
            inference.estimates, errors, "Errors and tests are the fitted model's."
        )


@dataclass(frozen=True, eq=False)
class Request:
    """What ``inference=`` and ``cluster=`` ask for."""

    scheme: str = "model"
    clusters: Clusters | None = None

    def choose(
        self,
        model_based: RegressionInference,
        process: FittedProcess,
        estimator: Estimator,
        estimate: RegressionEstimate,
        influences: Callable[[], Floats] | None = None,
        own_rows: Resampler | None = None,
    ) -> RegressionInference:
        """``influences`` gives a sandwich, and ``own_rows`` resamples rows in the fit's own way."""
        data, clusters = process.data, self.clusters
        if self.scheme == "model":
            return model_based
        alone = replace(data, dependence=data.dependence.without_times())
        members = None if clusters is None else clusters.members()
        draws = CompletedRows(alone, estimator, members)
        scheme = _for_the_design(
            model_based, process, estimator, estimate, own_rows or CompletedRows(alone, estimator)
        )
        if self.scheme == "sandwich":
            if influences is None:
                raise RobmodelsError(
                    'inference="sandwich" is for Gaussian and MM fits without ar(). Use '
                    '"jackknife", which estimates the same and does better with few clusters.'
                )
            scheme = Sandwich(estimate, influences, clusters)
        elif self.scheme == "rows":
            scheme = ResampledRows(
                data, estimate, draws if members else own_rows or draws, clusters=clusters
            )
        elif clusters is not None or self.scheme == "jackknife":
            units = clusters or Clusters(np.arange(len(data)), "rows", is_implied=False)
            units = replace(units, is_implied=units.is_implied and self.scheme == "auto")
            scheme = Jackknife(alone, estimator, estimate, units, scheme)
        elif isinstance(scheme, ModelBased):
            return replace(model_based, caveat=_UNCALIBRATED if len(data) < _LONG else None)
        is_plain = self.scheme == "auto" and clusters is None
        lags, k = data.dependence.lags, len(estimate.beta)
        ranges = np.array([(-np.inf, np.inf)] * (k + lags))
        if lags == 1:
            ranges[-1] = (0 if data.dependence.is_continuous else -1), max(1, estimate.phi[0])
        sign = estimator.sign if isinstance(estimator, RankEstimator) else 1
        kept = {
            one.name: getattr(model_based, one.name)
            for one in fields(RegressionInference)
            if one.init
        }
        if members or (lags == 0 and own_rows is None):
            kept["draws"] = draws
        return CalibratedInference(
            **kept,
            scheme=scheme,
            prints_theory=is_plain and model_based.wald is not None,
            bound=(0, sign)
            if estimate.intercept_is_bound and data.regressors.has_intercept
            else None,
            ranges=ranges,
            has_clusters=clusters is not None,
            scale_df=max(data.residual_df, 2),
        )


def _for_the_design(
    model_based: RegressionInference,
    process: FittedProcess,
    estimator: Estimator,
    estimate: RegressionEstimate,
    rows: Resampler,
) -> Scheme:
    """The scheme for rows that depend on each other only through the autoregression."""
    data, dependence = process.data, process.data.dependence
    ranks = estimator if isinstance(estimator, RankEstimator) else None
    if isinstance(ranks, WeightedRank) and (ranks.censoring or (ranks.joint and dependence.lags)):
        ranks = None
    if dependence.lags == 0:
        is_wilcoxon = ranks is not None and ranks.scores.name == "wilcoxon"
        return ResampledRows(data, estimate, rows, ranks if is_wilcoxon else None)
    if ranks is None or dependence.lags > 1 or dependence.has_nugget:
        return ModelBased(model_based)
    gehan = Gehan(control=ranks.control, scores=ranks.scores, sign=ranks.sign)
    law = cast(CopulaErrors | MirroredErrors, gehan.error_law(data, estimate))
    return InvertedSimulation(replace(process, errors=law.with_upper_tail()), gehan, estimate)
