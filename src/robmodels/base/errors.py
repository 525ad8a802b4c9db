"""The package's error and warnings, and the phrases their messages share."""

import difflib
import inspect
import warnings
from collections.abc import Iterable, Sequence
from types import FrameType
from typing import Any


class RobmodelsError(ValueError):
    """Bad input. The message names the cause and a remedy."""


class NoEstimate(RobmodelsError):
    """These rows give no estimate: an error in a fit, a counted failure in a resample."""

    def __init__(self, reason: str, remedy: str) -> None:
        super().__init__(reason, remedy)
        self.reason, self.remedy = reason, remedy

    def __str__(self) -> str:
        return f"The model cannot be fitted: {self.reason}. {self.remedy}"


class RobmodelsWarning(UserWarning):
    """Base of every warning about a doubtful result."""


class ConvergenceWarning(RobmodelsWarning):
    """An iteration stopped early, or an estimate sits on the edge of its range."""


class CensoringWarning(RobmodelsWarning):
    """Censoring hides something that the result depends on."""


class BootstrapWarning(RobmodelsWarning):
    """Some resamples failed, or there are too few for the interval asked for."""


class DataWarning(RobmodelsWarning):
    """The data were read or used in a way that may not be what was meant."""


class ExactFitWarning(RobmodelsWarning):
    """So many rows lie on the fit that the error scale is zero."""


class UnusedOptionWarning(UserWarning):
    """An option was given that changes nothing here. The result itself is not in doubt."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the caller's own line, however deep in the package the cause lies."""
    level = 1
    frame: FrameType | None = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("robmodels.", "functools")):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)


def warn_unused(names: Iterable[str], reason: str) -> None:
    """Names the options that were given in vain, if any."""
    if given := " and ".join(f"{name}=" for name in names):
        warn(f"Nothing is changed by {given}: {reason}.", UnusedOptionWarning)


class FitWarnings:
    """The warnings of a fit, kept so that its summary can repeat them."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    def add(self, message: str, category: type[RobmodelsWarning]) -> None:
        self.messages.append(message)
        warn(message, category)


def listing(items: Iterable[Any], most: int = 5) -> str:
    """The first few items, for a message.

    >>> listing(range(8), most=3)
    '0, 1, 2 and 5 more'
    """
    every = list(items)
    shown = ", ".join(repr(item) if isinstance(item, str) else str(item) for item in every[:most])
    return shown if len(every) <= most else f"{shown} and {len(every) - most} more"


def name_rows(labels: Sequence[Any]) -> str:
    """``row 3`` or ``rows 3, 8``, by index label."""
    return f"row{'' if len(labels) == 1 else 's'} {listing(labels)}"


def suggestion(name: str, known: Iterable[str], likeness: float = 0.5) -> str:
    """A sentence offering the nearest known name, or nothing if none is near."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=likeness)
    return f" Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
