"""The one summary printer: R-like text, and escaped HTML in notebooks."""

import html
import math
import textwrap
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

_WIDTH = 88
_DIGITS = 4
_SMALLEST_P = 2e-16


def format_number(value: float, digits: int = _DIGITS) -> str:
    return "NA" if math.isnan(value) else f"{value + 0.0:.{digits}g}"


def format_p_value(value: float) -> str:
    return f"<{_SMALLEST_P:g}" if value < _SMALLEST_P else format_number(value, 3)


def cell_text(value: object) -> str:
    """A label in full: a date without its midnight, and a whole number without decimals."""
    if isinstance(value, pd.Timestamp):
        return str(value).removesuffix(" 00:00:00")
    if value is None or value is pd.NA or value is pd.NaT:
        return "NA"
    if isinstance(value, float):
        return "NA" if math.isnan(value) else str(value).removesuffix(".0")
    return str(value)


def format_column(values: Iterable[float]) -> list[str]:
    """Aligned decimals that give the smallest value its digits, as R prints a column.

    >>> format_column([-5.09123, 0.0036312])
    ['-5.091230', '0.003631']
    >>> format_column([1e6, 2e-9])
    ['1.000e+06', '2.000e-09']
    """
    numbers = [float(value) + 0.0 for value in values]
    sizes = [abs(number) for number in numbers if math.isfinite(number) and number != 0] or [1.0]
    places = max(0, _DIGITS - 1 - math.floor(math.log10(min(sizes))))
    width = places + max(1, math.floor(math.log10(max(sizes))) + 1)
    pattern = f".{places}f" if width <= 10 else f".{_DIGITS - 1}e"
    return ["NA" if math.isnan(number) else format(number, pattern) for number in numbers]


@dataclass(frozen=True)
class Facts:
    """Labelled lines."""

    entries: Mapping[str, str]

    def text(self) -> str:
        indent = max(map(len, self.entries)) + 2
        return "\n".join(
            _wrap(line, (f"{label}:" if at == 0 else "").ljust(indent), indent + 2)
            for label, value in self.entries.items()
            for at, line in enumerate(value.split("\n"))
        )

    def html(self) -> str:
        left = _style("left", "; white-space: pre-wrap; vertical-align: top")
        rows = (
            f"<tr><th{left}>{escaped(label)}</th><td{left}>{escaped(value)}</td></tr>"
            for label, value in self.entries.items()
        )
        return f"<table>{''.join(rows)}</table>"


@dataclass(frozen=True)
class Table:
    """Numbers, or text, with row and column names. Columns named ``Pr(...)`` hold p-values."""

    title: str
    numbers: pd.DataFrame

    def cells(self) -> list[list[str]]:
        columns = [["", *(printable(str(label)) for label in self.numbers.index)]]
        for name, values in self.numbers.items():
            if values.dtype.kind == "O":  # written already
                written = [printable(str(value)) for value in values]
            elif str(name).startswith("Pr("):
                written = [format_p_value(value) for value in values]
            elif values.dtype.kind in "iu":
                written = [str(value) for value in values]
            elif str(name).endswith(" value"):
                written = ["NA" if math.isnan(value) else f"{value:.2f}" for value in values]
            else:
                written = format_column(values)
            columns.append([printable(str(name)), *written])
        return [list(row) for row in zip(*columns, strict=True)]

    def text(self) -> str:
        rows = self.cells()
        first, *widths = (max(map(display_width, column)) for column in zip(*rows, strict=True))
        lines = (
            label
            + _padding(label, first)
            + "".join(f"  {_padding(c, w)}{c}" for c, w in zip(cells, widths, strict=True))
            for label, *cells in rows
        )
        return "\n".join([f"{self.title}:", *map(str.rstrip, lines)])

    def html(self) -> str:
        header, *rows = ([html.escape(cell) for cell in row] for row in self.cells())
        head = "".join(f"<th{_style('right')}>{cell}</th>" for cell in header)
        body = "".join(
            f"<tr><th{_style('left')}>{label}</th>"
            + "".join(f"<td{_style('right')}>{cell}</td>" for cell in cells)
            + "</tr>"
            for label, *cells in rows
        )
        italic = _style("left", "; font-style: italic")
        caption = f"<caption{italic}>{escaped(self.title)}</caption>"
        return f"<table>{caption}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


@dataclass(frozen=True)
class Notes:
    """Sentences, each on a line of its own."""

    lines: Sequence[str]

    def text(self) -> str:
        return "\n".join(_wrap(line, "", 2) for line in self.lines)

    def html(self) -> str:
        return "".join(f"<p>{escaped(line)}</p>" for line in self.lines)


Block = Facts | Table | Notes


class PrintsSummary(ABC):
    """Shows its summary at the prompt and in a notebook."""

    @abstractmethod
    def summary(self) -> "Summary": ...

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


@dataclass(frozen=True, repr=False)
class Summary:
    """What ``summary()`` returns. Print it, or leave it as a notebook cell's value."""

    title: str
    blocks: Sequence[Block]

    def __repr__(self) -> str:
        parts = [self.title, *(block.text() for block in self.blocks)]
        return "\n\n".join(part for part in parts if part)

    def _repr_html_(self) -> str:
        return self.html()

    def html(self) -> str:
        """The same as an HTML fragment, with every name escaped."""
        body = "".join(block.html() for block in self.blocks)
        # The classes keep MathJax from typesetting a column name that holds dollar signs.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{escaped(self.title)}</strong></p>{body}</div>"
        )


def display_width(text: str) -> int:
    """Terminal columns: two for an East Asian character, none for a combining accent."""
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)


def _padding(text: str, width: int) -> str:
    return " " * (width - display_width(text))


def _wrap(line: str, opening: str, indent: int) -> str:
    return textwrap.fill(
        printable(line),
        _WIDTH,
        initial_indent=opening,
        subsequent_indent=" " * indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def printable(text: str) -> str:
    """Spells out control characters, which would break a table or drive the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def escaped(text: str) -> str:
    """Text as HTML shows it. Line breaks stay, and no character can reorder its neighbours."""
    return html.escape("\n".join(map(printable, text.split("\n"))))


def _style(side: str, more: str = "") -> str:
    """Inline, since outside a notebook no style sheet keeps the columns apart."""
    return f' style="text-align: {side}; padding: 0.15em 0.6em{more}"'
