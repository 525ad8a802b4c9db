"""Reads the flag of ``Cen`` or ``Surv``: remark codes, or a condition that may look at them."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from robmodels.base.errors import RobmodelsError, name_rows
from robmodels.formula import convert
from robmodels.formula.context import Context
from robmodels.formula.syntax import Call, Chain, Keyword, Name, Node, String, names_in
from robmodels.formula.values import Factor, Value, length, text
from robmodels.native.arrays import Bools, Floats
from robmodels.tables.lab_text import BELOW, DETECTED, is_blank_remark, side_of_code

_MATCHING = frozenset({"==", "!=", "%in%"})
# A column with two of these spells out both answers, so a gap is an answer that is not known.
_ANSWERS = frozenset(
    {"yes", "no", "y", "n", "true", "false", "t", "f", "0", "1"}
    | {"censored", "uncensored", "observed"}
)


@dataclass(frozen=True, eq=False)
class Flags:
    sides: Floats  # BELOW, DETECTED or ABOVE; NaN where the flag is missing
    is_silent: Bools  # the remark is blank, so the value's own text may still mark a limit
    remarks: tuple[str, ...] = ()  # the columns of remarks that were read
    are_codes: bool = False
    is_open: Bools | bool = False  # the remark is blank, and the condition makes no detection of it

    @classmethod
    def none(cls, rows: int) -> "Flags":
        return cls(np.zeros(rows), np.ones(rows, dtype=bool), are_codes=True)


def holds_codes(node: Node, flag: Value) -> bool:
    if not isinstance(flag, Factor):
        return isinstance(node, Name) and _is_empty(flag)
    is_truth = np.array([level in convert.TRUTH for level in flag.levels], dtype=bool)
    is_code = ~is_truth & ~_blank_levels(flag) & (flag.counts() > 0)
    return bool(is_code.any() or not is_truth.any())


def from_codes(node: Node, flag: Value) -> Flags:
    remarks = tuple(names_in(node))
    if not isinstance(flag, Factor):
        return replace(Flags.none(length(flag)), remarks=remarks)
    blank = _blank_levels(flag)
    sides = np.array([side_of_code(level) for level in flag.levels], dtype=np.float64)
    sides[blank] = DETECTED
    if found := flag.found(np.isnan(sides), most=20):
        raise RobmodelsError(
            f"Expected TRUE or FALSE, or a known remark code, not {found}. "
            "Known codes include <, U, ND and Not Detected for non-detects, >, and E, J or a "
            f'blank for detections. Say which of yours are censored, as in {node} %in% c("<", "K").'
        )
    return Flags(flag.per_row(sides, DETECTED), flag.per_row(blank, True), remarks, are_codes=True)


def from_condition(scope: Context, node: Node, flag: Value, side: int, is_event: bool) -> Flags:
    """The condition holds for a censored row, or with ``is_event`` for an observed one.

    R's rules stand, except that a row with a blank remark is a detection if the condition says
    so once the blank is spelt as the condition expects.
    """
    censored = _censored(flag, is_event)
    remarks = _remark_columns(scope, node, is_strict=is_event and side != BELOW)
    is_silent = has_blank = np.zeros(len(censored), dtype=bool)
    for column in remarks.values():
        has_blank = has_blank | _blank_rows(column)
    if has_blank.any():
        is_silent = has_blank & (_censored(_respelt(scope, node, remarks), is_event) == 0)
    sides = np.where(is_silent, DETECTED, side * censored)
    if len(remarks) == 1:
        _check_unnamed_codes(scope, node, next(iter(remarks.values())), sides)
    return Flags(sides, is_silent, tuple(remarks), is_open=has_blank & np.isnan(sides))


def chosen_by_remarks(scope: Context, node: Node, value: Value) -> Value:
    """An argument such as ``ifelse(remark == "<", limit, y)``, to which a blank is not NA."""
    remarks = _remark_columns(scope, node, is_strict=True)
    has_blank = any(_blank_rows(column).any() for column in remarks.values())
    return _respelt(scope, node, remarks) if has_blank else value


def _respelt(scope: Context, node: Node, remarks: dict[str, Factor]) -> Value:
    """The expression's value once every blank remark is spelt as it expects."""
    blank, respelt = _expected_blank(node, remarks), {}
    for name, column in remarks.items():
        code = -1 if blank is None else len(column.levels)
        codes = np.where(_blank_rows(column), code, column.codes)
        respelt[name] = text(codes, (*column.levels, blank or ""))
    return scope.with_columns(respelt).evaluate(node)


