"""Notices when missing values take mostly non-detects, or mostly detections, out of a fit."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from robmodels.base.errors import name_rows
from robmodels.formula.evaluate import Scope
from robmodels.formula.limits import read_sides
from robmodels.formula.selection import plain_difference
from robmodels.formula.values import Censored, Value, is_missing
from robmodels.native.arrays import Bools


def check_selective_loss(
    response: Value | None, limits: Mapping[str, Any], scope: Scope, kept: Bools, undecided: Bools
) -> None:
    """``undecided`` rows are those in which the condition of ``subset=`` is NA."""
    incomplete = scope.selected & ~kept
    if not (incomplete.any() or undecided.any()):
        return
    if isinstance(response, Censored):
        censored = response.is_censored | response.lacks_limit
    elif isinstance(response, np.ndarray) and any(v is not None for v in limits.values()):
        left, right = read_sides(limits, scope)
        censored = (response <= left) | (response >= right)
    else:
        return
    measured = censored | ~is_missing(response)
    losses = {
        "dropped for missing values": (
            incomplete & measured,
            "Fill in the missing values, or fit without the terms that lack them.",
        ),
        "left out because subset= is NA in them": (
            undecided & measured,
            'To keep rows with a blank remark, write subset= with %in%, as in !remark %in% "R".',
        ),
    }
    for cause, (lost, remedy) in losses.items():
        if counts := plain_difference(censored, lost, kept):
            scope.findings.doubts.append(
                f"The rows {cause} ({name_rows(scope.frame.index[lost])}) differ in censoring "
                f"from the rest, so the fit may be biased. Censored are {counts}. {remedy}"
            )
