"""The bases of every result."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from robmodels.core import bootstrap
from robmodels.core.bootstrap import N_RESAMPLES, Replicates, Resampler
from robmodels.core.errors import RobmodelsError
from robmodels.core.model import Model
from robmodels.core.options import Seed, fraction, one_of, repeatable_generator, whole_number
from robmodels.core.summary import Block, Facts, Notes, Summary, Table
from robmodels.native.arrays import Floats, Ints

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_REMEMBERED_BOOTSTRAPS = 4


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(ABC):
    """A fitted model. It never changes, and what it hands out are copies."""

    model: Model

    @property
    def nobs(self) -> int:
        """The number of rows used."""
        return len(self.model._frame.rows)

    @abstractmethod
    def summary(self) -> Summary: ...

    @abstractmethod
    def plot(self) -> "Figure": ...

    @abstractmethod
    def tidy(self) -> pd.DataFrame: ...

    @abstractmethod
    def to_xarray(self) -> "xr.Dataset": ...

    def __repr__(self) -> str:
        return repr(self.summary())

    def _statistics(self) -> dict[str, float]:
        """The fit's single figures, such as its scale, under their attributes' names."""
        return {}

    def _per_row(self, values: np.ndarray, name: str, rows: Ints | None = None) -> pd.Series:
        """Values for the rows in use, or some, on the caller's index; padded under "exclude"."""
        frame = self.model._frame
        series = pd.Series(values, frame.rows[... if rows is None else rows], name=name, copy=True)
        if frame.na_action == "exclude":
            series = series.astype("boolean") if values.dtype == bool else series
            series = series.reindex(np.flatnonzero(frame.selected))
        return series.set_axis(frame.full_index[series.index.to_numpy()])

    def _row_coordinates(self, rows: Ints | None = None) -> dict[str, tuple[str, np.ndarray]]:
        """The xarray coordinates of the rows in use, or some, in the caller's order."""
        time = self.model._time
        values = {"row": self.model._frame.index.to_flat_index().to_numpy()}
        if time.times is not None:
            values["time"] = time.in_row_order(time.times.to_numpy())
        if time.labels.name is not None:
            values["group"] = time.in_row_order(time.labels.to_numpy()[time.series])
        return {name: ("row", v[... if rows is None else rows]) for name, v in values.items()}

    def _describe_rows(self) -> str:
        dropped = self.model._frame.n_dropped
        return f"{self.nobs}" + (f" ({dropped} dropped for missing values)" if dropped else "")


