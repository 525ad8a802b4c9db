"""What every fitted regression can do: predict, forecast, simulate and plot."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
import pandas as pd
from scipy import special

from robmodels.base.errors import CensoringWarning, RobmodelsError, warn
from robmodels.base.options import Seed, fraction, generator, one_of, whole_number
from robmodels.core.future import future_rows
from robmodels.core.result import ParametricResult
from robmodels.core.time_step import as_reported
from robmodels.display import plotting
from robmodels.formula.values import MAX_CELLS, Censored
from robmodels.inference import bootstrap
from robmodels.inference.hypothesis_test import TestResult
from robmodels.inference.wald import Wald
from robmodels.native.arrays import Floats
from robmodels.regression.errors.decay import Decay
from robmodels.regression.errors.dependence import half_life
from robmodels.regression.errors.laws import CopulaErrors, MirroredErrors
from robmodels.regression.errors.state_filter import History
from robmodels.regression.linear import description
from robmodels.regression.linear.model import RegressionModel
from robmodels.regression.linear.nesting import Restrictions, wald_test
from robmodels.regression.linear.plots import Diagnostics
from robmodels.regression.linear.resampling import ModelResampler
from robmodels.regression.rounding.intervals import Rounding
from robmodels.tables.frames import as_frame

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RegressionResult(ParametricResult):
    model: RegressionModel
    _generator: ModelResampler  # the fitted model, as a source of new data
    _decay: Decay | None = None  # of the errors' correlation, in continuous time

    @property
    def step(self) -> float | pd.Timedelta | None:
        """The distance in time of one lag; a Timedelta for dates, and None without ``ar()``."""
        grid = self._source.time.grid
        return as_reported(grid.length, grid) if self.model._order else None

    @property
    def half_life(self) -> float | pd.Timedelta | None:
        """For ``ar(1)``, the distance over which the correlation halves, given as ``step`` is."""
        if self.model._order != 1:
            return None
        return as_reported(self._half_life, self._source.time.grid)

    @property
    def nugget(self) -> float:
        """The share of the errors' variance that is independent noise; 0 without ``nugget=``."""
        return 0.0 if self._decay is None else self._decay.nugget

    @property
    def fitted(self) -> pd.Series:
        """The regression line at each row, without the autoregression."""
        return self._in_callers_order(self._generator.mean, "fitted")

    @property
    def residuals(self) -> pd.Series:
        """The reported value less ``fitted``; for a censored row, that is a bound."""
        return self._in_callers_order(self._residuals(), "residuals")

    def predict(
        self, newdata: Any = None, *, interval: str | None = None, level: float = 0.95
    ) -> pd.Series | pd.DataFrame:
        """The regression line at each row; NaN where a predictor is missing.

        With ``interval="confidence"`` (for the line) or ``"prediction"`` (for one new value,
        knowing nothing of its neighbours), a table of ``fit``, ``lwr`` and ``upr``.
        """
        interval = one_of("interval", interval or "none", ("none", "confidence", "prediction"))
        level, frame = fraction("level", level), self._source.frame
        table = None if newdata is None else as_frame(newdata, "newdata")
        X, offset = (frame.matrix, frame.offset) if table is None else frame.encode(table)
        fit = np.einsum("nj,j->n", X, self._beta) + offset
        columns = {"fit": fit}
        if interval != "none":
            margins = self._margins(X, level, interval == "prediction")
            columns |= {"lwr": fit + margins[:, 0], "upr": fit + margins[:, 1]}
        return self._labelled(columns, table)

    def forecast(
        self, steps: int | None = None, newdata: Any = None, *, level: float = 0.95
    ) -> pd.DataFrame:
        """Each series' next values: the median ``fit``, between ``lwr`` and ``upr``.

        ``newdata`` gives the future regressors, one row for each step of each series. It is
        not needed if they follow from ``time=`` and ``groups=``. Its times may be any later ones,
        unless the autoregression runs on a grid. As in R's ``predict.Arima``, the intervals take
        the coefficients as known.
        """
        model, tail = self.model, (1 - fraction("level", level)) / 2
        needed, known = model._frame.predictor_columns, self._bounds
        future = future_rows(model._time, needed, steps, newdata, any_times=not model._order)
        X, offset = model._frame.encode(future.table)
        values = np.repeat((X @ self._beta + offset)[:, None], 3, axis=1)
        extrapolated = False
        for code, rows in future.rows_by_series():
            past, mean = model._time.rows_of(code), self._generator.mean
            bounds = (end[past] - mean[past] for end in (known.lower, known.upper))
            history = History(model._time.ticks[past], *bounds)
            errors = self._generator.errors.forecast(
                history, future.ticks[rows] - history.ticks[-1], np.array([0.5, tail, 1 - tail])
            )
            values[rows] += errors.values
            extrapolated |= errors.extrapolated
        if extrapolated:
            _warn_extrapolated()
        return pd.DataFrame(values, future.index, ["fit", "lwr", "upr"])

    def simulate(self, nsim: int = 1, *, rng: Seed = None) -> pd.DataFrame:
        """New responses for the rows in use, in columns ``sim_1``, ``sim_2``, ..., as in R."""
        source = generator(rng)
        return pd.DataFrame(
            {
                f"sim_{number}": self._in_callers_order(self._generator.latent(source), "")
                for number in self._simulation_numbers(nsim)
            }
        )

    def plot(self, which: str | Sequence[str] | None = None, *, ax: Any = None) -> "Figure":
        """The data with the fit, and checks on the residuals.

        ``which`` picks panels: ``"fit"``, ``"residuals"``, ``"qq"``, ``"acf"``. ``ax`` is one
        Axes for each.
        """
        return plotting.draw(self._panels(), which, ax)

    def to_xarray(self) -> "xr.Dataset":
        """``coef`` over ``term``; ``fitted`` and ``residuals`` over ``row``."""
        dataset, time = super().to_xarray(), self._source.time
        for name, values in self._row_variables().items():
            dataset[name] = ("row", time.in_row_order(values))
        return dataset.assign_coords(self._source.row_coordinates())

    @property
    def _beta(self) -> Floats:
        return self._estimates[: len(self._source.frame.names)]

    @property
    def _n_parameters(self) -> int:
        return len(self._names) + self.model._has_nugget

    @property
    def _half_life(self) -> float:
        return half_life(float(self._estimates[-1]), self._decay) * self._source.time.grid.length

    @property
    def _rounding(self) -> Rounding | None:
        return self._generator.censor.rounding

    @property
    def _bounds(self) -> Censored:
        """What the fit takes to be known of each response."""
        response = self.model._response
        return response if self._rounding is None else self._rounding.intervals(response)

    @property
    def _correlates_scores(self) -> bool:
        """Whether the autoregression is that of the errors' normal scores."""
        return False

    @property
    def _trusted_wald(self) -> Wald | None:
        """The covariance from theory, if tests and prediction intervals may rest on it."""
        return self._wald

    def _line_errors(self, wald: Wald, X: Floats) -> Floats:
        return wald.errors_of(X)

    def _resampler(self) -> bootstrap.Resampler:
        return self._generator

    def _test_against(self, reduced: Self, restrictions: Restrictions) -> TestResult:
        """The test that ``anova`` reports. By default, Wald's."""
        wald, evidence = self._trusted_wald, None
        if self._decay is not None and not reduced.model._order:
            restrictions = Restrictions(*(part[:-1] for part in restrictions))
            evidence = self._decay.evidence
        covariance = wald or self._bootstrap_wald()
        return wald_test(restrictions, self._estimates, covariance, not wald, evidence)

    def _require_same_rounding(self, other: Self) -> None:
        ours, theirs = self._bounds, other._bounds
        if (ours.lower != theirs.lower).any() or (ours.upper != theirs.upper).any():
            raise RobmodelsError(
                "The two fits allow differently for rounding, so they cannot be compared. Give "
                "both the same number as resolution=, or None."
            )

    def _tests(self, wald: Wald) -> Floats:
        tests = super()._tests(wald)
        if self._decay is not None:  # φ over its error would change with step=
            z = np.sqrt(self._decay.evidence)
            tests[-1, 1:] = z, 2 * special.ndtr(-z)
        return tests

    def _wald_limits(self, level: float) -> Floats:
        limits = super()._wald_limits(level)
        if self._decay is not None:
            limits[-1] = np.clip(limits[-1], 0, 1)
        return limits

    def _statistics(self) -> dict[str, float]:
        """Lengths are in days where the times are dates."""
        if self._decay is None:
            return {}
        lengths = {"step": self._source.time.grid.length, "half_life": self._half_life}
        return lengths | ({"nugget": self.nugget} if self.model._has_nugget else {})

    def _residuals(self) -> Floats:
        return self.model._response.reported - self._generator.mean

    def _row_variables(self) -> dict[str, np.ndarray]:
        return {"fitted": self._generator.mean, "residuals": self._residuals()}

    def _panels(self) -> dict[str, plotting.Panel]:
        fit = self._generator
        return Diagnostics(self.model, fit.mean, fit.errors.phi, self._decay).panels()

    def _in_callers_order(self, values: np.ndarray, name: str) -> pd.Series:
        return self._source.per_row(self._source.time.in_row_order(values), name)

    def _labelled(
        self, columns: dict[str, Floats], table: pd.DataFrame | None
    ) -> pd.Series | pd.DataFrame:
        if table is None:
            result = pd.DataFrame(
                {name: self._source.per_row(v, name) for name, v in columns.items()}
            )
        else:
            result = pd.DataFrame(columns, table.index)
        return result if len(columns) > 1 else result["fit"]

    def _simulation_numbers(self, nsim: int) -> range:
        return range(1, whole_number("nsim", nsim, most=MAX_CELLS // self.nobs) + 1)

    def _margins(self, X: Floats, level: float, of_new_value: bool) -> Floats:
        """How far the interval reaches under and over the line."""
        wald = self._trusted_wald
        if wald is not None:
            margins = np.outer(self._line_errors(wald, X), [-1, 1]) * wald.critical_value(level)
        else:
            shifts = self.bootstrap().to_numpy()[:, : X.shape[1]] - self._beta
            blocks = np.array_split(X, 1 + len(X) * len(shifts) // _CELLS_AT_ONCE)
            margins = np.vstack([bootstrap.percentiles(shifts @ b.T, level) for b in blocks])
        if not of_new_value:
            return margins
        tails = np.array([1 - level, 1 + level]) / 2
        errors = self._generator.errors.marginal(tails)
        if errors.extrapolated:
            _warn_extrapolated()
        # For an estimated scale, widen normal quantiles to t quantiles.
        df = np.inf if wald is None else wald.df
        widening = special.stdtrit(df, tails) / special.ndtri(tails)
        return np.hypot(margins, widening * errors.values) * [-1, 1]

    def _facts(self) -> dict[str, str]:
        model = self.model
        facts = {
            "Formula": model.formula,
            "Equation": description.equation(
                model, self._estimates, self._decay, self._correlates_scores
            ),
            "Rows": self._source.describe_rows(self.nobs),
        }
        if model._order or model._time.times is not None or len(model._time.labels) > 1:
            facts["Time"] = model._time.describe()
        if model._order == 1:
            facts["AR(1)"] = description.memory(model, self._half_life, self._decay)
        if self._rounding is not None:
            facts["Rounding"] = self._rounding.describe()
        return facts | model._frame.describe_units()

    def _details(self) -> list[str]:
        if self._decay is None:
            return []
        return description.decay_notes(self.model, self._decay, self._filled_errors)

    def _filled_errors(self) -> Floats:
        """In continuous time: the errors' normal scores, or their means within their bounds."""
        fit, known = self._generator, self._bounds
        law = cast(CopulaErrors | MirroredErrors, fit.errors)
        return law.expected_scores(fit.distances, known.lower - fit.mean, known.upper - fit.mean)


def _warn_extrapolated() -> None:
    warn(
        "Some of these values lie where censoring hid the errors, so they assume a normal tail "
        "there. Read them as 'beyond the limit'.",
        CensoringWarning,
    )
