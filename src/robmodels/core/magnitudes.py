"""Refuses numbers so large or small that their variances lie outside floating point."""

import math

import numpy as np

from robmodels.base.errors import RobmodelsError, name_rows
from robmodels.formula.model_frame import ModelFrame
from robmodels.formula.values import Censored, Matrix
from robmodels.native.arrays import Floats


def check_magnitudes(frame: ModelFrame, most: int) -> None:
    """The response, each column and each ratio of the two must lie within 10 to the ±``most``.

    A coefficient has the size of that ratio. Sizes are medians, so a robust fit may still hold a
    few wild values.
    """
    responses = _response_columns(frame)
    powers = {name: power for name, column in responses if (power := _power(column)) is not None}
    for name, power in powers.items():
        _check(name, power, most)
    largest = np.maximum(frame.matrix.max(axis=0), -frame.matrix.min(axis=0))
    for name, column, size in zip(frame.names, frame.matrix.T, largest, strict=True):
        # The largest value is much quicker to find than the median, and nearly always settles it.
        if size and all(abs(math.log10(size) - other) <= most for other in (0, *powers.values())):
            continue
        if (power := _power(column)) is not None:
            _check(name, power, most)
            for response, other in powers.items():
                _check(f"The ratio of {response} to {name}", other - power, most)


def refuse_wild_values(frame: ModelFrame, most: int) -> None:
    """For a model that squares every value, so that a single one can overflow."""
    for name, column in (*_response_columns(frame), *zip(frame.names, frame.matrix.T, strict=True)):
        if (wild := np.isfinite(column) & (np.abs(column) > 10.0**most)).any():
            raise RobmodelsError(
                f"{name} is over 1e+{most} in size in {name_rows(frame.index[wild])}, which is too "
                "large for this model. If it is a code for a missing value, make it NaN."
            )


def _response_columns(frame: ModelFrame) -> list[tuple[str, Floats]]:
    match response := frame.response:
        case Censored():
            return [(str(frame.terms.response), response.reported)]
        case Matrix():
            return list(zip(response.names, response.values.T, strict=True))
        case np.ndarray():
            return [(str(frame.terms.response), response)]
    return []


def _power(values: Floats) -> float | None:
    """The power of ten of the middle size, leaving out zeros."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if sizes.size == 0:
        return None
    middle = (sizes.size - 1) // 2
    return math.log10(np.partition(sizes, middle)[middle])


def _check(name: str, power: float, most: int) -> None:
    if abs(power) > most:
        raise RobmodelsError(
            f"{name} is typically about 1e{power:+.0f} in size, and this model takes sizes from "
            f"1e-{most} to 1e+{most}: beyond those, variances overflow or vanish. Rescale the "
            "data, or take logarithms."
        )
