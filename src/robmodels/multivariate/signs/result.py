"""The result of a spatial sign correlation."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from robmodels.base.errors import RobmodelsError
from robmodels.base.options import Seed
from robmodels.core.result import ParametricResult
from robmodels.display import plotting
from robmodels.display.summary import Block, Facts, Notes, Summary, Table, format_number
from robmodels.formula.values import MAX_CELLS
from robmodels.inference.bootstrap import N_RESAMPLES, BootstrapImpossible, Resampler
from robmodels.inference.wald import Wald
from robmodels.multivariate.signs.estimator import Estimate, RowResampler, pairs
from robmodels.multivariate.signs.plots import heat_map
from robmodels.multivariate.signs.settings import LOCATIONS, SCALES
from robmodels.multivariate.signs.theory import PairTheory
from robmodels.native.arrays import Floats

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

    from robmodels.multivariate.signs.model import SpatialSignCorrelation

MAX_PAIRS = 5_000  # for a covariance of the estimates
_PAIRS_SHOWN = 21
_COLUMNS = ["Estimate", "Std. Error", "z value", "Pr(>|z|)"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SignCorrelationResult(ParametricResult):
    """A fitted :class:`SpatialSignCorrelation`. Its ``coef`` has a term ``a ~ b`` for each pair."""

    model: "SpatialSignCorrelation"
    _estimate: Estimate

    @property
    def correlation(self) -> pd.DataFrame:
        """The correlation matrix."""
        names = list(self.model._estimator.names)
        matrix, (first, second) = np.eye(len(names)), pairs(len(names))
        matrix[first, second] = matrix[second, first] = self._estimates
        return pd.DataFrame(matrix, names, names)

    @property
    def scales(self) -> pd.Series:
        """What each variable was divided by."""
        names = list(self.model._estimator.names)
        return pd.Series(self._estimate.scales, names, name="scales", copy=True)

    @property
    def se(self) -> pd.Series:
        """Standard errors: from elliptical theory if pairwise, else from the default bootstrap."""
        return self._inference(N_RESAMPLES, None, None, None)[0]["Std. Error"].rename("se")

    def confint(
        self,
        level: float = 0.95,
        *,
        method: str = "percentile",
        n_resamples: int = N_RESAMPLES,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Confidence intervals, one row for each pair.

        ``method`` is ``"percentile"``, ``"basic"`` or ``"normal"`` for the bootstrap. For the
        pairwise matrix, ``"wald"`` gives the intervals of :func:`spatial_sign_test`.
        """
        if method == "normal":
            self._refuse_large_covariance()
        return super().confint(
            level, method=method, n_resamples=n_resamples, rng=rng, n_jobs=n_jobs, progress=progress
        )

    def tidy(
        self,
        *,
        conf_int: bool = False,
        level: float = 0.95,
        n_resamples: int = N_RESAMPLES,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """One row for each pair, as in broom. ``n_resamples=0`` skips bootstrap errors."""
        table = self._inference(n_resamples, rng, n_jobs, progress)[0]
        table.columns = ["estimate", "std_error", "statistic", "p_value"][: table.shape[1]]
        if conf_int:
            table[["conf_low", "conf_high"]] = self.confint(
                level, n_resamples=n_resamples, rng=rng, n_jobs=n_jobs, progress=progress
            ).to_numpy()
        return table.reset_index(names="term")

    def summary(
        self,
        *,
        n_resamples: int = N_RESAMPLES,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Summary:
        """Each pair's correlation and test, or the strongest of many."""
        try:
            self._refuse_long_bootstrap(n_resamples)
            table, notes = self._inference(n_resamples, rng, n_jobs, progress)
        except BootstrapImpossible as error:
            table, notes = self.coef.to_frame("Estimate"), [f"No standard errors. {error}"]
        notes += [*self._details(), *(f"Warning: {note}" for note in self._notes)]
        return Summary(self._title(), [Facts(self._facts()), *self._tables(table), Notes(notes)])

    def plot(self, which: str | Sequence[str] | None = None, *, ax: Any = None) -> "Figure":
        """A heat map of the matrix, the one panel ``"correlation"``."""
        panel = partial(heat_map, self.correlation, self._title())
        return plotting.draw({"correlation": panel}, which, ax)

    def to_xarray(self) -> "xr.Dataset":
        """``coef`` over ``term``, ``correlation`` over ``variable`` and ``other``, ``scales``."""
        names = list(self.model._estimator.names)
        own = {
            "correlation": (("variable", "other"), self.correlation.to_numpy(copy=True)),
            "scales": ("variable", self._estimate.scales.copy()),
        }
        return super().to_xarray().assign_coords(variable=names, other=names).assign(own)

    def __repr__(self) -> str:
        tables = self._tables(self.coef.to_frame("Estimate"))
        return repr(Summary(self._title(), [Facts({"Formula": self.model.formula}), *tables]))

    @property
    def _pair_theory(self) -> PairTheory | None:
        imbalance = self._estimate.imbalance
        return None if imbalance is None else PairTheory(self._estimates, imbalance, self.nobs)

    @cached_property
    def _theory(self) -> Wald | None:
        """Theory gives each pair's variance; the rows' influences give the pairs' correlations."""
        if (theory := self._pair_theory) is None:
            return None
        self._refuse_large_covariance(self.nobs)
        influences = self.model._estimator.influences(self.model._columns)
        lengths = np.linalg.norm(influences, axis=1)
        influences *= (theory.errors() / np.where(lengths > 0, lengths, 1))[:, None]
        covariance = influences @ influences.T
        np.fill_diagonal(covariance, theory.errors() ** 2)
        return Wald(covariance)

    def vcov(self) -> pd.DataFrame:
        """The covariance of the estimates, from the same source as ``se``."""
        self._refuse_large_covariance()
        return super().vcov()

    def _inference(
        self, n_resamples: int, rng: Seed, n_jobs: int | None, progress: bool | None
    ) -> tuple[pd.DataFrame, list[str]]:
        """Errors and tests without the estimates' covariance, whose size grows as p⁴."""
        if (theory := self._pair_theory) is not None:
            errors, z = theory.errors(), theory.statistics()
            notes = ["Errors and tests assume an elliptical law; z is variance-stabilised."]
        elif n_resamples == 0:
            return self.coef.to_frame("Estimate"), []
        else:
            replicates = self._replicates(n_resamples, rng, n_jobs, progress)
            errors = replicates.estimates.std(axis=0, ddof=1)
            z = self._estimates / np.where(errors > 0, errors, np.nan)
            source = f"Std. errors from {replicates.requested} resamples: {replicates.description}."
            notes = [source, *replicates.notes()]
        figures = np.column_stack([self._estimates, errors, z, 2 * special.ndtr(-np.abs(z))])
        return pd.DataFrame(figures, list(self._names), _COLUMNS), notes

    def _refuse_large_covariance(self, rows: int = 0) -> None:
        if (count := len(self._names)) > MAX_PAIRS or count * rows > MAX_CELLS:
            raise RobmodelsError(
                f"The covariance of the estimates is limited to {MAX_PAIRS:,} pairs and "
                f"{MAX_CELLS:,} pairs × rows; there are {count:,} pairs and {self.nobs:,} rows. "
                "Use se, percentile intervals, or fewer variables."
            )

    def _refuse_long_bootstrap(self, n_resamples: int) -> None:
        if self._pair_theory is None and n_resamples != 0 and len(self._names) > MAX_PAIRS:
            raise BootstrapImpossible(f"Past {MAX_PAIRS:,} pairs, ask tidy() for them.")

    def _resampler(self) -> Resampler:
        return RowResampler(self.model._estimator, self.model._columns)

    def _wald_limits(self, level: float) -> Floats:
        if (theory := self._pair_theory) is None:
            return super()._wald_limits(level)
        z = special.ndtri((1 + level) / 2)
        return np.column_stack([theory.limits(-z), theory.limits(z)])

    def _title(self) -> str:
        return f"Spatial sign correlation ({self.model._estimator.method})"

    def _facts(self) -> dict[str, str]:
        estimator = self.model._estimator
        scale, location = estimator.scale, estimator.location
        return {
            "Formula": self.model.formula,
            "Rows": self._source.describe_rows(self.nobs),
            **self._source.frame.describe_units(),
            "Scale": SCALES[scale] if isinstance(scale, str) else "given",
            "Location": LOCATIONS[location] if isinstance(location, str) else "given",
        }

    def _tables(self, coefficients: pd.DataFrame) -> list[Block]:
        if len(coefficients) <= _PAIRS_SHOWN:
            return [Table("Correlations", coefficients)]
        strongest = np.argsort(-np.abs(self._estimates), kind="stable")[:_PAIRS_SHOWN]
        title = f"The strongest {_PAIRS_SHOWN} of {len(coefficients):,} correlations"
        return [Table(title, coefficients.iloc[strongest])]

    def _details(self) -> list[str]:
        if self._pair_theory is None:
            return []
        if (least := np.linalg.eigvalsh(self.correlation.to_numpy())[0]) > -1e-10:
            return []
        return [
            f"The matrix is not positive semidefinite: its least eigenvalue is "
            f'{format_number(least)}. method="multivariate" gives one that is.'
        ]
