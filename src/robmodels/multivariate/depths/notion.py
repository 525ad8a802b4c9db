"""A kind of depth with its settings, checked once for ``depth`` and for the classifier."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from robmodels.base.errors import RobmodelsError, listing, warn_unused
from robmodels.base.options import flag, positive, real_number, whole_number
from robmodels.native.arrays import Floats

KINDS = ("halfspace", "projection", "spatial", "mahalanobis", "zonoid", "lp", "potential")
WHITENED = ("spatial", "mahalanobis", "lp", "potential")  # the kinds that need a covariance
MAX_DIRECTIONS = 1_000_000

Depth = Callable[[Floats], Floats]

_USERS = {
    "locality": KINDS,
    "robust": WHITENED,
    "skew_adjusted": ("projection",),
    "bandwidth": ("spatial", "potential"),
    "p": ("lp",),
    "exact": ("halfspace", "bagdistance"),
    "n_directions": ("halfspace", "projection", "bagdistance"),
}


@dataclass(frozen=True)
class Notion:
    kind: str
    locality: float = 1.0
    robust: bool = False
    skew_adjusted: bool = False
    bandwidth: float | None = None
    p: float = 2.0
    exact: bool | None = None
    n_directions: int = 1000
    seed: int = 0

    def is_exact(self, columns: int) -> bool:
        """False where random directions stand in for all directions."""
        most = {"halfspace": 3, "bagdistance": 2, "projection": 1}.get(self.kind)
        if most is None or columns == 1:
            return True
        if self.exact and columns > most:
            raise RobmodelsError(
                f"exact=True is limited to {most} columns for {self.kind!r}, and there are "
                f"{columns}. Leave it out to use random directions."
            )
        return columns <= most and self.exact is not False

    def warn_if_unused(self, columns: int, n_directions: Any, rng: Any = None) -> None:
        if self.is_exact(columns) and not self.robust:  # the MCD starts from random rows
            given = ["n_directions"] * (n_directions is not None) + ["rng"] * (rng is not None)
            warn_unused(given, f"in {columns} column(s) this depth is exact")

    def describe(self, columns: int) -> str:
        words = [
            "skew-adjusted" if self.skew_adjusted else "",
            f"bandwidth {self.bandwidth:.3g}" if self.bandwidth else "",
            f"p = {self.p:g}" if self.kind == "lp" else "",
            "MCD" if self.robust else "",
            f"locality {self.locality:g}" if self.locality < 1 else "",
        ]
        if self.kind in _USERS["n_directions"]:
            exact = self.is_exact(columns)
            words.append("exact" if exact else f"{self.n_directions} random directions")
        return ", ".join([self.kind, *filter(None, words)])


def checked_notion(kind: str, **given: Any) -> Notion:
    """Options left at None, or at False, take their defaults; the rest must suit ``kind``."""
    checks = {
        "locality": _locality,
        "robust": flag,
        "skew_adjusted": flag,
        "bandwidth": _bandwidth,
        "p": _power,
        "exact": flag,
        "n_directions": lambda name, value: whole_number(name, value, most=MAX_DIRECTIONS),
    }
    settings: dict[str, Any] = {}
    for name, value in given.items():
        if value is None or (value is False and name in ("robust", "skew_adjusted")):
            continue
        if kind not in _USERS[name]:
            raise RobmodelsError(
                f"{name}= does not apply to {kind!r}, only to {listing(_USERS[name], 9)}."
            )
        settings[name] = checks[name](name, value)
    return Notion(kind, **settings)


def _locality(name: str, value: Any) -> float:
    if not 0 < real_number(name, value) <= 1:
        raise RobmodelsError(f"{name} is a share of the rows, above 0 and up to 1; got {value!r}.")
    return float(value)


def _bandwidth(name: str, value: Any) -> float:
    if not 1e-12 < positive(name, value) < 1e100:
        raise RobmodelsError(f"{name} is in standard deviations, so {value!r} is out of range.")
    return float(value)


def _power(name: str, value: Any) -> float:
    if not (isinstance(value, float) and value == float("inf")) and real_number(name, value) < 1:
        raise RobmodelsError(f"{name} must be at least 1; got {value!r}.")
    return float(value)
