"""What an expression evaluates to. Plain numbers are a float array, with NaN for NA."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from robmodels.base.collation import collation_key
from robmodels.base.errors import RobmodelsError, listing, name_rows
from robmodels.native.arrays import Bools, Floats, Ints

MAX_CELLS = 500_000_000  # 4 GB of floats
MAX_COLUMNS = 5_000


@dataclass(frozen=True, eq=False)
class Logical:
    values: Floats  # 0, 1 or NaN


@dataclass(frozen=True, eq=False)
class Dates:
    days: Floats  # since 1970-01-01
    has_clock: bool = False  # then it counts in seconds, like R's POSIXct
    zone: tzinfo | None = None  # with a clock, days are then in UTC; without, on the local calendar

    @property
    def unit(self) -> float:
        """How many of its units make a day."""
        return 86_400.0 if self.has_clock else 1.0


@dataclass(frozen=True, eq=False)
class Matrix:
    values: Floats
    names: tuple[str, ...]

    @staticmethod
    def numbered(values: Floats) -> "Matrix":
        return Matrix(values, tuple(str(at + 1) for at in range(values.shape[1])))


@dataclass(frozen=True, eq=False)
class Censored:
    """Bounds on each value: equal where observed, one infinite where beyond a limit.

    Until a model frame settles it, a limit that was not given is NaN opposite the open end.
    """

    lower: Floats
    upper: Floats

    @cached_property
    def reported(self) -> Floats:
        """The value, the limit, or the middle of an interval."""
        with np.errstate(invalid="ignore"):
            middle = self.lower / 2 + self.upper / 2
        finite_end = np.where(np.isinf(self.lower), self.upper, self.lower)
        return np.where(np.isfinite(middle) & self.is_censored, middle, finite_end)

    @property
    def is_censored(self) -> Bools:
        return self.lower < self.upper

    @property
    def is_below(self) -> Bools:
        return np.isneginf(self.lower) & ~np.isneginf(self.upper)

    @property
    def is_above(self) -> Bools:
        return np.isposinf(self.upper) & ~np.isposinf(self.lower)

    @property
    def lacks_limit(self) -> Bools:
        return (self.is_below & np.isnan(self.upper)) | (self.is_above & np.isnan(self.lower))

    def transformed(self, increasing: Callable[[Floats], Floats]) -> "Censored":
        """Maps the limits; an open end stays open."""
        below, upper = self.is_below, increasing(self.upper)
        upper = np.where(below & np.isneginf(upper), np.nan, upper)  # the log of zero is no limit
        return Censored(
            np.where(below, -np.inf, increasing(self.lower)), np.where(self.is_above, np.inf, upper)
        )


@dataclass(frozen=True)
class Contrast:
    """A named rule for coding a factor, applied once its levels are final."""

    rule: str
    base: str | None = None
    how_many: int | None = None
    numbered: bool = False  # a treatment's columns are named by position, not by level


@dataclass(frozen=True, eq=False)
class Origin:
    """The column that text came from, so that an error can point at its rows."""

    column: str
    index: pd.Index
    selected: Bools


@dataclass(frozen=True, eq=False)
class Factor:
    """Labels, as codes into ``levels`` with -1 for NA. Text is a factor with ``is_text``."""

    codes: Ints
    levels: tuple[str, ...]
    ordered: bool = False
    is_text: bool = False
    contrast: Contrast | Matrix | None = None
    origin: Origin | None = None

    def per_row(self, per_level: Any, missing: Any = np.nan) -> Any:
        """Spreads one entry per level over the rows."""
        return np.append(per_level, missing)[self.codes]

    def labels(self) -> list[str | None]:
        return [self.levels[code] if code >= 0 else None for code in self.codes]

    def counts(self) -> Ints:
        """Rows in use at each level."""
        codes = self.codes
        if self.origin is not None and not self.origin.selected.all():
            codes = codes[self.origin.selected]
        return np.bincount(codes + 1, minlength=len(self.levels) + 1)[1:]

    def with_levels(self, levels: Iterable[str]) -> "Factor":
        """The same labels coded by other levels, less repeats; those not among them become NA."""
        code = {level: at for at, level in enumerate(dict.fromkeys(levels))}
        recoded = np.array([code.get(level, -1) for level in self.levels], dtype=np.int64)
        return replace(self, codes=self.per_row(recoded, -1), levels=tuple(code))

    def without_unused_levels(self) -> "Factor":
        used = replace(self, origin=None).counts() > 0
        return self.with_levels([lv for lv, keep in zip(self.levels, used, strict=True) if keep])

    def found(self, at_level: Bools | list[bool], most: int = 5) -> str:
        """Those of these levels that are in use, and their rows, for a message; else nothing."""
        if not np.any(at_level):
            return ""
        used = at_level & (self.counts() > 0)
        shown = listing((self.levels[at] for at in np.flatnonzero(used)), most)
        if self.origin is None or not shown:
            return shown
        rows = self.origin.index[self.per_row(used, False) & self.origin.selected]
        return f"{shown} in {name_rows(rows)} of column {self.origin.column!r}"

    def found_in(self, rows: Bools) -> str:
        """The levels of these rows, for a message."""
        return listing(self.levels[code] for code in np.unique(self.codes[rows]))


Value: TypeAlias = Floats | Logical | Dates | Matrix | Censored | Factor


def text(codes: Ints, labels: Sequence[str]) -> Factor:
    """Text with its levels in R's order. ``labels`` may repeat."""
    unsorted = Factor(codes, tuple(labels), is_text=True)
    return unsorted.with_levels(sorted(set(labels), key=collation_key))


def text_of(labels: Sequence[str | None]) -> Factor:
    codes, distinct = pd.factorize(np.array(labels, dtype=object))
    return text(codes.astype(np.int64), list(distinct))


def length(value: Value) -> int:
    match value:
        case Logical() | Matrix():
            return len(value.values)
        case Dates():
            return len(value.days)
        case Censored():
            return len(value.lower)
        case Factor():
            return len(value.codes)
    return len(value)


def is_missing(value: Value) -> Bools:
    match value:
        case Logical():
            return np.isnan(value.values)
        case Matrix():
            return np.asarray(np.isnan(value.values).any(axis=1))
        case Dates():
            return np.isnan(value.days)
        case Censored():
            return np.isnan(value.lower) | np.isnan(value.upper)
        case Factor():
            return value.codes < 0
    return np.isnan(value)


def take(value: Value, rows: Ints | slice) -> Value:
    match value:
        case Logical() | Matrix():
            return replace(value, values=value.values[rows])
        case Dates():
            return replace(value, days=value.days[rows])
        case Censored():
            return Censored(value.lower[rows], value.upper[rows])
        case Factor():
            return replace(value, codes=value.codes[rows], origin=None)
    return value[rows]


def same_length(*values: Value) -> list[Value]:
    """Repeats single values to the others' length. Unlike R, it recycles nothing longer."""
    lengths = {length(value) for value in values} - {1}
    if len(lengths) > 1:
        raise RobmodelsError(f"Its parts differ in length: {sorted(lengths)}.")
    size = lengths.pop() if lengths else 1
    return [v if length(v) == size else take(v, np.zeros(size, dtype=np.int64)) for v in values]


def check_rows(value: Value, rows: int) -> None:
    if length(value) != rows:
        raise RobmodelsError(f"It has {length(value)} value(s), but the data have {rows} rows.")


def check_size(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise RobmodelsError(
            f"That makes {columns:,} columns of {rows:,} rows, past the limit of "
            f"{MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells. Is an identifier used as a factor?"
        )
