"""Joins values, their flags and a column of limits into a censored response."""

from dataclasses import replace

import numpy as np

from robmodels.base.errors import RobmodelsError, name_rows
from robmodels.formula import convert
from robmodels.formula.context import Context
from robmodels.formula.flags import Flags
from robmodels.formula.lab_text import LabText, refuse_mixed_units
from robmodels.formula.selection import plain_difference
from robmodels.formula.syntax import Name, Node, Number, names_in
from robmodels.formula.values import Censored, Factor, Value, check_rows, is_missing
from robmodels.native.arrays import Bools, Floats
from robmodels.tables.cells import may_be_missing
from robmodels.tables.lab_text import ABOVE, BELOW, DETECTED

_NO_VALUE_CODES = (-9, -99, -999, -9999, -99999, -999999, -99.9, -999.9, -9999.9)
_HIGH_NO_VALUE_CODES = (9999, 99999, 999999)
_SUBSTITUTED_SHARES = (0.5, 0.5**0.5)  # of the limit
_ROUNDING = 0.02  # lets 0.35 count as 0.5 / √2


def flagged_values(
    scope: Context,
    node: Node,
    value: Value,
    flags: Flags,
    side: int,
    limit: tuple[Node, Value] | None = None,
    is_lifetime: bool = False,
) -> Censored:
    """``limit`` serves the rows that are censored on ``side``.

    A flagged row that is left without a limit is no error yet, since the model may give one.
    """
    check_rows(value, len(scope.frame))
    rows = _Rows(scope, node, value, flags)
    scope.findings.may_be_blank |= set(flags.remarks) - set(names_in(node))
    if limit is not None:
        scope.findings.may_be_blank |= set(names_in(limit[0])) - set(names_in(node))
        rows.fill(*limit, side)
    rows.settle_zeros()
    rows.drop_where_another_column_is_missing()
    if is_lifetime and not flags.remarks:
        rows.drop_where_the_time_is_missing()
    rows.check_missing_flags(side)
    return rows.bounds()


def lies_beyond(values: Floats, limits: Floats, side: int) -> Bools:
    """By more than rounding, and never where a limit is NaN or infinite."""
    with np.errstate(invalid="ignore"):
        return side * (values - limits) > 1e-9 * np.abs(limits)


