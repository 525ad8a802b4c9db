"""The ``location=`` and ``scale=`` options: a rule's name, or one number for each variable."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from robmodels.base.errors import RobmodelsError, listing
from robmodels.base.options import one_of
from robmodels.native.arrays import Floats
from robmodels.tables.samples import as_sample

LOCATIONS = {
    "spatial": "spatial median",
    "joint": "spatial median of all the variables",
    "median": "median of each variable",
    "mean": "mean",
}
SCALES = {"mad": "MAD", "qn": "Qn", "sd": "standard deviation", "none": "none"}


def read_location(location: Any, names: Sequence[str]) -> str | Floats:
    return _rule_or_numbers("location", location, LOCATIONS, names)


def read_scale(scale: Any, names: Sequence[str]) -> str | Floats:
    if scale is None:
        return "none"
    spelt = "qn" if isinstance(scale, str) and scale == "Qn" else scale
    found = _rule_or_numbers("scale", spelt, SCALES, names)
    if not isinstance(found, str) and (found <= 0).any():
        raise RobmodelsError(f"scale must be positive; got {listing(found)}.")
    return found


def _rule_or_numbers(
    option: str, value: Any, rules: Collection[str], names: Sequence[str]
) -> str | Floats:
    if isinstance(value, str) or not hasattr(value, "__len__"):
        return one_of(option, value, rules)
    numbers = as_sample(value, option)
    if len(numbers.values) != len(names):
        raise RobmodelsError(
            f"{option} has {len(numbers.values)} number(s), but there are {len(names)} variables."
        )
    if not isinstance(value, Mapping | pd.Series) or isinstance(numbers.index, pd.RangeIndex):
        return numbers.values
    labels = numbers.index.astype(str)
    if not labels.is_unique or set(labels) != set(names):
        raise RobmodelsError(
            f"{option} is labelled {listing(labels)}, but the variables are {listing(names)}."
        )
    return numbers.values[labels.get_indexer(names)]
