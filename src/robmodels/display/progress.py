"""The progress bar of long runs."""

import sys

from tqdm import tqdm

_QUIET_SECONDS = 2.0


def progress_bar(total: int, progress: bool | None, title: str, unit: str = "runs") -> tqdm:
    """By default it appears only in a terminal or notebook, and only once the run proves long."""
    is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    return tqdm(
        total=total,
        desc=title,
        unit=f" {unit}",
        leave=False,
        delay=0 if progress else _QUIET_SECONDS,
        disable=not (is_watched if progress is None else progress),
    )
