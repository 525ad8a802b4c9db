"""Writes what a command found: as text, as JSON, and as a plot."""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError
from robmodels.inference.hypothesis_test import TestResult

# A carriage return starts a new cell too, since older Pythons write it without quotes.
_FORMULA_START = re.compile(r"(?:^|(?<=\r))(?=\s*[-=+@＝＋－＠])")
_SIGNED_NUMBER = re.compile(r"[-+]((\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[Ii]nf)", re.ASCII)


def spreadsheet_safe(table: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
    """A copy to write as CSV, with an apostrophe before text that a spreadsheet would run.

    Cells, names and the index are all covered. Numbers are left alone, even as text.

    >>> spreadsheet_safe(pd.DataFrame({"=1+1": ["@A1", "-2.5", -3]})).to_dict("list")
    {"'=1+1": ["'@A1", '-2.5', -3]}
    """
    if isinstance(table, pd.Series):
        safe = _inert_values(table).rename(_inert(table.name))
    else:
        safe = table.set_axis(_inert_labels(table.columns), axis="columns").copy()
        for position in range(table.shape[1]):
            safe.isetitem(position, _inert_values(table.iloc[:, position]).array)
    return safe.set_axis(_inert_labels(table.index))


def as_text(found: Any) -> str:
    """A summary where there is one; tables of values go out whole, as CSV."""
    if isinstance(found, pd.Series | pd.DataFrame):
        return str(spreadsheet_safe(found).to_csv(lineterminator="\n")).rstrip("\n")
    return str(found.summary()) if hasattr(found, "summary") else repr(found)


def as_fields(found: Any) -> dict[str, Any]:
    """The JSON object's fields for anything but a model's estimates."""
    if isinstance(found, pd.Series | pd.DataFrame):
        return {"index": found.index.tolist(), "value": found}
    if not hasattr(found, "tidy"):
        return {"value": found}
    if isinstance(found, TestResult):
        fields = found.tidy().iloc[0].to_dict()
        fields |= {"alternative": found.alternative, "notes": found.notes}
    else:
        fields = {**getattr(found, "_statistics", dict)(), "table": found.tidy()}
    outliers = getattr(found, "outliers", None)
    if isinstance(outliers, pd.Series) and outliers.dtype.kind == "f":
        fields["outliers"] = outliers.index.tolist()
    return fields


def as_json(fields: Mapping[str, Any]) -> str:
    return json.dumps(_plain(fields), indent=2, allow_nan=False)


def save_plot(found: Any, path: str) -> None:
    import matplotlib

    if not hasattr(found, "summary") or not hasattr(found, "plot"):
        raise RobmodelsError("This result has no plot: leave out --plot.")
    matplotlib.use("Agg")
    figure = found.plot()
    try:
        figure.savefig(path, dpi=150, format=Path(path).suffix[1:] or "png")
    except (OSError, ValueError) as error:
        raise RobmodelsError(f"The plot cannot be saved as {path!r}: {error}") from None


def _inert(value: Any) -> Any:
    if not isinstance(value, str) or _SIGNED_NUMBER.fullmatch(value):
        return value
    return _FORMULA_START.sub("'", value)


def _inert_values(values: pd.Series) -> pd.Series:
    if values.dtype.kind not in "OU" or not any(_inert(value) != value for value in _texts(values)):
        return values
    return pd.Series([_inert(value) for value in values], values.index, object, values.name)


def _texts(values: pd.Series) -> set[str]:
    return {value for value in values.tolist() if isinstance(value, str)}


def _inert_labels(labels: pd.Index) -> pd.Index:
    names = [_inert(name) for name in labels.names]
    levels = [_inert_values(pd.Series(labels.get_level_values(i))) for i in range(labels.nlevels)]
    if isinstance(labels, pd.MultiIndex):
        return pd.MultiIndex.from_arrays(levels, names=names)
    return pd.Index(levels[0].rename(None), name=names[0], tupleize_cols=False)


def _plain(value: Any) -> Any:
    """JSON has no NaN, infinity or dates: the first two become null, and dates become text."""
    if isinstance(value, Mapping | pd.DataFrame):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple | pd.Series):
        return [_plain(entry) for entry in value]
    if isinstance(value, np.number | np.bool_):
        return _plain(value.item())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, str | int):
        return value
    return None if pd.isna(value) else str(value)
