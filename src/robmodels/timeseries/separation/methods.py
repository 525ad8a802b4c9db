"""The methods, their defaults, and the checks on their options."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from robmodels.base.errors import RobmodelsError, listing
from robmodels.base.options import one_of, real_number, whole_number
from robmodels.native.arrays import Ints

MAX_LAGS = 1_000
MAX_LAG = 1_000_000
_GSOBI_WEIGHT, _GSOBI_VOLATILITY_LAGS = 0.9, range(1, 4)


class Defaults(NamedTuple):
    title: str
    lags: range | None = None
    nonlinearity: str | None = None
    most_variables: int = 256


METHODS = {
    "vsobi": Defaults("vSOBI", range(1, 13), "lcosh"),
    "fixna": Defaults("FixNA", range(1, 13), "lcosh"),
    "fixna2": Defaults("FixNA2", range(1, 13), "lcosh"),
    "gsobi": Defaults("gSOBI", range(1, 13), "pow"),
    "sobi": Defaults("SOBI", range(1, 13)),
    "amuse": Defaults("AMUSE", range(1, 2)),
    "gfobi": Defaults("gFOBI", range(13)),
    "gjade": Defaults("gJADE", range(13), most_variables=64),
    "fobi": Defaults("FOBI"),
    "jade": Defaults("JADE", most_variables=64),
    "fastica": Defaults("symmetric FastICA", None, "lcosh"),
    "fastica2": Defaults("squared symmetric FastICA", None, "lcosh"),
}


@dataclass(frozen=True, eq=False)
class Method:
    """A method with every option settled. One that ignores time has the single lag 0."""

    name: str
    lags: Ints
    nonlinearity: str
    volatility_lags: Ints  # gSOBI's second set; for other methods, ``lags`` again
    weight: float

    @property
    def all_lags(self) -> Ints:
        return np.union1d(self.lags, self.volatility_lags)

    @property
    def title(self) -> str:
        title = METHODS[self.name].title
        return f"{title}, {self.nonlinearity}" if self.nonlinearity else title

    def describe_lags(self) -> str:
        if self.name != "gsobi":
            return _written(self.lags)
        return (
            f"{_written(self.lags)} for SOBI (weight {self.weight:g}); "
            f"{_written(self.volatility_lags)} for vSOBI (weight {1 - self.weight:g})"
        )


def settle(name: Any, nonlinearity: Any, lags: Any, volatility_lags: Any, weight: Any) -> Method:
    defaults = METHODS[one_of("method", name, METHODS)]
    for option, value, applies in (
        ("nonlinearity", nonlinearity, defaults.nonlinearity is not None),
        ("lags", lags, defaults.lags is not None),
        ("volatility_lags", volatility_lags, name == "gsobi"),
        ("weight", weight, name == "gsobi"),
    ):
        if value is not None and not applies:
            raise RobmodelsError(f"method={name!r} takes no {option}=. Leave it out.")
    if nonlinearity is not None:
        one_of("nonlinearity", nonlinearity, ("lcosh", "pow"))
    if name == "amuse" and isinstance(lags, Real):
        lags = [lags]
    first = second = _lag_set("lags", lags, defaults.lags or range(1))
    if name == "amuse" and len(first) > 1:
        raise RobmodelsError('method="amuse" takes one lag. For several, use method="sobi".')
    if name == "gsobi":
        second = _lag_set("volatility_lags", volatility_lags, _GSOBI_VOLATILITY_LAGS)
    weight = _GSOBI_WEIGHT if weight is None else real_number("weight", weight)
    if not 0 <= weight <= 1:
        raise RobmodelsError(f"weight must lie between 0 and 1; got {weight!r}.")
    return Method(name, first, nonlinearity or defaults.nonlinearity or "", second, weight)


def _lag_set(option: str, lags: Any, default: range) -> Ints:
    """A number K stands for all the lags up to K."""
    if lags is None:
        lags = default
    elif isinstance(lags, str) or not isinstance(lags, Iterable):
        lags = range(default.start, whole_number(option, lags, default.start, MAX_LAGS) + 1)
    if not hasattr(lags, "__len__") or not 0 < len(lags) <= MAX_LAGS + 1:
        raise RobmodelsError(f"{option} must be a number, or a list of 1 to {MAX_LAGS:,} lags.")
    chosen = [whole_number(f"Each of {option}", lag, default.start, MAX_LAG) for lag in lags]
    if len(set(chosen)) < len(chosen):
        raise RobmodelsError(f"{option} holds a lag twice: {listing(chosen, 12)}.")
    return np.array(sorted(chosen), dtype=np.int64)


def _written(lags: Ints) -> str:
    if len(lags) > 2 and lags[-1] - lags[0] == len(lags) - 1:
        return f"{lags[0]} to {lags[-1]}"
    return listing(lags.tolist(), 20)
