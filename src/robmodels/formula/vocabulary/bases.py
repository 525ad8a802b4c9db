"""Polynomial and spline bases: ``poly``, ``bs`` and ``ns``."""

import math
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from formulaic.transforms.poly import poly as orthogonal_polynomials

from robmodels.base.errors import DataWarning, RobmodelsError, warn
from robmodels.formula import convert
from robmodels.formula.values import Matrix, Value, check_size, length, same_length
from robmodels.formula.vocabulary.registry import Site, r_function
from robmodels.native.arrays import Floats

_MAX_DEGREE = 30


def _finite_or_missing(x: Value) -> Floats:
    values = convert.numbers(x)
    if np.isinf(values).any():
        raise RobmodelsError("It cannot take infinite values.")
    return values


def _degree(value: Value | None, default: int) -> int:
    degree = convert.whole(value, "degree", default, least=1)
    if degree > _MAX_DEGREE:
        raise RobmodelsError(f"degree is limited to {_MAX_DEGREE}.")
    return degree


@r_function("poly", "polym")
def poly(
    site: Site, *values: Value, degree: Value | None = None, raw: Value | None = None
) -> Value:
    # Remembered, because on one row of new data a second column looks like a degree too.
    second_is_degree, states = site.remember(
        lambda: (degree is None and len(values) == 2 and length(values[1]) == 1, list[Any]())
    )
    if second_is_degree:
        values, degree = values[:1], values[1]
    highest = _degree(degree, 1)
    columns = [
        _finite_or_missing(column)
        for value in same_length(*values)
        for column in convert.columns(value).T
    ]
    check_size(len(columns[0]), math.comb(len(columns) + highest, highest) - 1)
    if convert.flag(raw, "raw"):
        powers = [column[:, None] ** np.arange(1, highest + 1) for column in columns]
    else:
        if not states:
            states.extend(_learn_polynomials(column, highest) for column in columns)
        powers = [
            np.asarray(orthogonal_polynomials(column - centre, highest, _state=state))
            for column, (centre, state) in zip(columns, states, strict=True)
        ]
    return Matrix.numbered(powers[0]) if len(powers) == 1 else _products(powers, highest)


def _learn_polynomials(column: Floats, degree: int) -> tuple[float, dict[str, Any]]:
    known = column[~np.isnan(column)]
    if np.unique(known).size <= degree:
        raise RobmodelsError("The degree must be less than the number of distinct values.")
    centre, state = float(known.mean()), dict[str, Any]()
    orthogonal_polynomials(known - centre, degree, _state=state)
    return centre, state


def _products(powers: list[Floats], highest: int) -> Matrix:
    """Every product of total degree up to ``highest``, the first variable's varying fastest."""
    variables = range(len(powers))
    exponents = sorted(
        (
            tuple(chosen.count(at) for at in variables)
            for total in range(1, highest + 1)
            for chosen in combinations_with_replacement(variables, total)
        ),
        key=lambda row: row[::-1],
    )
    columns = [
        math.prod(powers[at][:, power - 1] for at, power in enumerate(row) if power)
        for row in exponents
    ]
    return Matrix(np.column_stack(columns), tuple(".".join(map(str, row)) for row in exponents))


@r_function("bs")
def bs(
    site: Site,
    x: Value,
    df: Value | None = None,
    knots: Value | None = None,
    degree: Value | None = None,
    intercept: Value | None = None,
    boundary_knots: Value | None = None,
) -> Value:
    values, power = _finite_or_missing(x), _degree(degree, 3)
    dropped = 0 if convert.flag(intercept, "intercept") else 1
    inner = convert.whole(df, "df") - (power + 1 - dropped)
    splines = site.remember(lambda: _splines(values, power, inner, knots, boundary_knots))
    check_size(len(values), len(splines.c))
    if ((values < splines.t[0]) | (values > splines.t[-1])).any():
        warn(
            f"{site.call} is extrapolated beyond its boundary knots, where it can swing widely; "
            "ns() goes on in a straight line.",
            DataWarning,
        )
    return Matrix.numbered(splines(values)[:, dropped:])


@r_function("ns")
def ns(
    site: Site,
    x: Value,
    df: Value | None = None,
    knots: Value | None = None,
    intercept: Value | None = None,
    boundary_knots: Value | None = None,
) -> Value:
    values = _finite_or_missing(x)
    dropped = 0 if convert.flag(intercept, "intercept") else 1
    inner = convert.whole(df, "df") - (2 - dropped)
    splines = site.remember(lambda: _splines(values, 3, inner, knots, boundary_knots))
    check_size(len(values), len(splines.c))
    ends = splines.t[[0, -1]]
    inside = np.clip(values, *ends)
    basis = splines(inside) + (values - inside)[:, None] * splines(inside, nu=1)
    # The natural splines are the combinations with no curvature at either end.
    rotation = np.linalg.qr(splines(ends, nu=2)[:, dropped:].T + 0.0, mode="complete").Q
    return Matrix.numbered(basis[:, dropped:] @ rotation[:, 2:])


def _splines(
    values: Floats, degree: int, inner_count: int, knots: Value | None, boundary: Value | None
) -> Any:
    """All the B-splines, with inner knots at quantiles unless they are given."""
    known = values[~np.isnan(values)]
    if known.size == 0:
        raise RobmodelsError("Every value is missing.")
    ends = np.array([known.min(), known.max()] if boundary is None else convert.numbers(boundary))
    if ends.size != 2 or not np.isfinite(ends).all() or ends[0] == ends[1]:
        raise RobmodelsError("It needs two distinct boundary knots, or a column that varies.")
    low, high = np.sort(ends)
    check_size(1, inner_count if knots is None else length(knots))
    within = known[(known >= low) & (known <= high)]
    if knots is not None:
        inner = np.sort(convert.numbers(knots))
    elif within.size == 0:
        raise RobmodelsError("No value lies between the boundary knots.")
    else:
        inner = np.quantile(within, np.linspace(0, 1, max(inner_count, 0) + 2)[1:-1])
    if not ((inner > low) & (inner < high)).all():
        raise RobmodelsError(
            "A knot falls on or outside the boundary. Lower df, or give knots inside the range."
        )
    every = np.concatenate([np.full(degree + 1, low), inner, np.full(degree + 1, high)])
    from scipy.interpolate import BSpline  # slow to import

    return BSpline(every, np.eye(len(inner) + degree + 1), degree)
