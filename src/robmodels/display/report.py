"""The HTML report of one result."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from robmodels.base.writing import as_path, replacing
from robmodels.display import page
from robmodels.display.pictures import picture
from robmodels.display.summary import Notes, Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 2_000
_WARNING = "Warning: "


def report_one(
    path: str | os.PathLike[str],
    title: str | None,
    findings: Callable[[], tuple[Summary, pd.DataFrame]],
    plot: Callable[[], "Figure"] | None,
    level: float = 0.95,
) -> None:
    """``findings`` gives the summary and the table, and is called only if the file opens."""
    with replacing(as_path(path), "The report") as file:
        summary, table = findings()
        parts = [] if title is None else [page.paragraph(summary.title)]
        parts += [summary_with_warnings(summary), page.heading("Table")]
        if "conf_low" in table:
            parts.append(page.paragraph(interval_note(level)))
        if len(table) > _MOST_ROWS:
            parts.append(
                page.paragraph(f"These are the first {_MOST_ROWS:,} of {len(table):,} rows.")
            )
        parts.append(page.listing(table.head(_MOST_ROWS)))
        if plot is not None:
            parts += [page.heading("Plot"), picture(plot, f"Plots of: {summary.title}")]
        file.write(page.document(summary.title if title is None else str(title), parts))


def summary_with_warnings(summary: Summary, more: Iterable[str] = ()) -> str:
    """The warnings that a summary ends with come first, where a reader will see them."""
    blocks, doubts = list(summary.blocks), dict.fromkeys(more)
    for at, block in enumerate(blocks):
        if isinstance(block, Notes):
            own = [line for line in block.lines if line.startswith(_WARNING)]
            doubts |= dict.fromkeys(line.removeprefix(_WARNING) for line in own)
            blocks[at] = Notes([one for one in block.lines if one not in own and one not in doubts])
    return "".join([*map(page.warning, doubts), page.summary(replace(summary, blocks=blocks))])


def interval_note(level: float) -> str:
    return f"conf_low and conf_high are the limits of {100 * level:g}% confidence intervals."
