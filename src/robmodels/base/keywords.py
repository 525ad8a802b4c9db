"""Answers an unknown keyword argument with the one that was probably meant."""

import inspect
from collections.abc import Callable, Collection
from functools import wraps
from types import FunctionType
from typing import Any, ParamSpec, TypeVar

from robmodels.base.errors import RobmodelsError, listing, suggestion

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

# Our names, and what R and other Python libraries call the same thing.
_COUNTERPARTS = {
    "alternative": "alt",
    "cluster": "id clusters groups",
    "data": "df",
    "formula": "model fixed form",
    "interval": "se_fit",
    "level": "conf_level conf confidence confidence_level",
    "max_iter": "maxit maxiter max_it iter_max",
    "n_jobs": "ncpus cores mc_cores parallel workers",
    "n_resamples": "r b nboot n_boot nperm",
    "na_action": "na_rm missing",
    "na_rm": "na_action use nan_policy",
    "newdata": "data exog new_data",
    "progress": "verbose trace",
    "rng": "seed random_state",
    "steps": "n_ahead h horizon",
    "tol": "eps epsilon acc reltol rel_tol rel_tolerance",
}
_IN_THE_FORMULA = {
    "contrasts": "C(g, sum)",
    "correlation": "y ~ x + ar(1)",
    "offset": "y ~ x + offset(z)",
    "order": "y ~ x + ar(2)",
    "xreg": "y ~ x + z",
}


class UnknownKeyword(RobmodelsError, TypeError):
    """It is also the TypeError that Python itself would raise."""


def checks_keywords(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """For a function that users call."""
    return _checked(function, is_method=False)


class ChecksKeywords:
    """Gives a subclass's constructor and public methods what ``checks_keywords`` gives."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for name, member in list(vars(cls).items()):
            if isinstance(member, FunctionType) and (name == "__init__" or name[0] != "_"):
                setattr(cls, name, _checked(member, is_method=True))


def unknown_keyword(
    caller: str, keyword: str, known: Collection[str], owner: type | None = None
) -> UnknownKeyword:
    """``owner`` is the class, since an option is often given to the wrong one of its calls."""
    return UnknownKeyword(f"{caller} has no option {keyword!r}.{_advice(keyword, known, owner)}")


def _checked(function: Callable[Arguments, Answer], is_method: bool) -> Callable[Arguments, Answer]:
    parameters = list(inspect.signature(function).parameters.values())[is_method:]
    if any(one.kind is one.VAR_KEYWORD for one in parameters):
        return function
    known = dict.fromkeys(one.name for one in parameters if one.kind is not one.VAR_POSITIONAL)

    @wraps(function)
    def checking(*arguments: Arguments.args, **options: Arguments.kwargs) -> Answer:
        for keyword in options:
            if keyword not in known:
                owner, name = type(arguments[0]) if is_method else None, function.__name__
                caller = owner.__name__ if owner and name == "__init__" else f"{name}()"
                raise unknown_keyword(caller, keyword, known, owner)
        return function(*arguments, **options)

    return checking


def _advice(keyword: str, known: Collection[str], owner: type | None) -> str:
    spelt = keyword.lower().replace(".", "_")
    meant = [spelt, *(ours for ours, theirs in _COUNTERPARTS.items() if spelt in theirs.split())]
    for name in meant:
        if name in known:
            return f" Here it is called {name!r}."
    if spelt == "alpha" and "level" in known:
        return " Give 'level', which is 1 - alpha."
    if spelt in _IN_THE_FORMULA and "subset" in known:
        return f" Write it in the formula, as in {_IN_THE_FORMULA[spelt]}."
    if owner is not None and hasattr(owner, "fit"):
        for name in meant:
            for method, place in (("__init__", owner.__name__), ("fit", "fit")):
                if _takes(getattr(owner, method), name):
                    return f" Give {name!r} to {place}()."
    return suggestion(keyword, known, 0.7) or f" It takes {listing(known, 30) or 'no options'}."


def _takes(method: Any, name: str) -> bool:
    return callable(method) and name in inspect.signature(method).parameters
