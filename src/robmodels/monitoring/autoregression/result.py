"""A trained monitor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError
from robmodels.core.result import ParametricResult
from robmodels.display.plotting import BLUE, GREY, VERMILION, draw, label, legend_on_top
from robmodels.display.summary import format_number
from robmodels.monitoring.autoregression.estimators import ResidualResampler
from robmodels.monitoring.autoregression.monitored import Monitored
from robmodels.monitoring.autoregression.tracker import ARStream, Tracker, Training, critical_value
from robmodels.native.arrays import Floats, Ints
from robmodels.tables.frames import as_frame
from robmodels.tables.samples import as_series

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from robmodels.monitoring.autoregression.model import ARMonitor

_SOURCES = {
    "classical": "classical bootstrap",
    "sequential": "sequential bootstrap, at its start",
    "uniform": "simulated uniforms",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ARMonitorResult(ParametricResult):
    """What ``ARMonitor.fit()`` returns: the training fit, ready to ``monitor`` or ``stream``."""

    model: "ARMonitor"
    _training: Training

    @property
    def nobs(self) -> int:
        """The number of training residuals: rows that have all their lags."""
        return len(self._training.windows)

    @property
    def scale(self) -> float:
        """The standard deviation of the training residuals."""
        return self._training.scale

    @property
    def critical_value(self) -> float:
        """The statistic's limit; under the sequential bootstrap, its first limit."""
        training = self._training
        return critical_value(training.maxima, self.model._options["alpha"]) * training.unit

    @property
    def max_new(self) -> int:
        """How many new residuals lie within the horizon."""
        return len(self._training.statistic.weights)

    @property
    def residuals(self) -> pd.Series:
        """Of the training rows that have all their lags."""
        return self._by_row(self._residuals, "residuals")

    @property
    def fitted(self) -> pd.Series:
        """One-step forecasts of the same rows."""
        return self._by_row(self._training.windows[:, 0] - self._residuals, "fitted")

    def monitor(self, newdata: Any) -> Monitored:
        """Watches the observations that follow the training stretch.

        ``newdata`` is a table, or the response's column alone. Rows are placed by their times if
        they have any, and otherwise follow the training rows without a gap. Each call starts
        afresh from the end of training. Rows past the horizon are an error.
        """
        model = self.model
        if isinstance(newdata, Mapping) or hasattr(newdata, "columns"):
            table = as_frame(newdata, "newdata")
        else:
            table = model._table_of(as_series(newdata, "newdata"))
        if len(table) == 0:
            raise RobmodelsError("newdata has no rows.")
        ticks = model._new_ticks(table, model._last_tick)
        order = np.argsort(ticks)
        values = Tracker(model, self._training).advance(
            model._new_response(table)[order], ticks[order]
        )
        if np.isnan(values).all():
            raise RobmodelsError(
                f"No row of newdata can be monitored: each needs {model._response_name} and the "
                f"{model._order} value(s) just before it."
            )
        return Monitored(
            fit=self,
            _labels=table.index[order],
            _times=model._times_at(ticks[order]),
            _values=values,
        )

    def stream(self) -> ARStream:
        """Watches from the end of training, one ``update(value)`` at a time."""
        return ARStream(self.model, self._training)

    def to_xarray(self) -> "xr.Dataset":
        rows, order = self._in_row_order()
        whole = super().to_xarray().assign(residuals=("row", self._residuals[order]))
        return whole.assign_coords(self._source.row_coordinates(rows))

    def plot(self, which: str | Sequence[str] | None = None, *, ax: Any = None) -> "Figure":
        """Panels ``"residuals"`` and ``"critical_value"``. ``monitor().plot()`` shows the alarm."""
        panels = {"residuals": self._draw_residuals, "critical_value": self._draw_maxima}
        return draw(panels, which, ax)

    @property
    def _residuals(self) -> Floats:
        return self._training.estimate.residuals(self._training.windows)

    def _in_row_order(self) -> tuple[Ints, Ints]:
        rows = self._source.time.order[self.model._rows[:, 0]]
        return np.sort(rows), np.argsort(rows)

    def _by_row(self, values: Floats, name: str) -> pd.Series:
        rows, order = self._in_row_order()
        return self._source.per_row(values[order], name, rows)

    def _resampler(self) -> ResidualResampler:
        return ResidualResampler(self._training.estimate, self._training.windows)

    def _statistics(self) -> dict[str, float]:
        return {"scale": self.scale, "critical_value": self.critical_value, "max_new": self.max_new}

    def _title(self) -> str:
        functional = self._training.estimate.frequency is not None
        return f"Monitor of an autoregression, by {'functional ' * functional}least squares"

    def _facts(self) -> dict[str, str]:
        model, name = self.model, self.model._response_name
        terms = [*model._frame.names, *(f"ar{k} {name}[t-{k}]" for k in range(1, model._order + 1))]
        return {
            "Formula": model.formula,
            "Equation": f"{name}[t] = {' + '.join(terms)} + e[t]",
            "Residuals": self._source.describe_rows(self.nobs),
            "Time": model._time.describe(),
            **model._frame.describe_units(),
            **self._rule(),
        }

    def _rule(self) -> dict[str, str]:
        options = self.model._options
        source = f"{_SOURCES[self.model._bootstrap]}; {len(self._training.maxima)} resamples"
        return {
            "Statistic": f"{options['statistic'].upper()}, gamma = {options['gamma']:g}",
            "Horizon": f"{self.max_new} new observations, alpha = {options['alpha']:g}",
            "Critical value": f"{format_number(self.critical_value)} ({source})",
        }

    def _details(self) -> list[str]:
        return [f"Standard deviation of the residuals: {format_number(self.scale)}"]

    def _draw_residuals(self, ax: "Axes") -> None:
        x, name = self.model._axis()
        ax.plot(x[self.model._rows[:, 0]], self._residuals, ".", color=BLUE)
        ax.axhline(0, color=GREY, lw=1)
        label(ax, "Training residuals", name, "Residual")

    def _draw_maxima(self, ax: "Axes") -> None:
        ax.hist(self._training.maxima * self._training.unit, bins=30, color=BLUE)
        ax.axvline(self.critical_value, color=VERMILION, ls="--", ymax=0.88, label="critical value")
        label(ax, "When nothing changes", "Largest statistic before the horizon", "Resamples")
        legend_on_top(ax)