@dataclass(frozen=True, eq=False)
class Wald:
    """A covariance that theory gives, and the degrees of freedom of its t ratios."""

    covariance: Floats
    df: float = np.inf
    root: Floats | None = None  # covariance = root @ root.T

    @classmethod
    def from_root(cls, root: Floats, df: float = np.inf) -> "Wald":
        return cls(root @ root.T, df, root)

    def errors_of(self, rows: Floats) -> Floats:
        """Standard errors of combinations of the first estimates, one for each row."""
        k = rows.shape[1]
        if self.root is not None:  # keeps its digits when a regressor is far from zero
            return np.linalg.norm(rows @ self.root[:k], axis=1)
        return np.sqrt(np.maximum(np.einsum("nj,nj->n", rows @ self.covariance[:k, :k], rows), 0))

    def critical_value(self, level: float) -> float:
        return float(special.stdtrit(self.df, (1 + level) / 2))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ParametricResult(Result):
    """A result with coefficients, and so with errors and intervals.

    Methods that may run the bootstrap share these options.

    n_resamples
        How many resamples to draw.
    rng
        An int or a Generator; by default a fixed seed.
    n_jobs
        joblib workers. The answer does not depend on it.
    progress
        Whether to show a bar; by default on long runs in a terminal or notebook.
    """

    converged: bool = True
    _names: tuple[str, ...]
    _estimates: Floats
    _wald: Wald | None = None
    _notes: tuple[str, ...] = ()  # the fit's warnings, repeated in its summary
    _bootstraps: dict[Any, Replicates] = field(default_factory=dict, init=False)

    @abstractmethod
    def _resampler(self) -> Resampler: ...

    @abstractmethod
    def _title(self) -> str: ...

    @abstractmethod
    def _facts(self) -> dict[str, str]:
        """What the summary says above the coefficients."""

    def _details(self) -> list[str]:
        """What the summary says under the coefficients."""
        return []

    @property
    def _theory(self) -> Wald | None:
        """A model whose covariance is costly computes it here, on first use."""
        return self._wald

    def _wald_limits(self, level: float) -> Floats:
        if self._theory is None:
            raise RobmodelsError(
                'Theory gives this fit no standard errors, so there is no "wald" interval. '
                'method="normal" is its bootstrap counterpart.'
            )
        return self._estimates[:, None] + _margins(self._theory, level)

    def _profile_limits(self, level: float) -> Floats:
        raise RobmodelsError('This fit has no "profile" interval. Use another method.')

    def _tables(self, coefficients: pd.DataFrame) -> list[Block]:
        return [Table("Coefficients", coefficients)]

    def _joint_tests(self, wald: Wald) -> list[str]:
        """Lines for the summary that need the estimates' covariance."""
        return []

    @property
    def coef(self) -> pd.Series:
        """The estimates, under R's names."""
        return pd.Series(self._estimates, list(self._names), name="coef", copy=True)

    @property
    def se(self) -> pd.Series:
        """Standard errors: from theory where it gives them, else from the default bootstrap."""
        return pd.Series(np.sqrt(np.diag(self.vcov())), list(self._names), name="se")

    def vcov(self) -> pd.DataFrame:
        """The covariance of the estimates, from the same source as ``se``."""
        names = list(self._names)
        return pd.DataFrame(self._uncertainty()[0].covariance, names, names, copy=True)

    def bootstrap(
        self,
        n_resamples: int = N_RESAMPLES,
        *,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """The estimates of each resample. Failed ones are left out; ``attrs`` counts them."""
        replicates = self._replicates(n_resamples, rng, n_jobs, progress)
        index = pd.Index(replicates.numbers, name="replicate")
        table = pd.DataFrame(
            replicates.estimates, index, pd.Index(self._names, name="term"), copy=True
        )
        table.attrs["n_failed"] = replicates.failures.total()
        return table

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
        """Confidence intervals, one row per term.

        ``method`` is ``"percentile"``, ``"basic"`` or ``"normal"`` for the bootstrap, or
        ``"wald"`` or ``"profile"`` where theory gives one.
        """
        level = fraction("level", level)
        one_of("method", method, ("percentile", "normal", "basic", "wald", "profile"))
        centre = self._estimates[:, None]
        if method == "profile":
            limits = self._profile_limits(level)
        elif method == "wald":
            limits = self._wald_limits(level)
        else:
            estimates = self._replicates(n_resamples, rng, n_jobs, progress).estimates
            if method == "normal":
                limits = centre + _margins(_spread(estimates), level)
            else:
                limits = bootstrap.percentiles(estimates, level)
                limits = 2 * centre - limits[:, ::-1] if method == "basic" else limits
        columns = [f"{round(50 * (1 + sign * level), 10):.10g} %" for sign in (-1, 1)]
        return pd.DataFrame(limits, list(self._names), columns)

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
        """One row per term, as in broom. ``n_resamples=0`` skips bootstrap errors."""
        table = pd.DataFrame({"term": self._names, "estimate": self._estimates})
        if self._theory is not None or n_resamples != 0:
            wald = self._uncertainty(n_resamples, rng, n_jobs, progress)[0]
            table[["std_error", "statistic", "p_value"]] = self._tests(wald)
        if conf_int:
            table[["conf_low", "conf_high"]] = self.confint(
                level, n_resamples=n_resamples, rng=rng, n_jobs=n_jobs, progress=progress
            ).to_numpy()
        return table

    def summary(
        self,
        *,
        n_resamples: int = N_RESAMPLES,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Summary:
        """The fit as R would print it. ``n_resamples=0`` skips bootstrap errors."""
        table = self.coef.to_frame("Estimate")
        notes = self._details()
        if self._theory is not None or n_resamples != 0:
            try:
                wald, source = self._uncertainty(n_resamples, rng, n_jobs, progress)
            except bootstrap.BootstrapImpossible as error:
                notes.append(f"No standard errors. {error}")
            else:
                ratio = "z" if np.isinf(wald.df) else "t"
                table[["Std. Error", f"{ratio} value", f"Pr(>|{ratio}|)"]] = self._tests(wald)
                notes += [*self._joint_tests(wald), *source]
        blocks: list[Block] = [Facts(self._facts()), *self._tables(table)]
        of_data = () if self.model is None else self.model._frame.doubts  # a degree law has none
        warnings = (*of_data, *self._notes)
        blocks.append(Notes([*notes, *(f"Warning: {note}" for note in warnings)]))
        return Summary(self._title(), blocks)

    def to_xarray(self) -> "xr.Dataset":
        """The estimates over ``term``, with whatever else the model has over other axes."""
        import xarray as xr

        return xr.Dataset(
            {"coef": ("term", self._estimates.copy()), **self._statistics()},
            coords={"term": list(self._names)},
            attrs={"model": type(self.model).__name__, "formula": self.model.formula},
        )

    def __repr__(self) -> str:
        estimates = Table("Coefficients", self.coef.to_frame("Estimate"))
        return repr(Summary(self._title(), [Facts({"Formula": self.model.formula}), estimates]))

    def _bootstrap_wald(self) -> Wald:
        return _spread(self._replicates(N_RESAMPLES, None, None, None).estimates)

    def _tests(self, wald: Wald) -> Floats:
        errors = np.sqrt(np.diag(wald.covariance))
        ratios = np.divide(
            self._estimates, errors, out=np.full_like(errors, np.nan), where=errors > 0
        )
        return np.column_stack([errors, ratios, 2 * special.stdtr(wald.df, -np.abs(ratios))])

    def _uncertainty(
        self,
        n_resamples: int = N_RESAMPLES,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> tuple[Wald, list[str]]:
        """The covariance, and what the summary should say of its source."""
        if self._theory is not None:
            return self._theory, []
        replicates = self._replicates(n_resamples, rng, n_jobs, progress)
        source = f"Std. errors from {replicates.requested} resamples: {replicates.description}."
        return _spread(replicates.estimates), [source, *replicates.notes()]

    def _replicates(
        self, n_resamples: int, rng: Seed, n_jobs: int | None, progress: bool | None
    ) -> Replicates:
        most = bootstrap.MAX_STORED_VALUES // len(self._names)
        n_resamples = whole_number("n_resamples", n_resamples, least=2, most=most)
        generator = repeatable_generator(rng)
        # summary(), se and confint() then share one run. A Generator moves on, so is not reused.
        key = None if generator is rng else (n_resamples, rng)
        replicates = self._bootstraps.get(key)
        if replicates is None:
            replicates = bootstrap.run(self._resampler(), n_resamples, generator, n_jobs, progress)
            if key is not None and len(self._bootstraps) < _REMEMBERED_BOOTSTRAPS:
                self._bootstraps[key] = replicates
        replicates.warn_if_doubtful()
        return replicates


def _spread(estimates: Floats) -> Wald:
    return Wald(np.atleast_2d(np.cov(estimates, rowvar=False)))


def _margins(wald: Wald, level: float) -> Floats:
    return np.outer(np.sqrt(np.diag(wald.covariance)), [-1, 1]) * wald.critical_value(level)
