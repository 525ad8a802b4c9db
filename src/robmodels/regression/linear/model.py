"""What the regression models share: their arrays in time order, and the checks on them."""

from collections import Counter
from typing import Any, ClassVar

import numpy as np

from robmodels.base.errors import RobmodelsError, listing, name_rows
from robmodels.base.options import flag
from robmodels.core.model import Model
from robmodels.formula import convert
from robmodels.formula.evaluate import Scope, located
from robmodels.formula.model_frame import refuse_infinite
from robmodels.formula.syntax import Call
from robmodels.formula.values import Censored
from robmodels.native.arrays import Floats
from robmodels.regression.errors.dependence import check_neighbours, time_for_errors
from robmodels.regression.prepared.regressors import Regressors
from robmodels.regression.rounding.choice import Resolution, read_resolution


class RegressionModel(Model):
    """y = Xβ + offset + error. Every array here is in time order."""

    _any_times: ClassVar[bool] = True
    _resolution: Resolution = Resolution()

    def __init__(self, formula: str, data: Any, **options: Any) -> None:
        super().__init__(formula, data, **options)
        frame, order = self._frame, self._time.order
        if frame.terms.response is None or frame.response is None:
            raise RobmodelsError("The formula needs a response, as in 'y ~ x'.")
        self._order = frame.ar_order
        self._names = (*frame.names, *(f"ar{lag + 1}" for lag in range(self._order)))
        if repeated := [name for name, count in Counter(self._names).items() if count > 1]:
            raise RobmodelsError(f"Two terms are both named {listing(repeated)}. Rename a column.")
        if not frame.names:
            raise RobmodelsError("The formula has no terms to fit; for a constant write 'y ~ 1'.")
        self._X = frame.matrix if self._time.is_in_row_order else frame.matrix[order]
        self._offset = frame.offset[order]
        self._row_labels = frame.index[order]
        self._time = time_for_errors(
            self._time,
            self._row_labels,
            self._order,
            options.get("step"),
            flag("nugget", options.get("nugget", False)),
            self._needs_grid(),
        )
        with located(frame.terms.response):
            written = convert.measurement(frame.response)
        if not isinstance(written, Censored):
            written = Censored(written, written)
        self._response = self._bounds(Censored(written.lower[order], written.upper[order]))
        refuse_infinite(self._response.reported, self._response_name, self._row_labels)
        self._check_counts()
        self._regressors = Regressors.of(self._X, frame.names, frame.terms.intercept)
        self._resolution = read_resolution(
            self._asked_resolution(),
            frame.terms.response,
            Scope(self._data, options["env"] or {}),
            frame.rows[order],
            self._response,
            censors_at_limit=not isinstance(frame.response, Censored),
        )

    def _needs_grid(self) -> str | None:
        """The option, if any, under which ``ar(1)`` cannot run in continuous time."""
        return None

    def _asked_resolution(self) -> Any:
        return self._options.get("resolution")

    @property
    def _has_nugget(self) -> bool:
        return bool(self._options.get("nugget", False))

    @property
    def _decays(self) -> bool:
        """Whether the errors are an AR(1) in continuous time."""
        return self._order == 1 and self._time.continuous

    @property
    def _distances(self) -> np.ndarray:
        """Between rows, for simulation. Independent errors ignore the times, which may repeat."""
        return self._time.distances() if self._order else np.ones(len(self._X), dtype=np.int64)

    def _bounds(self, written: Censored) -> Censored:
        """What is known of each response, given what the formula says."""
        if written.is_censored.any():
            raise RobmodelsError(
                f"The response is censored in {name_rows(self._row_labels[written.is_censored])}. "
                "Use CensoredRegression."
            )
        return written

    @property
    def _response_name(self) -> str:
        node = self._frame.terms.response
        if isinstance(node, Call) and node.function in ("Cen", "Surv"):
            named = zip(node.keywords, node.arguments, strict=True)
            parts = [str(one) for key, one in named if key in (None, "obs", "time", "time2")]
            has_two_ends = any(str(one).startswith('"interval') for one in node.arguments)
            return (
                f"[{', '.join(parts[:2])}]" if has_two_ends else ", ".join(parts[:1]) or str(node)
            )
        return str(node)

    @property
    def _inflation(self) -> float:
        """Residuals are smaller than errors by this factor, since the fit follows them."""
        rows, terms = self._X.shape
        return float(np.sqrt(rows / (rows - terms)))

    def _mean(self, beta: Floats) -> Floats:
        return np.einsum("nj,j->n", self._X, beta) + self._offset

    def _require_intercept(self) -> None:
        if self._regressors.constant is None:
            raise RobmodelsError(
                "Ranks do not change when a constant is added, so a rank fit cannot go through "
                "the origin. Remove '- 1' or '0 +' from the formula."
            )

    def _check_counts(self) -> None:
        rows, needed = len(self._X), len(self._names) + 2
        if rows < needed:
            dropped = self._frame.n_dropped
            raise RobmodelsError(
                f"Too few rows: {len(self._names)} coefficient(s) need at least {needed}, and "
                f"there are {rows}" + (f" after dropping {dropped} incomplete." if dropped else ".")
            )
        if np.ptp(self._response.reported) == 0 and not self._response.is_censored.any():
            raise RobmodelsError(f"The response {self._response_name} is constant.")
        check_neighbours(self._time, self._order)
