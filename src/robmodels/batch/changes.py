"""Compares a fit's stored numbers with those that it has when fitted again."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsWarning, listing, warn
from robmodels.base.pickles import release
from robmodels.core.saving.record import Record

if TYPE_CHECKING:
    import xarray as xr

# Summaries print four digits. Another processor moves the end of a search by far less than that.
TOLERANCE = 1e-4
_ZERO_COEFFICIENT = 1e-7  # beside the largest one
_ROUNDING = 1e-11  # beside the fitted values; all that is left of the residuals of an exact fit
_MOST_COEFFICIENTS = 30


def warn_of_changes(record: Record, now: "xr.Dataset", remark: str) -> None:
    if lines := changes(record.estimates, now):
        heading = (
            f"The numbers of this {record.model}, {record.formula}, have changed since robmodels "
            f"{record.release} stored it. The result holds those of {release()}, whose changelog "
            f"lists the corrections and how to get the old numbers. {remark}"
        )
        warn("\n  ".join([heading.strip(), *lines]), RobmodelsWarning)


def changes(stored: "xr.Dataset", now: "xr.Dataset") -> list[str]:
    """A line for each changed coefficient, and for each other variable that changed."""
    floor = _ROUNDING * _size(now["fitted"].to_numpy(), np.mean) if "fitted" in now else 0.0
    return [
        line
        for name, old in stored.items()
        for line in _lines(str(name), old, now.get(name), floor)
    ]


def _lines(name: str, old: "xr.DataArray", new: Any, floor: float) -> Iterator[str]:
    if new is None:
        yield f"{name} is no longer given"
        return
    if name == "coef" and old.indexes and _labels(old) != _labels(new):
        before, after = (listing(_labels(one), _MOST_COEFFICIENTS) for one in (old, new))
        yield f"the terms were {before}, now {after}"
    if old.shape != new.shape:
        yield f"{name} had {old.size} values, now {new.size}"
        return
    was, now = old.to_numpy(), new.to_numpy()
    places = np.argwhere(_differs(name, was, now, floor))
    shown = places[: _MOST_COEFFICIENTS if name == "coef" else 1]
    for count, place in enumerate(map(tuple, shown), 1):
        labels = ", ".join(str(_labels(old, axis)[at]) for axis, at in enumerate(place))
        more = len(places) - count if count == len(shown) else 0
        entry, rest = name + f"[{labels}]" * bool(place), f", and {more} more differ" * bool(more)
        yield f"{entry} was {_shown(was[place])}, now {_shown(now[place])}{rest}"


def _differs(name: str, was: np.ndarray, now: np.ndarray, floor: float) -> np.ndarray:
    if was.dtype.kind != "f" or now.dtype.kind not in "fiu":
        return np.asarray(_comparable(was) != _comparable(now), dtype=bool)
    # Coefficients have units of their own. The entries of any other variable share theirs.
    if name == "coef":
        slack = _ZERO_COEFFICIENT * _size(was, np.max)
    else:
        slack = floor + (TOLERANCE * _size(was, np.mean) if was.size > 1 else 0)
    return ~np.isclose(now, was, TOLERANCE, slack, equal_nan=True)


def _comparable(values: np.ndarray) -> np.ndarray:
    """With None for every kind of missing value, since NaN does not equal itself."""
    objects = values.astype(object)
    objects[pd.isna(values)] = None
    return objects


def _size(values: np.ndarray, summary: Any) -> float:
    finite = np.abs(values[np.isfinite(values)])
    return float(summary(finite)) if finite.size else 0.0


def _labels(array: "xr.DataArray", axis: int = 0) -> list[Any]:
    return list(array[array.dims[axis]].to_numpy().tolist())


def _shown(value: Any) -> str:
    return f"{value:.7g}" if isinstance(value, float) else str(value)
