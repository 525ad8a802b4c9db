"""What every fitted regression can do: predict, forecast, simulate and plot."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from scipy import special

from robmodels.core import bootstrap, plotting
from robmodels.core.errors import CensoringWarning, warn
from robmodels.core.future import future_rows
from robmodels.core.hypothesis_test import TestResult
from robmodels.core.options import Seed, fraction, generator, one_of, whole_number
from robmodels.core.result import ParametricResult, Wald
from robmodels.core.summary import format_number
from robmodels.formula.coding import INTERCEPT
from robmodels.formula.values import MAX_CELLS
from robmodels.native.arrays import Floats
from robmodels.regression.model import RegressionModel
from robmodels.regression.nesting import Restrictions, wald_test
from robmodels.regression.plots import Diagnostics
from robmodels.regression.resampling import ModelResampler
from robmodels.regression.state_filter import History
from robmodels.tables.frames import as_frame

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_TERMS_IN_EQUATION = 8
_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RegressionResult(ParametricResult):
    model: RegressionModel
    _generator: ModelResampler  # the fitted model, as a source of new data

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
        level, frame = fraction("level", level), self.model._frame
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
        not needed if they follow from ``time=`` and ``groups=``. As in R's ``predict.Arima``,
        the intervals take the coefficients as known.
        """
        model, tail = self.model, (1 - fraction("level", level)) / 2
        future = future_rows(model._time, model._frame.predictor_columns, steps, newdata)
        X, offset = model._frame.encode(future.table)
        values = np.repeat((X @ self._beta + offset)[:, None], 3, axis=1)
        extrapolated = False
        for code, rows in future.rows_by_series():
            past, mean = model._time.rows_of(code), self._generator.mean
            bounds = (
                end[past] - mean[past] for end in (model._response.lower, model._response.upper)
            )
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
        dataset, time = super().to_xarray(), self.model._time
        for name, values in self._row_variables().items():
            dataset[name] = ("row", time.in_row_order(values))
        return dataset.assign_coords(self._row_coordinates())

    @property
    def _beta(self) -> Floats:
        return self._estimates[: len(self.model._frame.names)]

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
        wald = self._trusted_wald
        return wald_test(restrictions, self._estimates, wald or self._bootstrap_wald(), not wald)

    def _residuals(self) -> Floats:
        return self.model._response.reported - self._generator.mean

    def _row_variables(self) -> dict[str, np.ndarray]:
        return {"fitted": self._generator.mean, "residuals": self._residuals()}

    def _panels(self) -> dict[str, plotting.Panel]:
        return Diagnostics(self.model, self._generator.mean, self._generator.errors.phi).panels()

    def _in_callers_order(self, values: np.ndarray, name: str) -> pd.Series:
        return self._per_row(self.model._time.in_row_order(values), name)

    def _labelled(
        self, columns: dict[str, Floats], table: pd.DataFrame | None
    ) -> pd.Series | pd.DataFrame:
        if table is None:
            result = pd.DataFrame({name: self._per_row(v, name) for name, v in columns.items()})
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
            "Equation": self._equation(),
            "Rows": self._describe_rows(),
        }
        if model._order or model._time.times is not None or len(model._time.labels) > 1:
            facts["Time"] = model._time.describe()
        return facts | model._frame.describe_units()

    def _equation(self) -> str:
        frame = self.model._frame
        terms = list(zip(self._beta, frame.names, strict=True))
        shown = _linear_form(terms[:_TERMS_IN_EQUATION])
        rest = ["..."] * (len(terms) > _TERMS_IN_EQUATION) + list(frame.terms.offsets)
        line = " + ".join([f"{self.model._response_name} = {shown}", *rest, "e"])
        return f"{line}\n{self._error_equation()}" if self.model._order else line

    def _error_equation(self, symbol: str = "e") -> str:
        phi = self._generator.errors.phi
        lags = [(value, f"{symbol}[t-{lag + 1}]") for lag, value in enumerate(phi)]
        return f"{symbol}[t] = {_linear_form(lags)} + innovation"


def _linear_form(terms: Sequence[tuple[float, str]]) -> str:
    parts = [
        f"{'-' if value < 0 else '+'} {format_number(abs(value))}"
        + ("" if name == INTERCEPT else f" {name}")
        for value, name in terms
    ]
    joined = " ".join(parts)
    return joined[2:] if joined[0] == "+" else "-" + joined[2:]


def _warn_extrapolated() -> None:
    warn(
        "Some of these values lie where censoring hid the errors, so they assume a normal tail "
        "there. Read them as 'beyond the limit'.",
        CensoringWarning,
    )
