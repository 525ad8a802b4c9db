"""Functions that build vectors and matrices."""

from dataclasses import replace

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.formula import clocks, convert
from robmodels.formula.columns import as_dates
from robmodels.formula.operators import MAX_SEQUENCE, sequence
from robmodels.formula.syntax import Keyword, Name
from robmodels.formula.values import (
    Dates,
    Factor,
    Logical,
    Matrix,
    Value,
    check_size,
    length,
    same_length,
    text_of,
)
from robmodels.formula.vocabulary.registry import Site, r_function


@r_function("c", names_values=True)
def combine(site: Site, *values: Value) -> Value:
    if sum(map(length, values)) > MAX_SEQUENCE:
        raise RobmodelsError(f"A vector may hold {MAX_SEQUENCE:,} values at most.")
    if isinstance(first := values[0], Dates):
        days = [clocks.counted_like(as_dates(value), first).days for value in values]
        return replace(first, days=np.concatenate(days))
    if any(isinstance(value, Factor) for value in values):
        return text_of([label for value in values for label in convert.as_factor(value).labels()])
    joined = np.concatenate([convert.numbers(value) for value in values])
    return Logical(joined) if all(isinstance(value, Logical) for value in values) else joined


@r_function("seq")
def seq(
    site: Site, from_: Value, to: Value, by: Value | None = None, length_out: Value | None = None
) -> Value:
    start, stop = convert.scalar(from_, "from"), convert.scalar(to, "to")
    if length_out is None:
        return sequence(start, stop, None if by is None else convert.scalar(by, "by"))
    if by is not None:
        raise RobmodelsError("Give by or length.out, not both.")
    return np.linspace(start, stop, convert.whole(length_out, "length.out", least=1))


@r_function("cbind", names_values=True)
def cbind(site: Site, *values: Value) -> Value:
    written = [
        keyword or (node.name if isinstance(node, Name) else "")
        for keyword, node in zip(site.call.keywords, site.call.arguments, strict=True)
        if node != Keyword("NULL")
    ]
    parts = [
        value if isinstance(value, Matrix) else Matrix(convert.numbers(value)[:, None], (name,))
        for name, value in zip(written, same_length(*values), strict=True)
    ]
    names = tuple(name for part in parts for name in part.names)
    check_size(length(parts[0]), len(names))
    joined = np.hstack([part.values for part in parts])
    return Matrix(joined, names) if any(names) else Matrix.numbered(joined)
