"""What the functions of a formula may ask of the evaluator that calls them, and tell it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import pandas as pd

from robmodels.formula.syntax import Node
from robmodels.formula.values import Dates, Value
from robmodels.native.arrays import Bools


@dataclass
class Findings:
    """What evaluation noticed, for a model frame to act on once it knows the rows in use."""

    dates: dict[Node, Dates] = field(default_factory=dict)  # the expressions that gave dates
    may_be_blank: set[str] = field(default_factory=set)  # columns of remarks and of limits
    zeros: Bools | bool = False  # flagged rows whose zero gives way to a limit from left=
    zeros_have_remarks: bool = False  # so they are a lab's non-detects, not a Tobit model's
    doubts: list[str] = field(default_factory=list)  # about the censoring
    explained: Bools | bool = False  # rows whose loss one of the doubts accounts for


class Context(Protocol):
    """The table that a call is evaluated in. The evaluator's ``Scope`` is one."""

    frame: pd.DataFrame
    env: Mapping[str, Any]
    selected: Bools
    loaded: dict[str, Value]  # the columns read so far
    findings: Findings

    def evaluate(self, node: Node) -> Value: ...

    def with_columns(self, columns: Mapping[str, Value]) -> "Context": ...
