"""From a series to a switching model's parameters: by EM, or directly if regimes are known."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from robmodels.base.errors import NoEstimate
from robmodels.base.options import Seed, repeatable_generator, whole_number
from robmodels.core.whitening import whiten_design
from robmodels.native.arrays import Floats, Ints
from robmodels.timeseries.switching.em import from_labels
from robmodels.timeseries.switching.parameters import Parameters, Structure
from robmodels.timeseries.switching.sample import Posterior
from robmodels.timeseries.switching.series import Series
from robmodels.timeseries.switching.starts import best_run
from robmodels.timeseries.switching.units import Units

MAX_ITER, TOL = 5_000, 1e-10
_STARTS_FOR_TWO, _STARTS_FOR_MORE = 20, 80  # local maxima multiply with the regimes


@dataclass(frozen=True, eq=False)
class SwitchingEstimate:
    kind: Literal["em", "labels", "given"]  # how the parameters were come by
    parameters: Parameters
    labels: pd.Index
    trace: Floats = field(default_factory=lambda: np.empty(0))  # each iteration's log-likelihood
    converged: bool = True
    failed_starts: int = 0
    codes: Ints | None = None  # the known regimes, as positions in ``labels``
    never_left: tuple[object, ...] = ()  # the known regimes that no row follows


@dataclass(frozen=True, eq=False)
class SwitchingEstimator:
    structure: Structure
    n_starts: int | None = None
    rng: Seed = None
    max_iter: int = MAX_ITER
    tol: float = TOL

    def __call__(self, series: Series) -> SwitchingEstimate:
        """Regimes are ordered by their mean of the first response."""
        structure, units, known = self.structure, self._units(series), series.known
        if known is None:
            starts, rng = self._starts(), repeatable_generator(self.rng)
            run, failed = best_run(units.sample, structure, starts, rng, self.max_iter, self.tol)
            weights = Posterior(units.sample, run.parameters).smoothed
        else:
            codes = known.codes.astype(np.int64)
            run, counts = from_labels(units.sample, codes, structure)
            weights = np.eye(structure.regimes)[codes]
        means = series.Y[series.windows[:, 0], 0] @ weights / weights.sum(axis=0)
        order = np.argsort(means, kind="stable")
        parameters = units.original(run.parameters.reordered(order))
        trace = np.array(run.trace) + units.loglik_shift
        if known is None:
            labels = pd.RangeIndex(structure.regimes)
            return SwitchingEstimate("em", parameters, labels, trace, run.converged, failed)
        return SwitchingEstimate(
            "labels",
            parameters,
            known.categories[order],
            trace,
            run.converged,
            codes=np.argsort(order)[codes],
            never_left=tuple(known.categories[counts.sum(axis=1) == 0]),
        )

    def _starts(self) -> int:
        if self.n_starts is None:
            return _STARTS_FOR_TWO if self.structure.regimes <= 2 else _STARTS_FOR_MORE
        return whole_number("n_starts", self.n_starts, most=100_000)

    def _units(self, series: Series) -> Units:
        sample, structure = series.sample(), self.structure
        needed = max(structure.regimes * structure.own_parameters, sample.rows.shape[1]) + 2
        if len(sample.rows) < needed:
            raise NoEstimate(
                f"{len(sample.rows)} rows have all their lags, and at least {needed} must",
                "Use fewer regimes, lags or terms.",
            )
        whiten_design(sample.terms, series.terms, series.intercept)
        if sample.covariates is not None:
            whiten_design(sample.covariates, structure.covariates, True)
        return Units(sample, structure.switches)
