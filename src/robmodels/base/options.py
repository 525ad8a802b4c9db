"""Checks on the options that many calls share."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from types import FunctionType
from typing import Any

import numpy as np

from robmodels.base.errors import RobmodelsError, listing

Seed = int | np.random.Generator | None

_DEFAULT_SEED = 0


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise RobmodelsError(f"{name} must be one of {listing(choices, 20)}; got {value!r}.")
    return value


def whole_number(name: str, value: Any, least: int = 1, most: int = 10**9) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise RobmodelsError(f"{name} must be a whole number, at least {least}; got {value!r}.")
    if int(value) > most:
        raise RobmodelsError(f"{name} is limited to {most:,}; got {value!r}.")
    return int(value)


def fraction(name: str, value: Any) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise RobmodelsError(f"{name} must lie strictly between 0 and 1; got {value!r}.")
    return float(value)


def real_number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise RobmodelsError(f"{name} must be a finite number; got {value!r}.")
    return float(value)


def positive(name: str, value: Any) -> float:
    if real_number(name, value) <= 0:
        raise RobmodelsError(f"{name} must be positive; got {value!r}.")
    return float(value)


def number_pair(name: str, value: Any) -> tuple[float, float]:
    if isinstance(value, str) or not isinstance(value, Collection) or len(value) != 2:
        raise RobmodelsError(f"{name} must be a pair of numbers; got {value!r}.")
    first, second = (real_number(f"Each of {name}", one) for one in value)
    return first, second


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise RobmodelsError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def side(alternative: Any) -> str:
    """The value of ``alternative=``, which may also be written R's way."""
    if isinstance(alternative, str) and alternative == "two.sided":
        return "two-sided"
    return one_of("alternative", alternative, ("two-sided", "less", "greater"))


def picklable(thing: Any) -> Any:
    """Wraps a caller's function so that a result holding it pickles, even if it is a lambda."""
    if not isinstance(thing, FunctionType):
        return thing
    from joblib import wrap_non_picklable_objects

    return wrap_non_picklable_objects(thing, keep_wrapper=True)


def generator(rng: Seed) -> np.random.Generator:
    """The Generator for an ``rng=`` argument; None draws fresh entropy."""
    if rng is None or isinstance(rng, np.random.Generator):
        return np.random.default_rng(rng)
    if isinstance(rng, bool) or not isinstance(rng, Integral) or rng < 0:
        raise RobmodelsError(f"rng must be a non-negative int or a numpy Generator; got {rng!r}.")
    return np.random.default_rng(rng)


def repeatable_generator(rng: Seed) -> np.random.Generator:
    """For fits, intervals and p-values: None is a fixed seed, so a script prints the same twice."""
    return generator(_DEFAULT_SEED if rng is None else rng)
