"""The parts of an HTML page that needs no other file. Each takes text, and gives markup."""

import base64
import hashlib
import math
from collections.abc import Iterable, Sequence
from importlib import resources
from typing import Any

import pandas as pd

from robmodels.base.pickles import release
from robmodels.display.summary import Summary, cell_text, escaped, format_number, format_p_value

_LONG_TEXT = 30  # characters, past which a cell may break anywhere


def document(title: str, parts: Iterable[str]) -> bytes:
    """The whole page. Its policy lets the browser fetch nothing, and run only our own script."""
    style, script = (
        resources.files(__package__).joinpath(f"page.{kind}").read_text("utf-8")
        for kind in ("css", "js")
    )
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = (
        "default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; "
        f"style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    )
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escaped(title)}</title>\n<style>{style}</style>\n</head>\n<body>",
        heading(title, 1),
        *parts,
        f"<footer>Written by robmodels {release()}.</footer>",
        f"<script>{script}</script>\n</body>\n</html>\n",
    ]
    return "\n".join(lines).encode()


def heading(text: str, depth: int = 2, anchor: str | None = None) -> str:
    place = "" if anchor is None else f' id="{escaped(anchor)}"'
    return f"<h{depth}{place}>{escaped(text)}</h{depth}>"


def paragraph(text: str) -> str:
    return f"<p>{escaped(text)}</p>"


def warning(text: str) -> str:
    return f'<p class="warning">{escaped(text)}</p>'


def summary(found: Summary) -> str:
    """Its blocks, without its title."""
    return f'<div class="summary">{"".join(block.html() for block in found.blocks)}</div>'


def section(title: str, anchor: str, back_to: str, parts: Iterable[str]) -> str:
    link = f'<a href="#{escaped(back_to)}">Back to the table</a>'
    return f'<section id="{escaped(anchor)}">{link}{heading(title, 3)}{"".join(parts)}</section>'


def controls(label: str, choices: Sequence[str], chosen: int) -> str:
    """A search box for the listing that follows, and a menu if there are ``choices``."""
    options = "".join(
        f'<option value="{at}"{" selected" * (at == chosen)}>{escaped(choice)}</option>'
        for at, choice in enumerate(choices)
    )
    menu = (
        f'<label>{escaped(label)} <select>{options}<option value="">All</option></select></label>'
    )
    search = '<label>Find <input type="search"></label><output></output>'
    return f'<div class="controls" hidden>{menu * bool(choices)}{search}</div>'


def when_chosen(choice: int, markup: str) -> str:
    return f'<div data-choice="{choice}">{markup}</div>'


def listing(
    table: pd.DataFrame,
    *,
    labels: int = 0,
    anchors: Sequence[str] | None = None,
    choices: Sequence[int] | None = None,
    marked: Sequence[bool] | None = None,
) -> str:
    """A table that sorts by any column.

    The first ``labels`` columns name the rows, so they are never rounded, and link to ``anchors``.
    ``choices`` gives each row's entry in the menu of ``controls``, and ``marked`` rows are bold.
    """
    head, columns = [], []
    for at, (name, values) in enumerate(table.items()):
        is_figure = at >= labels and values.dtype.kind in "iuf"
        head.append(f'<th scope="col"{_NUMBER * is_figure}>{escaped(str(name))}</th>')
        is_p_value = str(name).startswith(("p_value", "p_adjusted"))
        links = anchors if at < labels else None
        columns.append(_figures(values, is_p_value) if is_figure else _texts(values, links))
    rows = []
    for at, cells in enumerate(zip(*columns, strict=True)):
        choice = "" if choices is None else f' data-choice="{choices[at]}"'
        weight = ' class="marked"' if marked is not None and marked[at] else ""
        rows.append(f"<tr{choice}{weight}>{''.join(cells)}</tr>\n")
    return (
        f'<div class="listing"><table><thead><tr>{"".join(head)}</tr></thead>'
        f"<tbody>{''.join(rows)}</tbody></table></div>"
    )


_NUMBER = ' class="number"'


def _figures(values: pd.Series, is_p_value: bool) -> list[str]:
    write = format_p_value if is_p_value else format_number
    digits = ".0f" if values.dtype.kind in "iu" else None
    cells = []
    for value in values.to_numpy(float, na_value=math.nan).tolist():
        text = format(value, digits) if digits and math.isfinite(value) else write(value)
        cells.append(f'<td{_NUMBER} data-value="{_in_javascript(value)}">{escaped(text)}</td>')
    return cells


def _texts(values: pd.Series, anchors: Sequence[str] | None) -> list[str]:
    """Numbers, dates and categories sort in their own order, and text in the reader's."""
    has_order = values.dtype.kind in "iufmM" or isinstance(values.dtype, pd.CategoricalDtype)
    ranks: Any = pd.factorize(values, sort=True)[0] if has_order else None
    cells = []
    for at, text in enumerate(map(cell_text, values.tolist())):
        shown = escaped(text)
        if anchors is not None:
            shown = f'<a href="#{escaped(anchors[at])}">{shown}</a>'
        place = f' data-value="{ranks[at] if ranks[at] >= 0 else "NaN"}"' if has_order else ""
        wrap = ' class="long"' * (len(text) > _LONG_TEXT)
        cells.append(f"<td{wrap}{place}>{shown}</td>")
    return cells


def _in_javascript(value: float) -> str:
    return repr(value).replace("inf", "Infinity").replace("nan", "NaN")
