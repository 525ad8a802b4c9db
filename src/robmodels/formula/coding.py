"""Turns evaluated variables into the columns of a design matrix, as ``model.matrix`` does."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.base.memory import memory_limit
from robmodels.formula import convert
from robmodels.formula.evaluate import located
from robmodels.formula.terms import Terms
from robmodels.formula.values import Factor, Logical, Matrix, Value, check_size, is_missing
from robmodels.formula.vocabulary.contrasts import contrast_matrix
from robmodels.native.arrays import Floats

INTERCEPT = "(Intercept)"
_LEAST_IDENTIFIERS = 6  # fewer levels in as many rows are more likely a table that is too short
_BYTES_PER_CELL = 40  # a fit holds five copies of its design while it checks for collinearity
_SMALL_DESIGN = 1_000_000  # cells


@dataclass(frozen=True, eq=False)
class _Part:
    """One variable's share in one term."""

    label: str
    suffixes: tuple[str, ...]
    levels: tuple[str, ...] | None = None
    contrasts: Floats | None = None  # None with levels: an indicator for each

    def columns(self, value: Value) -> Floats:
        if self.levels is None:
            return convert.columns(value)
        codes = convert.recode(value, self.levels, self.label).codes
        if self.contrasts is None:
            return (codes[:, None] == np.arange(len(self.levels))).astype(np.float64)
        return self.contrasts[codes]


class Coding:
    """How each term is coded, learned from the rows in use."""

    def __init__(self, terms: Terms, values: Mapping[str, Value], rows: int) -> None:
        self.intercept = terms.intercept
        factors = {
            label: _as_coded_factor(value)
            for label, value in values.items()
            if isinstance(value, Factor | Logical)
        }
        self.terms: list[list[_Part]] = []
        earlier: set[frozenset[str]] = {frozenset()}
        lacks_constant = not terms.intercept
        for term in terms.terms:
            parts = []
            for label in term:
                with located(terms.variables[label]):
                    if label not in factors:
                        parts.append(_numeric_part(label, values[label]))
                        continue
                    # R's rule: contrasts if an earlier term contains the rest of this one.
                    rest = frozenset(term) - {label}
                    has_margin = rest in earlier or any(rest <= other for other in earlier)
                    check_size(rows, len(factors[label].levels))
                    parts.append(
                        _factor_part(label, factors[label], has_margin and not lacks_constant)
                    )
                    lacks_constant = False
            self.terms.append(parts)
            earlier.add(frozenset(term))
        widths = [math.prod(len(part.suffixes) for part in parts) for parts in self.terms]
        _check_room(rows, dict(zip(map(":".join, terms.terms), widths, strict=True)))
        self.names = (INTERCEPT,) * self.intercept + tuple(
            name for parts in self.terms for name in _names(parts)
        )
        self.term_of_column = (INTERCEPT,) * self.intercept + tuple(
            ":".join(part.label for part in parts) for parts in self.terms for _ in _names(parts)
        )

    def matrix(self, values: Mapping[str, Value], rows: int) -> Floats:
        """The design matrix; a term is NaN in the rows where one of its variables is missing."""
        check_size(rows, len(self.names))
        result = np.ones((rows, len(self.names)), order="F")
        start = int(self.intercept)
        for parts in self.terms:
            block = parts[0].columns(values[parts[0].label])
            for part in parts[1:]:
                columns = part.columns(values[part.label])
                with np.errstate(all="ignore"):  # infinite values are refused by the caller
                    crossed = columns[:, :, None] * block[:, None, :]
                block = crossed.reshape(rows, columns.shape[1] * block.shape[1])
            target = result[:, start : start + block.shape[1]]
            target[:] = block
            for part in parts:
                target[is_missing(values[part.label])] = np.nan
            start += block.shape[1]
        return result


def refuse_identifiers(terms: Terms, values: Mapping[str, Value], rows: int) -> None:
    """A factor with a level for each row, or so nearly that no row is left over."""
    for label in dict.fromkeys(label for term in terms.terms for label in term):
        if isinstance(factor := values[label], Factor) and factor.contrast is None:
            levels = np.count_nonzero(factor.counts())
            if levels >= max(_LEAST_IDENTIFIERS, rows // 2 + 1, rows - len(terms.terms)):
                raise RobmodelsError(
                    f"Too few rows for the factor {label}: it has {levels:,} levels in {rows:,} "
                    f"rows. If it is an identifier, leave it out, as in ~ . - {label}."
                )


def _check_room(rows: int, widths: Mapping[str, int]) -> None:
    """``widths`` are the number of columns of each term."""
    columns = sum(widths.values())
    try:
        check_size(rows, columns)
        needed = rows * columns * _BYTES_PER_CELL
        if rows * columns > _SMALL_DESIGN and needed > (limit := memory_limit()):
            raise RobmodelsError(
                f"A fit to {columns:,} columns of {rows:,} rows needs about {needed / 1e9:.1f} GB "
                f"of memory, and this process is limited to {limit / 1e9:.1f} GB. Use fewer rows, "
                "terms or levels."
            )
    except RobmodelsError as error:
        widest = max(widths, key=widths.__getitem__)
        culprit = f"The term {widest} has {widths[widest]:,} columns. " * (widths[widest] > 1)
        raise RobmodelsError(f"{culprit}{error}") from None


def _as_coded_factor(value: Factor | Logical) -> Factor:
    if isinstance(value, Logical):
        return convert.as_factor(value).with_levels(("FALSE", "TRUE"))
    return value.without_unused_levels()


def _numeric_part(label: str, value: Value) -> _Part:
    if isinstance(value, Matrix) and len(value.names) > 1:
        return _Part(label, value.names)
    convert.numbers(value)
    return _Part(label, ("",))


def _factor_part(label: str, factor: Factor, by_contrasts: bool) -> _Part:
    contrasts = contrast_matrix(factor)
    if by_contrasts:
        return _Part(label, contrasts.names, factor.levels, contrasts.values)
    return _Part(label, factor.levels, factor.levels)


def _names(parts: list[_Part]) -> list[str]:
    names = [parts[0].label + suffix for suffix in parts[0].suffixes]
    for part in parts[1:]:
        names = [f"{name}:{part.label}{suffix}" for suffix in part.suffixes for name in names]
    return names
