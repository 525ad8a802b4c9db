"""Recognises a row of units under the column names."""

import re
from itertools import zip_longest

from robmodels.tables.cells import Row, may_be_missing, trimmed
from robmodels.tables.header import is_value, is_word, value_positions
from robmodels.tables.lab_text import plain_characters, side_of_code

# A closed list, since a first row of words such as "lost" is a sample and must be kept.
_SYMBOL = (
    r"(?:[kcdmunp]?(?:m|g|[lL]|s|S|mol|eq|V|Bq|Ci|Gy|Sv)|[kMGm]?(?:Wh?|J|Hz)|[hkM]?Pa|[munp]M"
    r"|h|d|t|K|C|F|%|‰|[°º] ?[CFKNEW]?"
    r"|(?i:deg(?:rees?)?(?:[ _.]?(?:[CFKTNE]|celsius|north|east|true))?"
    r"|celsius|kelvin|percent|pct|pp[mbt]v?|ntu|fnu|psu|psi|m?bar|mb|atm|mmhg|cfs|mgd|cfu|mpn"
    r"|ft|feet|in|inch(?:es)?|n?mi|miles?|met(?:er|re)s?|ha|acres?|lbs?|oz|gal|tons?|tonnes?"
    r"|kts?|knots|mph|kph|sec(?:ond)?s?|min(?:ute)?s?|mn|hrs?|hours?|dy|days?|wk|weeks?|mo"
    r"|months?|yrs?|years?|[mu]g|ml|[mu]mhos?|volts?|s\.?u\.?|(?:ph|std) units?|counts?|utc"
    r"|usd|eur|unitless))(?:\^?-?[1-3])?"
)
_UNIT = re.compile(
    rf"{_SYMBOL}(?:[ .·*]{_SYMBOL}){{0,3}}"
    rf"|(?:{_SYMBOL}|1|#)(?: [A-Z]\w*)? ?/ ?(?:100 ?)?(?i:{_SYMBOL})(?:[ /].*)?"
    r"|%.*|(?i:[ymd]{2,4}[-/.][ymd]{2}[-/.][ymd]{2,4}.*|hh:mm(?::ss)?)"
)
_BRACKETED = re.compile(r"\((.*)\)|\[(.*)\]")
_LABEL = re.compile(r"(?i)(units?|einheit(en)?|unités?|unidad(es)?|uom):?")
_LONGEST = 40
_ROWS_COMPARED = 20


def is_units_row(names: Row, row: Row, below: list[Row]) -> bool:
    """Whether ``row``, which lies between the names and the data, gives the columns' units."""
    if not below or any(map(is_value, row.cells)):
        return False
    below = below[:_ROWS_COMPARED]
    cells = {i: text for i, cell in enumerate(row.cells) if (text := _unit_text(cell))}
    measured = [i for i in value_positions(row, below) if i in cells]
    if not measured or not all(is_word(cells[i]) or _is_unit(cells[i]) for i in measured):
        return False
    if _LABEL.fullmatch(cells.get(0, "")):
        return True
    # What turns up again among the values is a code, such as M for missing.
    if any(cells[i] in map(trimmed, each.cells[i : i + 1]) for each in below for i in measured):
        return False
    known = [i for i in measured if _is_unit(cells[i])]
    named = {i for i, name in enumerate(names.cells) if trimmed(name)}
    others = [i for i in cells if i in named and not _is_unit(cells[i])]
    return named.issuperset(known) and len(others) < len({cells[i] for i in known})


def names_and_units(names: Row, units: Row) -> tuple[list[str], list[str]]:
    """A column with no name on the first row has it on the second, and no unit."""
    pairs = list(zip_longest(map(trimmed, names.cells), units.cells, fillvalue=""))
    return (
        [name or trimmed(unit) for name, unit in pairs],
        [_bare(_unit_text(unit)) if name else "" for name, unit in pairs],
    )


def _unit_text(cell: str | float) -> str:
    text = trimmed(cell)
    if re.match(r"#[^\W\d]", text) and not may_be_missing(text):  # a commented row, not #N/A
        text = text[1:]
    return "" if may_be_missing(text) else text


def _bare(text: str) -> str:
    if found := _BRACKETED.fullmatch(text):
        text = (found[1] or found[2] or "").strip()
    return "" if _LABEL.fullmatch(text) or may_be_missing(text) else text


def _is_unit(text: str) -> bool:
    if len(text) > _LONGEST:
        return False
    if text.startswith("[") and text.endswith("]"):
        return not _bare(text) or (is_word(_bare(text)) and side_of_code(_bare(text)) is None)
    return _UNIT.fullmatch(plain_characters(_bare(text))) is not None
