"""A fitted regime-switching model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from robmodels.base.errors import ConvergenceWarning, RobmodelsError, warn
from robmodels.base.options import Seed, fraction, generator, one_of, whole_number
from robmodels.core.future import future_rows
from robmodels.core.result import ParametricResult
from robmodels.display import plotting
from robmodels.display.summary import Block
from robmodels.formula.evaluate import Scope
from robmodels.formula.syntax import names_in
from robmodels.inference.bootstrap import BootstrapImpossible, Resampler
from robmodels.inference.wald import Wald
from robmodels.native.arrays import Floats, Ints
from robmodels.tables.frames import as_frame
from robmodels.timeseries.switching import display, information
from robmodels.timeseries.switching.chain import stationary
from robmodels.timeseries.switching.em import from_labels
from robmodels.timeseries.switching.forecast import MAX_HORIZON, forecast
from robmodels.timeseries.switching.parameters import Parameters
from robmodels.timeseries.switching.resampling import SwitchingResampler
from robmodels.timeseries.switching.sample import Inference, Units

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

    from robmodels.timeseries.switching.model import MSVARX


@dataclass(frozen=True, eq=False)
class Fitting:
    """How the parameters were come by."""

    kind: Literal["em", "labels", "given"]
    max_iter: int
    tol: float
    trace: Floats | None = None
    codes: Ints | None = None  # the known regimes
    failed_starts: int = 0


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SwitchingResult(ParametricResult):
    """A fitted :class:`MSVARX`. Regimes are ordered by their mean of the first response.

    Values for rows cover those that have all their lags, in the caller's order.
    """

    model: "MSVARX"
    _parameters: Parameters
    _fitting: Fitting
    _labels: pd.Index

    @classmethod
    def of(
        cls,
        model: "MSVARX",
        parameters: Parameters,
        fitting: Fitting,
        labels: pd.Index,
        converged: bool = True,
        notes: tuple[str, ...] = (),
    ) -> "SwitchingResult":
        names = model._structure.names(list(labels), model._responses, model._terms)
        return cls(
            model=model,
            converged=converged,
            _names=tuple(name if at is None else f"{name}[{labels[at]}]" for at, name in names),
            _estimates=model._structure.flatten(parameters),
            _notes=notes,
            _parameters=parameters,
            _fitting=fitting,
            _labels=labels,
        )

    @property
    def nobs(self) -> int:
        """The number of rows that have all their lags."""
        return len(self.model._series.windows)

    @property
    def beta(self) -> "xr.DataArray":
        return self._array("beta", self._parameters.beta, "regime", "response", "term")

    @property
    def sigma(self) -> "xr.DataArray":
        """The innovations' covariances."""
        return self._array("sigma", self._parameters.sigma, "regime", "response", "other_response")

    @property
    def transition(self) -> "xr.DataArray":
        return self._array("transition", self._parameters.transition, "regime", "next_regime")

    @property
    def durations(self) -> "xr.DataArray":
        """The expected length of a stay in each regime, in steps."""
        with np.errstate(divide="ignore"):
            return self._array("duration", 1 / (1 - np.diag(self._parameters.transition)), "regime")

    @property
    def stability(self) -> "xr.DataArray":
        """The largest root of each regime's autoregression; under 1, the regime is stable."""
        roots = np.linalg.eigvals(self._parameters.companions(self.model._series.lags))
        return self._array("largest_root", np.abs(roots).max(axis=1), "regime")

    @property
    def filtered(self) -> "xr.DataArray":
        """Each regime's probability, given the series up to that row."""
        return self._array("filtered", self._inference.filtered, "row", "regime")

    @property
    def smoothed(self) -> "xr.DataArray":
        """Each regime's probability, given the whole series."""
        return self._array("smoothed", self._inference.smoothed, "row", "regime")

    @property
    def path(self) -> pd.Series:
        """The likeliest sequence of regimes, by Viterbi's algorithm."""
        return self._on_rows(self._labels.to_numpy()[self._inference.path], "regime")

    @property
    def loglik_trace(self) -> pd.Series:
        """The log-likelihood at each iteration of the winning start."""
        trace = self._fitting.trace
        values = [self._inference.loglik] if trace is None else trace
        return pd.Series(values, name="loglik", copy=True).rename_axis("iteration")

    @property
    def loglik(self) -> float:
        """Given the first lags. With ``states``, of the responses and the known moves together."""
        return float(self.loglik_trace.iloc[-1])

    @property
    def aic(self) -> float:
        return self._statistics()["aic"]

    @property
    def bic(self) -> float:
        return self._statistics()["bic"]

    @property
    def fitted(self) -> pd.Series | pd.DataFrame:
        """The regimes' regressions, weighed by the smoothed probabilities."""
        return self.predict()

    @property
    def residuals(self) -> pd.Series | pd.DataFrame:
        inference = self._inference
        return self._responses_on_rows(inference.sample.Y - inference.mean(inference.smoothed))

    def predict(
        self, newdata: Any = None, *, probabilities: str = "smoothed"
    ) -> pd.Series | pd.DataFrame:
        """Each row's expected responses, given its lags; NaN where those are lacking.

        The regimes are weighed by their ``"smoothed"``, ``"filtered"`` or ``"predicted"``
        (one step ahead) probabilities, which are read from the responses in ``newdata``. A
        model without lags can do without these, and then uses the long-run shares.
        """
        kind = one_of("probabilities", probabilities, ("smoothed", "filtered", "predicted"))
        if newdata is None:
            return self._responses_on_rows(self._inference.mean(getattr(self._inference, kind)))
        table, model = as_frame(newdata, "newdata"), self.model
        node, scope = model._frame.terms.response, Scope(table, {})
        if node and not model._series.lags and all(scope.column(n) is None for n in names_in(node)):
            beta = np.tensordot(stationary(self._parameters.transition), self._parameters.beta, 1)
            values = model._frame.encode(table)[0] @ beta.T
        else:
            inference, rows = self._infer(table)
            values = np.full((len(table), len(model._responses)), np.nan)
            values[rows] = inference.mean(getattr(inference, kind))
        return pd.DataFrame(values, table.index, model._responses).squeeze(axis="columns")

    def classify(self, newdata: Any = None, *, rule: str = "groupwise") -> pd.Series:
        """Each row's regime; missing for a row that lacks a value or a lag.

        ``"groupwise"`` gives the likeliest whole sequence, and ``"pointwise"`` the likeliest
        regime of each row. ``newdata`` counts as series of its own.
        """
        one_of("rule", rule, ("groupwise", "pointwise"))
        table = None if newdata is None else as_frame(newdata, "newdata")
        inference, rows = (self._inference, None) if table is None else self._infer(table)
        codes = inference.path if rule == "groupwise" else inference.smoothed.argmax(axis=1)
        labels = self._labels.to_numpy()[codes]
        if table is None:
            return self._on_rows(labels, "regime")
        return (
            pd.Series(labels, rows, name="regime").reindex(range(len(table))).set_axis(table.index)
        )

    def forecast(
        self, steps: int | None = None, newdata: Any = None, *, level: float = 0.95
    ) -> "xr.Dataset":
        """The mean ``fit`` between ``lwr`` and ``upr``, and each regime's ``probability``.

        ``newdata`` gives the future regressors. The intervals take the parameters as known.
        """
        import xarray as xr

        model, level = self.model, fraction("level", level)
        future = future_rows(model._time, model._frame.predictor_columns, steps, newdata)
        X = model._frame.encode(future.table)[0]
        found = forecast(
            model._series, self._parameters, self._inference.filtered, future, X, level
        )
        variables = {
            name: (("step", "regime" if name == "probability" else "response"), values)
            for name, values in found._asdict().items()
        }
        axes = {"response": model._responses, "regime": self._labels.to_numpy()}
        return xr.Dataset(variables, axes | future.coordinates(model._time))

    def impulse_response(self, steps: int = 20, *, orthogonal: bool = True) -> "xr.DataArray":
        """The responses to a shock at step 0, while the regime lasts.

        ``orthogonal`` shocks are one SD, by the Cholesky factor in the responses' order;
        otherwise they are one unit of one innovation.
        """
        steps, parameters = whole_number("steps", steps, 0, MAX_HORIZON), self._parameters
        companions, m = parameters.companions(self.model._series.lags), parameters.sigma.shape[1]
        state = np.zeros((*companions.shape[:2], m))
        state[:, :m] = parameters.roots if orthogonal else np.eye(m)
        paths = [state[:, :m]]
        for _ in range(steps):
            state = companions @ state
            paths.append(state[:, :m])
        array = self._array(
            "response_to", np.stack(paths, 1), "regime", "step", "response", "shock"
        )
        return array.assign_coords(step=np.arange(steps + 1))

    def simulate(self, *, rng: Seed = None) -> pd.DataFrame:
        """New responses and their ``regime``, for the rows in use.

        A row that only serves as a lag keeps its values, and has no regime.
        """
        series, names = self.model._series, self.model._responses
        if "regime" in names:
            raise RobmodelsError(
                "A response is called 'regime'; rename it, as in cbind(a = regime)."
            )
        Y, path = series.simulate(self._parameters, generator(rng))
        if not np.isfinite(Y).all():
            raise RobmodelsError("The simulated series explodes: a regime is unstable and lasts.")
        regimes = pd.Series(self._labels.to_numpy()[path], series.windows[:, 0])
        columns = dict(zip(names, Y.T, strict=True))
        columns["regime"] = regimes.reindex(range(len(Y))).to_numpy()
        in_order = series.time.in_row_order
        return pd.DataFrame({k: self._source.per_row(in_order(v), k) for k, v in columns.items()})

    def plot(self, which: str | Sequence[str] | None = None, *, ax: Any = None) -> "Figure":
        """Each response over its shaded regimes, and the smoothed ``"probabilities"``."""
        panels = display.Panels(self.model, self._inference, self._labels).panels()
        return plotting.draw(panels, which, ax, stacked=True)

    def to_xarray(self) -> "xr.Dataset":
        """The parameters, regime probabilities and path. ``coef`` lies over ``parameter``."""
        dataset = super().to_xarray().rename(term="parameter")
        arrays = self.beta, self.sigma, self.transition, self.filtered, self.smoothed
        path = self._array("path", self._labels.to_numpy()[self._inference.path], "row")
        return dataset.assign({array.name: array for array in (*arrays, path)})

    @cached_property
    def _inference(self) -> Inference:
        return Inference(self.model._series.sample(), self._parameters)

    @cached_property
    def _information(self) -> Wald | None:
        structure, codes = self.model._structure, self._fitting.codes
        units = Units(self._inference.sample, structure.switches)
        expect = information.hidden_regimes(units)
        if codes is not None:
            moves = from_labels(units.sample, codes, structure)[1]
            expect = information.known_regimes(np.eye(structure.regimes)[codes], moves)
        found = information.wald(units, units.standard(self._parameters), structure, expect)
        if found is None:
            warn(
                "The likelihood is flat in some direction, as when two regimes are alike, so "
                "standard errors come from the bootstrap. Consider fewer regimes.",
                ConvergenceWarning,
            )
        return found

    @property
    def _theory(self) -> Wald | None:
        return None if self._fitting.kind == "given" else self._information

    def _resampler(self) -> Resampler:
        if self._fitting.kind == "given":
            raise BootstrapImpossible("The parameters were given, not estimated.")
        return SwitchingResampler(
            series=self.model._series,
            structure=self.model._structure,
            parameters=self._parameters,
            labelled=self._fitting.kind == "labels",
            max_iter=self._fitting.max_iter,
            tol=self._fitting.tol,
        )

    def _infer(self, table: pd.DataFrame) -> tuple[Inference, Ints]:
        """For new data: the inference, and the position in ``table`` of each of its rows."""
        series, complete = self.model._new_series(table)
        # An estimated first regime belongs to the data that it was estimated from.
        initial = self._parameters.initial if self._fitting.kind == "given" else None
        inference = Inference(series.sample(), replace(self._parameters, initial=initial))
        return inference, complete[series.time.order[series.windows[:, 0]]]

    def _array(self, name: str, values: np.ndarray, *dims: str) -> "xr.DataArray":
        import xarray as xr

        regimes, responses = self._labels.to_numpy(), self.model._responses
        known = dict.fromkeys(("regime", "next_regime"), regimes) | {"term": self.model._terms}
        known |= dict.fromkeys(("response", "other_response", "shock"), responses)
        coordinates: dict[str, Any] = {dim: known[dim] for dim in dims if dim in known}
        if dims[0] == "row":
            order, rows = self.model._series.callers_order
            values, coordinates = values[order], coordinates | self._source.row_coordinates(rows)
        return xr.DataArray(values.copy(), coordinates, dims, name)

    def _on_rows(self, values: np.ndarray, name: str) -> pd.Series:
        order, rows = self.model._series.callers_order
        return self._source.per_row(values[order], name, rows)

    def _responses_on_rows(self, values: Floats) -> pd.Series | pd.DataFrame:
        named = zip(self.model._responses, values.T, strict=True)
        return pd.DataFrame({k: self._on_rows(v, k) for k, v in named}).squeeze(axis="columns")

    def _statistics(self) -> dict[str, float]:
        return {"loglik": self.loglik} | self.model._structure.criteria(self.loglik, self.nobs)

    def _title(self) -> str:
        chain = "Independently" if self.model._structure.independent else "Markov"
        return (
            f"{chain} switching VARX with {len(self._labels)} regime{'s' * (len(self._labels) > 1)}"
        )

    def _facts(self) -> dict[str, str]:
        return display.facts(self)

    def _tables(self, coefficients: pd.DataFrame) -> list[Block]:
        return display.tables(self, coefficients)

    def _details(self) -> list[str]:
        return display.details(self)
