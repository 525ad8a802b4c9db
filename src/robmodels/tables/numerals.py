"""Numbers as people write them, alone or in lab text, and the decimal mark they imply."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from robmodels.base.errors import RobmodelsError
from robmodels.tables import lab_text

_OTHER_MARK = {".": ",", ",": "."}


def _pattern(mark: str) -> re.Pattern[str]:
    groups = [rf"[1-9]\d{{0,2}}(?:[{gap}]\d{{3}})+" for gap in (_OTHER_MARK[mark], " ", "'")]
    if mark == ".":
        groups.append(r"[1-9]\d?(?:,\d\d)+,\d{3}")  # lakh and crore
    return re.compile(
        rf"([-+]?)(?:(?=[{mark}]?\d)(\d*|{'|'.join(groups)})"
        rf"(?:[{mark}](\d*))?([eE][-+]?\d+)?|(?i:inf|infinity))",
        re.ASCII,
    )


_NUMERAL = {mark: _pattern(mark) for mark in _OTHER_MARK}
_IP_ADDRESS = re.compile(r"[12]?\d?\d(\.[012]\d\d){3}")


def canonical(label: str, mark: str) -> str | None:
    """A number or lab text with a decimal point and no grouping; None if it is neither.

    >>> canonical("< 1.234,5", ","), canonical("< 1.234,5", "."), canonical("ND (0,5)", ",")
    ('<1234.5', None, 'ND (0.5)')
    """
    if (number := plain_number(label, mark)) is not None:
        return number
    value = lab_text.parse(label)
    if value is None or (number := plain_number(value.numeral, mark)) is None:
        return None
    return f"{value.before}{number}{value.after}"


def plain_number(label: str, mark: str) -> str | None:
    """A number alone, as ``float`` reads it; None for anything else."""
    found = _NUMERAL[mark].fullmatch(lab_text.plain_characters(label))
    if found is None:
        return None
    sign, whole, fraction, exponent = found.groups("")
    if found[2] is None:
        return f"{sign}Inf"
    if not whole.isdigit():
        whole = re.sub(r"\D", "", whole) or "0"
    return f"{sign}{whole}{'.' if fraction else ''}{fraction}{exponent}"


def is_numeral(label: str) -> bool:
    """Whether this is a number or a limit. E1.2 and 5 mg/L may be names, so they do not count."""
    if _is_number(label):
        return True
    value = lab_text.parse(label)
    return value is not None and value.side != lab_text.DETECTED and _is_number(value.numeral)


def _is_number(label: str) -> bool:
    return plain_number(label, ".") is not None or plain_number(label, ",") is not None


@dataclass(frozen=True, eq=False)
class Numerals:
    """A column's labels as read with each decimal mark."""

    labels: list[str]
    readings: dict[str, list[str | None]]
    proofs: dict[str, list[str]]  # per mark, the labels that only it can read
    two_way: list[str]  # labels like 1,234

    @classmethod
    def of(cls, labels: list[str], stored: Collection[int] = ()) -> "Numerals":
        point = [canonical(label, ".") for label in labels]
        comma = [canonical(label, ",") for label in labels]
        for position in stored:
            point[position] = comma[position] = labels[position]
        proofs: dict[str, list[str]] = {".": [], ",": []}
        two_way = []
        for label, with_point, with_comma in zip(labels, point, comma, strict=True):
            if with_point == with_comma:
                continue
            if with_point and with_comma:
                two_way.append(label)
            elif with_point:
                proofs["."].append(label)
            elif not _IP_ADDRESS.fullmatch(label):
                proofs[","].append(label)
        return cls(labels, {".": point, ",": comma}, proofs, two_way)

    @property
    def proven_mark(self) -> str | None:
        mark = max(self.proofs, key=lambda mark: len(self.proofs[mark]))
        return mark if self.proofs[mark] else None

    def without_a_file(self) -> list[str | None]:
        """Each label's reading with only its own column as evidence; None where it is in doubt."""
        proven = {mark for mark, labels in self.proofs.items() if labels}
        doubtful = set(self.two_way)
        readings = []
        for label, point, comma in zip(self.labels, *self.readings.values(), strict=True):
            if label not in doubtful:
                readings.append(point or (None if _IP_ADDRESS.fullmatch(label) else comma))
            elif "," in label:
                readings.append(None if len(proven) != 1 else point if "." in proven else comma)
            else:
                readings.append(None if proven == {","} else point)
        return readings

    def decimal_mark(self, name: str, marks_in_file: set[str], sep: str | None) -> str:
        """The mark that the column shows, or else the other columns, or else the dialect."""
        if mark := self.proven_mark:
            other = _OTHER_MARK[mark]
            disputed = [label for label in self.two_way if other in label and self.proofs[other]]
            if not disputed:
                return mark
        elif not self.two_way:
            return "," if marks_in_file == {","} else "."
        else:
            disputed = self.two_way
            if mark := self._implied_mark(marks_in_file, sep):
                return mark
        value = disputed[0]
        raise RobmodelsError(
            f"{value!r} in column {name!r} could be {canonical(value, '.')} or "
            f"{canonical(value, ',')}; pass decimal='.' for the first, decimal=',' for the second."
        )

    def _implied_mark(self, marks_in_file: set[str], sep: str | None) -> str | None:
        usual = "," if sep == ";" else "."
        all_usual = all(usual in label for label in self.two_way)
        if sep in (",", ";") and all_usual:
            return None if _OTHER_MARK[usual] in marks_in_file else usual
        if marks_in_file:
            return next(iter(marks_in_file)) if len(marks_in_file) == 1 else None
        # 987 beside 1.234 looks like counts on either side of a thousand.
        hundreds = any(len(label) == 3 and label.isdigit() for label in self.labels)
        return usual if all_usual and not hundreds else None
