"""The options of ``read_table``, checked once."""

import codecs
from collections.abc import Collection
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from robmodels.base.errors import RobmodelsError, listing
from robmodels.base.options import one_of, whole_number

SPACES = " "
# A tab is hard to type in a shell, and R writes "" for any white space.
_SEPARATOR_ALIASES = {"\\t": "\t", "": SPACES}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None means that the file is to show it."""

    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip: int | None = None
    header: bool | None = None
    na_values: frozenset[str] | None = None
    dayfirst: bool | None = None
    sheet: str | int | None = None
    name: str | None = None
    quote: str | None = None
    value_labels: bool | None = None

    def __post_init__(self) -> None:
        if self.decimal is not None:
            one_of("decimal", self.decimal, (".", ","))
        if self.skip is not None:
            whole_number("skip", self.skip, least=0)
        if self.encoding is not None:
            _check_encoding(self.encoding)
        for option in ("header", "dayfirst", "value_labels"):
            value = getattr(self, option)
            if value is not None and not isinstance(value, bool):
                raise RobmodelsError(f"{option} must be True or False; got {value!r}.")
        if isinstance(self.sheet, bool) or not isinstance(self.sheet, str | int | None):
            raise RobmodelsError(f"sheet must be a name or a position; got {self.sheet!r}.")
        if not isinstance(self.name, str | None):
            raise RobmodelsError(f"name must be the name of a table or a file; got {self.name!r}.")

    def allow_only(self, usable: Collection[str], file_kind: str) -> None:
        """Stop at an option that would otherwise be ignored."""
        given = (each.name for each in fields(self) if getattr(self, each.name) is not None)
        if idle := sorted(name for name in given if name not in usable):
            raise RobmodelsError(f"It is {file_kind}, which has no use for {listing(idle)}.")


def separator(sep: Any) -> str | None:
    if sep is None:
        return None
    character = _SEPARATOR_ALIASES.get(sep, sep) if isinstance(sep, str) else ""
    if len(character) != 1 or character in '"\r\n\0' or character.isalnum():
        raise RobmodelsError(
            f"sep must be one character, such as ',', ';', '\\t' or ' '; got {sep!r}."
        )
    return character


def quotation_mark(quote: Any) -> str | None:
    """R writes "" for none; False is easier to type in a shell."""
    if quote is False:
        return ""
    if quote is None or (isinstance(quote, str) and quote in ('"', "'", "")):
        return quote
    raise RobmodelsError(f"""quote must be '"', "'", or '' for none; got {quote!r}.""")


def missing_words(na_values: Any) -> frozenset[str] | None:
    """One value or several, as text.

    >>> sorted(missing_words([-999, "none"]))
    ['-999', 'none']
    """
    if na_values is None:
        return None
    several = isinstance(na_values, list | tuple | set | frozenset)
    values = list(na_values) if several else [na_values]
    if any(isinstance(value, bool) or not isinstance(value, str | Real) for value in values):
        raise RobmodelsError(
            f"na_values must be text, a number or a list of them; got {na_values!r}."
        )
    return frozenset(str(value).strip() for value in values)


def _check_encoding(encoding: Any) -> None:
    try:
        # Encoding a string as well rules out codecs that are not for text, such as "zip".
        "a".encode(codecs.lookup(encoding).name)
    except (LookupError, TypeError, ValueError):
        raise RobmodelsError(
            f"encoding must be a name such as 'utf-8' or 'cp1252'; got {encoding!r}."
        ) from None
