"""Reads numbers, and lab text such as ``<0.5``, out of a text column."""

import re

import numpy as np

from robmodels.base.errors import RobmodelsError, listing
from robmodels.formula.values import Censored, Factor
from robmodels.native.arrays import Bools, Floats
from robmodels.tables import lab_text
from robmodels.tables.lab_text import ABOVE, BELOW, BLANKS, DETECTED, LabValue
from robmodels.tables.numerals import Numerals, plain_number

_PADDED = re.compile(r"0[0-9]")
_DECORATED = re.compile(r"\s*[-+($€£]{0,2}\s?[0-9][0-9.,]*\s?[^0-9]{0,6}")
_MANY_LEVELS = 20
_WORD = LabValue(DETECTED)


class LabText:
    """What each level of a text column says: a number, a limit, nothing, or some word."""

    def __init__(self, column: Factor) -> None:
        self.column = column
        self.values = [lab_text.parse(level) or _WORD for level in column.levels]
        self.number = _numbers([value.numeral for value in self.values])
        has_number = ~np.isnan(self.number)
        has_numeral = np.array([bool(value.numeral) for value in self.values], dtype=bool)
        sides = np.array([value.side for value in self.values], dtype=np.int64)
        sides[has_numeral & ~has_number] = DETECTED
        self.below: Bools = sides == BELOW
        self.above: Bools = sides == ABOVE
        self.is_censored = self.below | self.above
        self.lacks_limit = self.is_censored & ~has_number
        self.is_blank = np.array([level.strip() in BLANKS for level in column.levels], dtype=bool)
        self.is_unreadable = ~has_number & ~self.is_blank & ~self.is_censored
        self.counts = column.counts()
        # E1, 2U and 5 mg/L may be labels, so they are no sign that a column holds numbers.
        is_plain = np.array([not (v.has_code or v.unit) for v in self.values], dtype=bool)
        self.is_limit = has_number & is_plain & self.is_censored
        self.is_number = has_number & is_plain & ~self.is_censored
        self.is_word = ~(self.is_number | self.is_limit | self.is_blank)

    def looks_censored(self) -> bool:
        """Whether these are measurements with limits, rather than labels like <18 and 18-65."""
        has_number = ~np.isnan(self.number)
        if (~has_number & ~self.is_blank).any() or not self.is_censored.any():
            return False
        return bool(self.is_limit.any() or (has_number & ~self.is_censored).any())

    def looks_numeric(self) -> bool:
        """Whether these are numbers spoilt by other text, rather than labels like 1, 2, 3+."""
        numbers = self.number[self.is_number]
        others = self.is_word | self.is_limit
        if not others.any():  # text that is all numerals is a factor in R
            return False
        if len(numbers) > 10:
            return True
        rows = np.bincount(self.column.codes + 1, minlength=len(others) + 1)[1:]
        if rows[self.is_number].sum() <= rows[others].sum():
            return False
        rare = rows[others].min() < 3 or rows[others].sum() < 0.1 * rows.sum()
        return bool(rare or (numbers % 1 != 0).any())

    def resembles_numbers(self) -> bool:
        """Whether a factor is unlikely to be meant: 01 and 02, 2.5 and 3.1, or many like 12%."""
        levels = self.column.levels
        if self.is_number.any() and not (self.is_word | self.is_limit).any():
            padded = any(_PADDED.match(level) for level in levels)
            if padded or (self.number[self.is_number] % 1 != 0).any():
                return True
        return sum(bool(_DECORATED.fullmatch(level)) for level in levels) > _MANY_LEVELS

    def may_be_labels(self) -> bool:
        """Whether codes stand among whole numbers, as plot E1 may beside plots 1 to 12."""
        has_code = any(value.has_code for value in self.values)
        return has_code and not (self.number % 1 > 0).any()

    def plain_numbers(self) -> Floats:
        """The numbers, with NaN for everything else."""
        return self.column.per_row(np.where(self.is_number, self.number, np.nan))

    def numbers(self) -> Floats:
        """The numbers; a censored value or a word is an error."""
        self._refuse_what_cannot_be_read()
        if found := self.column.found(self.is_censored):
            raise RobmodelsError(
                f"Found {found} where a number is needed. Only a response "
                "may be censored; for categories, use factor()."
            )
        return self.column.per_row(np.where(self.is_censored, np.nan, self.number))

    def measurement(self) -> Floats | Censored:
        """The numbers, censored if any is written as a limit or as a word such as ND."""
        if not self.counts[self.is_censored].any():
            return self.numbers()
        self._refuse_what_cannot_be_read()
        return Censored(
            self.column.per_row(np.where(self.below, -np.inf, self.number)),
            self.column.per_row(np.where(self.above, np.inf, self.number)),
        )

    def units(self) -> dict[str, str]:
        """The units that the rows in use name, each with a value that shows it."""
        levels = zip(self.values, self.column.levels, self.counts > 0, strict=True)
        return {value.unit: level for value, level, used in levels if value.unit and used}

    def _refuse_what_cannot_be_read(self) -> None:
        words = self.is_unreadable & (self.counts > 0)
        if not words.any():
            refuse_mixed_units(self.units())
            return
        found = f"Found {self.column.found(words)} where a number is needed."
        if all("," in (n := self.values[at].numeral) or "." in n for at in np.flatnonzero(words)):
            raise RobmodelsError(
                f"{found} Its decimal mark is in doubt: write it without grouping and with a "
                "decimal point, or read the file with read_table(decimal=)."
            )
        raise RobmodelsError(
            f"{found} Correct it, writing a non-detect with its limit, as in '<0.5'. Use subset= "
            "for a sample that was never measured, and factor() if the column holds categories."
        )


def refuse_mixed_units(units: dict[str, str]) -> None:
    if len(units) > 1:
        raise RobmodelsError(
            f"The values have mixed units, as in {listing(units.values())}. Convert them to one "
            "unit, limits included."
        )


def _numbers(numerals: list[str]) -> Floats:
    if any("," in numeral for numeral in numerals):
        readings = Numerals.of(numerals).without_a_file()
    else:
        readings = [plain_number(numeral, ".") if numeral else None for numeral in numerals]
    # Inf may be a label.
    return np.array([np.nan if not text or "Inf" in text else float(text) for text in readings])
