"""The grammar of what labs write: remark codes, and values such as ``<0.5`` or ``1.2 J``."""

import re
from typing import NamedTuple

# Where the true value lies, relative to the number that is written.
BELOW, DETECTED, ABOVE = -1, 0, 1

BLANKS = frozenset({"", "NA", "NaN", "nan"})
_NO_REMARK = BLANKS | {"N/A", "n/a", "-", "--", "---", "–", "—"}
_LONGEST = 100  # anything longer is prose

_PLAIN_CHARACTERS = str.maketrans(
    {"−": "-", "–": "-", "≤": "<=", "≥": ">=", "’": "'", "∞": "Inf"}
    | {"µ": "u", "μ": "u", "²": "2", "³": "3"}
    | dict.fromkeys("\t\xa0\u2009\u202f", " ")
    | {chr(code + 0xFEE0): chr(code) for code in b"0123456789.,+-<>"}  # full width
)
_LIMIT = (
    r"(?:[lu]?lo[dqr]|[mips]?[dqr]\.?l\.?"
    r"|(?:(?:method )?detection|reporting|quanti(?:t|fic)ation)(?: limit)?)"
)
_SIDE_OF_CODE = {
    BELOW: rf"\*?(?:n\.? ?d\.?|n/d|(?:not|non)[ _-]?detect(?:ed|s)?)|b\.?[dqr]\.?l\.?|b?lo[dq]|blq"
    rf"|(?:<=? ?|\*?(?:present )?below ){_LIMIT}|uj?|lt",
    ABOVE: rf"(?:>=? ?|\*?(?:present )?above ){_LIMIT}|tntc|gt",
    DETECTED: r"e|j[+-]?|estimated|detect(?:ed)?",
}
_SIDE_OF_SIGN = {"<": BELOW, "<=": BELOW, ">": ABOVE, ">=": ABOVE, "=": DETECTED}
_CODES = {side: re.compile(code, re.IGNORECASE) for side, code in _SIDE_OF_CODE.items()}
_CODE = f"(?i:{'|'.join(_SIDE_OF_CODE.values())})"
_ALSO_NAMES = frozenset({"u", "uj", "lt", "gt", "brl"})
# Only known units, since a code that passed for one would turn a limit into a detection.
_UNIT = (
    r"(?:(?i:[a-z]+ ?/ ?(?:100 ?)?(?:[mdu]?l|[kmu]?g|[cd]?m[23]?)(?: as [a-z]+\d?)?"
    r"|pp[mbt]v?|ntu|fnu)|[munp]M|[munp]g)"
)
_VALUE = re.compile(
    rf"(?:(?P<first>{_CODE})(?: *(?P<bracket>\() *| +|(?=[<>]))|E(?=[\d.,]))?"
    r"(?:(?P<sign>[<>]=?) *)?"
    r"(?P<numeral>[-+]?(?:(?:\d(?:[\d.,']| (?=\d))*|[.,]\d+)(?:[eE][-+]?\d+)?|(?i:inf(?:inity)?)))"
    rf"(?: *(?P<unit>{_UNIT}))?(?(bracket) *\))"
    # Against a digit, e may be a broken exponent and u the prefix micro.
    rf"(?:(?: +|(?=[UJN(]))(?P<aside>\()?(?P<last>{_CODE})(?(aside)\)))?"
    rf"(?(unit)|(?: +(?P<late_unit>{_UNIT}))?)",
    re.ASCII,
)


class LabValue(NamedTuple):
    """One cell. The numeral is as written, since its decimal mark is the column's to settle."""

    side: int
    numeral: str = ""  # empty in a bare word such as ND
    unit: str = ""
    has_code: bool = False
    before: str = ""
    after: str = ""


def plain_characters(label: str) -> str:
    return label if label.isascii() and "\t" not in label else label.translate(_PLAIN_CHARACTERS)


def is_blank_remark(label: str) -> bool:
    return label.strip() in _NO_REMARK


def side_of_code(label: str) -> int | None:
    """What a remark code says; None if it is not known.

    >>> [side_of_code(code) for code in ("U", "Not Detected", "J", ">", "R")]
    [-1, -1, 0, 1, None]
    """
    code = " ".join(plain_characters(label).split())
    if code in _SIDE_OF_SIGN:
        return _SIDE_OF_SIGN[code]
    return next((side for side, known in _CODES.items() if known.fullmatch(code)), None)


def parse(label: str) -> LabValue | None:
    """A number with its sign, codes and unit, or a word for a censored value; otherwise None.

    >>> parse("ND (0,5 µg/L)")[:3], parse("BDL")[:2], parse("0.5 R")
    ((-1, '0,5', 'ug/l'), (-1, ''), None)
    """
    if len(label := label.strip()) > _LONGEST:
        return None
    found = _VALUE.fullmatch(plain := plain_characters(label))
    if found is None:
        side = side_of_code(plain)
        return LabValue(side, has_code=True) if side else None
    first, sign, last = found.group("first", "sign", "last")
    sides = {side_of_code(code) or DETECTED for code in (first, sign, last) if code} - {DETECTED}
    if len(sides) > 1:
        return None
    start, end = found.span("numeral")
    unit = found["unit"] or found["late_unit"] or ""
    return LabValue(
        side=sides.pop() if sides else DETECTED,
        numeral=found["numeral"],
        unit=unit.lower().replace(" ", ""),
        has_code=bool(first or last) or plain.startswith("E"),
        before=plain[:start].rstrip() if sign else plain[:start],
        after=label[len(label) - len(plain[end:]) :],  # as written, to keep a µ
    )


def is_non_detect(label: str) -> bool:
    """Whether a cell is censored, rather than a name or a label."""
    if label.startswith(("<", ">")):
        return True
    value = parse(label)
    return value is not None and value.side != DETECTED and label.lower() not in _ALSO_NAMES