def _check_unnamed_codes(scope: Context, node: Node, column: Factor, sides: Floats) -> None:
    """``remark == "<"`` makes a detection of U, and ``remark != ""`` a non-detect of E."""
    named = _text_in(scope, node)
    if not all(map(is_blank_remark, named)) and not any(map(side_of_code, named)):
        return  # the column has codes of its own
    meant = [None if level in named else side_of_code(level) for level in column.levels]
    usual = column.per_row(np.array(meant, dtype=np.float64))
    if (differs := (np.abs(usual - sides) > 0) & scope.selected).any():
        scope.findings.doubts.append(
            f"{node} goes against the usual meaning of {column.found_in(differs)} in "
            f"{name_rows(scope.frame.index[differs])}. To read the codes as labs mean them, write "
            "Cen(value, remark); to keep your reading, name them in the condition."
        )


def _censored(flag: Value, is_event: bool) -> Floats:
    holds = convert.truth(flag) if isinstance(flag, Factor) else convert.numbers(flag)
    if is_event and (holds == 2).any():  # survival's 1/2 coding
        holds = holds - 1
    if (stray := holds[~np.isnan(holds) & (holds != 0) & (holds != 1)]).size:
        raise RobmodelsError(
            f"{'event' if is_event else 'censored'} must be TRUE/FALSE or 1/0; it holds other "
            f"values, {stray[0]:g} for one."
        )
    return 1 - holds if is_event else holds


def _remark_columns(scope: Context, node: Node, is_strict: bool) -> dict[str, Factor]:
    """The columns of remarks that an expression tests; with ``is_strict``, for a known code."""
    columns = [name for name in names_in(node) if name in scope.loaded]
    found = {}
    for test in filter(_is_test, node.walk()):
        sought = _text_in(scope, test)
        for name in set(names_in(test)).intersection(columns):
            column = scope.loaded[name]
            if sought and _is_empty(column):
                column = text(np.full(length(column), -1), ())
            if not isinstance(column, Factor):
                continue
            has_answers = len({level.strip().lower() for level in column.levels} & _ANSWERS) > 1
            # Codes that we do not know could as well be a site, or a patient's fate.
            is_alone = len(columns) == 1 and not (has_answers or column.ordered)
            is_likely = is_alone or any(map(side_of_code, column.levels))
            if any(map(side_of_code, sought)) or (is_likely and not is_strict):
                found[name] = column
    return found


def _is_test(node: Node) -> bool:
    if isinstance(node, Chain):
        return _MATCHING.issuperset(node.operators)
    return isinstance(node, Call) and node.function == "is.na"


def _text_in(scope: Context, node: Node) -> list[str]:
    """The text that an expression spells out or takes from ``env=``."""
    from_env = (name for name in names_in(node) if name in scope.env and name not in scope.loaded)
    values = [scope.evaluate(Name(name)) for name in from_env]
    return [
        *(part.value for part in node.walk() if isinstance(part, String)),
        *(level for value in values if isinstance(value, Factor) for level in value.levels),
    ]


def _expected_blank(node: Node, remarks: Collection[str]) -> str | None:
    """How an expression spells a blank remark; None for NA."""
    parts = list(node.walk())
    for part in parts:
        if isinstance(part, String) and not part.value.strip():
            return part.value
    tests = [part for part in parts if _is_test(part) and set(names_in(part)) & set(remarks)]
    asks_for_na = any(isinstance(test, Call) or Keyword("NA") in test.walk() for test in tests)
    return None if asks_for_na else ""


def _blank_rows(column: Factor) -> Bools:
    return column.per_row(_blank_levels(column), True)


def _blank_levels(column: Factor) -> Bools:
    return np.array([is_blank_remark(level) for level in column.levels], dtype=bool)


def _is_empty(value: Value) -> bool:
    """A column of remarks that are all blank arrives as numbers."""
    return isinstance(value, np.ndarray) and bool(np.isnan(value).all())
