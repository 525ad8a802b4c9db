"""What ``--by`` does: one fit or test for each group of the table."""

import warnings
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import pandas as pd

from robmodels.base.errors import RobmodelsError, RobmodelsWarning, warn
from robmodels.batch.grouped import fit_by
from robmodels.cli import output
from robmodels.display.summary import cell_text
from robmodels.inference.adjustment import adjustment


def refuse_stray_flags(arguments: Namespace) -> None:
    given = [name for name, value in vars(arguments).items() if value]
    if "by" in given:
        if stray := [name for name in ("newdata", "against") if name in given]:
            raise RobmodelsError(f"--{stray[0]} is for a single fit: leave out it or --by.")
    elif idle := [name for name in ("adjust", "term") if name in given]:
        raise RobmodelsError(f"--{idle[0]} applies only with --by.")
    if "term" in given and "plot" not in given:
        raise RobmodelsError("--term chooses what --plot draws: give both or neither.")


def run(
    maker: Callable[..., Any],
    formula: str | list[str],
    data: pd.DataFrame,
    given: dict[str, Any],
    arguments: Namespace,
) -> str | dict[str, Any]:
    if "by" in given:
        raise RobmodelsError(f"{maker.__name__}'s own by= cannot be used together with --by.")
    adjust = adjustment(arguments.adjust or "BH")
    by = key_names(arguments, data)
    intervals: dict[str, Any] = {"conf_int": True} if getattr(arguments, "confint", False) else {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"[\d,]+ of [\d,]+ groups could not")  # each gets a line
        fits = fit_by(maker, formula, data, by=by, **given, **intervals)
    failures = {_as_tuple(key, by): reason for key, reason in fits.failures.items()}
    for key, reason in failures.items():
        warn(f"{', '.join(map(cell_text, key))!r} is left out. {reason}", RobmodelsWarning)
    if arguments.plot:
        plot = partial(fits.plot, arguments.term, adjust=adjust)
        output.save_plot(SimpleNamespace(summary=fits.summary, plot=plot), arguments.plot)
    if arguments.report:
        fits.report(arguments.report, adjust=adjust)
    if arguments.csv:
        return as_csv(fits.tidy(adjust=adjust))
    if not arguments.json:
        return str(fits.summary(adjust=adjust))
    return {
        "model": maker.__name__,
        "formula": formula,
        "by": by,
        "table": fits.tidy(adjust=adjust),
        "failures": [{"key": key, "reason": reason} for key, reason in failures.items()],
        "group_warnings": [
            {"key": _as_tuple(key, by), "warnings": messages}
            for key, messages in fits.warnings.items()
        ],
    }


def as_csv(table: pd.DataFrame) -> str:
    """For a table whose index means nothing."""
    return str(output.spreadsheet_safe(table).to_csv(index=False, lineterminator="\n")).rstrip("\n")


def key_names(arguments: Namespace, data: pd.DataFrame) -> list[str]:
    """A comma separates names, unless a column's own name has it."""
    return [
        name
        for text in arguments.by
        for name in ([text] if text in data.columns else map(str.strip, text.split(",")))
    ]


def _as_tuple(key: Any, by: list[str]) -> tuple[Any, ...]:
    return (key,) if len(by) == 1 else key
