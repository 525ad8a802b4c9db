"""Which rows ``subset=`` selects."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError
from robmodels.formula.columns import from_python
from robmodels.formula.evaluate import Scope
from robmodels.formula.parser import parse_expression
from robmodels.formula.values import Logical, length
from robmodels.native.arrays import Bools, Floats
from robmodels.tables.frames import aligned


def subset_condition(subset: Any, frame: pd.DataFrame, env: Mapping[str, Any]) -> Floats:
    """1 for a row that is selected; 0, or NaN where the condition is NA, for one left out."""
    if subset is None:
        return np.ones(len(frame))
    if isinstance(subset, str):
        value = Scope(frame, env).evaluate(parse_expression(subset, "subset"), "subset")
        if isinstance(value, np.ndarray):
            return _from_row_numbers(value, len(frame)).astype(np.float64)
    else:
        subset = aligned(subset, frame.index, "subset")
        value = from_python(subset if np.ndim(subset) != 1 else pd.Series(subset))
    if not isinstance(value, Logical) or length(value) != len(frame):
        raise RobmodelsError(
            'subset must be a condition, such as "x > 0", or one True or False for each of '
            f"the {len(frame)} rows."
        )
    return value.values


def _from_row_numbers(numbers: Floats, rows: int) -> Bools:
    """R's row numbers, from 1; negative ones are left out."""
    sizes, leave_out = np.abs(numbers), bool((numbers < 0).all())
    valid = (sizes >= 1) & (sizes <= rows) & ((numbers < 0) == leave_out)
    if not valid.all() or (sizes % 1).any() or np.unique(sizes).size < sizes.size:
        raise RobmodelsError(
            f"Row numbers in subset run from 1 to {rows}, without repeats, and are all "
            "positive (to keep) or all negative (to leave out)."
        )
    return np.isin(np.arange(1, rows + 1), sizes, invert=leave_out)