class _Rows:
    """Each row's side and its number, which is NaN where a flagged row has no limit so far."""

    def __init__(self, scope: Context, node: Node, value: Value, flags: Flags) -> None:
        self.scope, self.node, self.value, self.flags = scope, node, value, flags
        self.written = _as_bounds(_without_marks(value, np.abs(flags.sides) == 1))
        self.own_sides = self.written.is_above.astype(np.float64) - self.written.is_below
        self.sides = self._agreed_sides()
        self.flagged = np.abs(self.sides) == 1
        names = [name for name in names_in(node) if name not in flags.remarks]
        self.columns = [scope.loaded[name] for name in names if name in scope.loaded]
        self.numbers = self.written.reported.copy()
        self.detected = scope.selected & (self.sides == DETECTED) & ~np.isnan(self.numbers)
        self.raw = self._raw()
        # Where every detection is positive, -999 is no limit, and zero or less may be none.
        self.may_stand_in = self.flagged & (self.own_sides == DETECTED)
        self.is_positive = bool((self.raw[self.detected] > 0).all())
        is_code = self.may_stand_in & self.is_positive & np.isin(self.raw, _NO_VALUE_CODES)
        is_high = (self.raw > self.raw[self.detected].max(initial=0)) & (self.sides == BELOW)
        is_code |= self.may_stand_in & is_high & np.isin(self.raw, _HIGH_NO_VALUE_CODES)
        self.numbers[is_code | (self.flagged & (self.numbers == self.sides * np.inf))] = np.nan
        is_zero = self.raw <= 0 if flags.remarks else self.raw == 0
        self.zeros = self.may_stand_in & self.is_positive & is_zero

    def fill(self, node: Node, limit: Value, side: int) -> None:
        texts = [LabText(one) for one in (self.value, limit) if isinstance(one, Factor)]
        refuse_mixed_units({unit: shown for one in texts for unit, shown in one.units().items()})
        limits = _as_bounds(limit).reported
        is_code = self.is_positive & np.isin(limits, _NO_VALUE_CODES)
        limits = np.where(np.isinf(limits) | is_code, np.nan, limits)
        if isinstance(node, Name | Number):
            self._refuse_other_scale(node, limits)
        served = (self.sides == side) & ~np.isnan(limits)
        beyond = lies_beyond(self.numbers, limits, side)
        is_unflagged = self.flags.are_codes and not self.flags.remarks
        if is_unflagged and isinstance(self.value, np.ndarray) and (beyond & self.detected).any():
            raise RobmodelsError(
                f"No row is flagged, yet {self.node} lies beyond its limit in "
                f"{self._name(beyond & self.detected)}. Give a flag, or censor at the limit with "
                "CensoredRegression's left= or right=."
            )
        beyond &= served & self.may_stand_in
        stands_in = self.is_positive & (self.raw <= 0)
        for share in _SUBSTITUTED_SHARES:
            matches = np.isclose(self.raw, share * limits, rtol=_ROUNDING, atol=0)
            matches &= self.raw == self.numbers
            # Among other values under the limit, half of it is just one more.
            if (matches | stands_in)[beyond & self.scope.selected].all():
                stands_in |= matches
        if (doubtful := beyond & ~stands_in & self.scope.selected).any():
            self.scope.findings.doubts.append(
                f"In {self._name(doubtful)} the flagged value of {self.node} lies beyond {node}, "
                f"and is kept as that row's limit. If {node} is the limit of every flagged row, "
                "copy it into the values of those rows."
            )
        takes = served & (np.isnan(self.numbers) | self.zeros | (beyond & stands_in))
        self.numbers[takes] = limits[takes]
        self.zeros &= ~takes

    def settle_zeros(self) -> None:
        """Zero is a true limit in a Tobit model, but a lab's remark never means one."""
        if self.flags.are_codes:
            self.numbers[self.zeros & (self.raw == 0)] = np.nan  # less may be a limit's logarithm
        self.scope.findings.zeros = self.zeros
        self.scope.findings.zeros_have_remarks = bool(self.flags.remarks)

    def drop_where_another_column_is_missing(self) -> None:
        """In ``Cen(y * flow, flag)`` a row without its flow is incomplete, limit or no limit."""
        if len(self.columns) < 2:
            return
        first, *others = map(is_missing, self.columns)
        lost = self.flagged & np.isnan(self.numbers) & ~first & np.any(others, axis=0)
        self.sides[lost] = np.nan
        if (lost := lost & self.scope.selected).any():
            self.scope.findings.doubts.append(
                f"A column of {self.node} is missing in the censored {self._name(lost)}, which "
                "the fit leaves out. If it is the measurement that is blank there, give its limit "
                "with Cen(value, flag, limit = )."
            )

    def drop_where_the_time_is_missing(self) -> None:
        """A lifetime has no limit to look up, so its row is incomplete, as in R."""
        lost = self.flagged & (self.own_sides == DETECTED) & is_missing(self.written)
        self.sides[lost] = np.nan
        if (lost := lost & self.scope.selected).any():
            self.scope.findings.doubts.append(
                f"{self.node} is missing in the censored {self._name(lost)}, which the fit leaves "
                'out. If a limit is known, give it with Cen(value, flag, type = "right", limit = ).'
            )

    def check_missing_flags(self, side: int) -> None:
        """A row without its flag may still show, by its value, which kind it is."""
        measured = self.scope.selected & ~np.isnan(self.numbers)
        lost = measured & np.isnan(self.flags.sides)
        if (blank := lost & self.flags.is_open).any():
            remark, self.scope.findings.explained = self.flags.remarks[0], blank
            self.scope.findings.doubts.append(
                f"The remark is blank in {self._name(blank)}, where the flag comes out as NA, so "
                "the fit leaves that out. Write the flag with %in%, which is never NA, as in "
                f'Cen({self.node}, {remark} %in% c("<", "U")).'
            )
            return
        kept, outwards = measured & ~lost, side * self.numbers
        if not (lost.any() and kept.any()):
            return
        if (censored := kept & (self.sides == side)).any():
            trait, has_trait = "Clear of every limit", outwards < outwards[censored].min()
        else:
            trait, has_trait = "Beyond every detection", outwards > outwards[kept].max()
        if counts := plain_difference(has_trait, lost, kept):
            self.scope.findings.doubts.append(
                f"The rows dropped for a missing flag ({self._name(lost)}) differ in censoring "
                f"from the rest, so the fit may be biased. {trait} are {counts}. "
                "Fill in their flags."
            )

    def bounds(self) -> Censored:
        unknown = np.isnan(self.sides)
        cases = [unknown, self.sides == BELOW, self.sides == ABOVE]
        return Censored(
            np.select(cases, [np.nan, -np.inf, self.numbers], self.written.lower),
            np.select(cases, [np.nan, self.numbers, np.inf], self.written.upper),
        )

    def _agreed_sides(self) -> Floats:
        flags, is_marked = self.flags, self.own_sides != DETECTED
        defers = flags.is_silent | (np.isnan(flags.sides) & self.written.lacks_limit)
        sides = np.where(defers & is_marked, self.own_sides, flags.sides)
        differs = is_marked & (sides != self.own_sides) & ~np.isnan(sides) & self.scope.selected
        if differs.any():
            raise RobmodelsError(f"In {self._name(differs)} the lab's text and the flag disagree.")
        return sides

    def _raw(self) -> Floats:
        """The numbers before any transformation; NaN if they come from no single column."""
        if isinstance(self.node, Name):
            return self.written.reported
        column = self.columns[0] if len(self.columns) == 1 else None
        if isinstance(column, Factor):
            return column.per_row(LabText(column).number)
        if isinstance(column, np.ndarray | Censored):
            return _as_bounds(column).reported
        return np.full(len(self.sides), np.nan)

    def _refuse_other_scale(self, node: Node, limits: Floats) -> None:
        """Catches ``Cen(log(y), flag, limit = dl)`` with a limit for y itself."""
        is_transformed = self.scope.selected & (np.abs(self.numbers - self.raw) > 0)
        is_own = is_transformed & self.flagged & (self.raw == limits) & (limits != 0)
        under, raw_under = (self.detected & (one < limits) for one in (self.numbers, self.raw))
        hides_detections = (limits > 0) & is_transformed & under & ~raw_under
        if is_own.any() or hides_detections.sum() > raw_under.sum():
            raise RobmodelsError(
                f"limit = is on the scale of {self.node}, but {node} seems not to be. Transform "
                f"it in the same way, or write limit = I({node}) if it is on that scale already."
            )

    def _name(self, rows: Bools) -> str:
        return name_rows(self.scope.frame.index[rows])


def _without_marks(value: Value, flagged: Bools) -> Value:
    """Text in which a dash or the like, in a flagged row, is missing."""
    if not isinstance(value, Factor):
        return value
    is_mark = [may_be_missing(level.strip()) or level.strip() == "*" for level in value.levels]
    marked = flagged & value.per_row(np.array(is_mark, dtype=bool), False)
    return replace(value, codes=np.where(marked, -1, value.codes))


def _as_bounds(value: Value) -> Censored:
    written = convert.measurement(value)
    return written if isinstance(written, Censored) else Censored(written, written)
