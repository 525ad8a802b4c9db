"""The classifier's options, checked and with their defaults filled in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from robmodels.base.errors import RobmodelsError, listing, warn_unused
from robmodels.base.options import one_of, whole_number
from robmodels.multivariate.depths.notion import KINDS, WHITENED, Notion, checked_notion

Tunable = float | Sequence[float] | str | None

# Each method's title, and its default depth.
METHODS = {
    "ddalpha": ("DD-alpha", "spatial"),
    "polynomial": ("polynomial in the DD-plot", "spatial"),
    "knn": ("nearest neighbours in the DD-plot", "spatial"),
    "additive": ("additive logistic model", "spatial"),
    "density": ("density from depth", "mahalanobis"),
    "max_depth": ("maximal depth", "spatial"),
    "max_rank": ("maximal rank", "spatial"),
    "symmetrized_knn": ("nearest neighbours by symmetrisation", "mahalanobis"),
    "distributional_knn": ("distributional nearest neighbours", "mahalanobis"),
    "linear": ("linear separation", "halfspace"),
    "quadratic": ("quadratic separation", "halfspace"),
}
SURFACES = ("linear", "quadratic")
DIRECT = (*SURFACES, "symmetrized_knn")  # these work on the variables, not on a depth in each class
OUTSIDERS = ("lda", "qda", "knn", "mahalanobis", "prior", "ignore")

_TUNED = ("locality", "bandwidth", "p")
_LOCALITIES = (1.0, 0.7, 0.5, 0.3, 0.15)
_POWERS = (2.0, 1.0, 1.5, 4.0, 8.0)
_WIDTHS = (2.0, 1.0, 0.6, 0.4, 0.25, 0.15, 0.08)  # times √p, as distances grow with the columns
_SKEWED_DIRECTIONS = 250
_LOCAL_WIDTH, _MOST_LOCAL_COLUMNS = 0.25, 5  # in more columns a narrow kernel seldom holds a row


@dataclass(frozen=True)
class Settings:
    method: str
    notions: tuple[Notion, ...]  # the candidates, which differ in one setting
    pooling: float | None  # None to cross-validate it
    huber: bool  # whether far rows count for less in the covariances
    has_priors: bool
    outsiders: str
    k: int | None
    max_degree: int


def read_settings(options: dict[str, Any], columns: int) -> Settings:
    method = one_of("method", options["method"], METHODS)
    kind = options["depth"]
    kind = METHODS[method][1] if kind is None else kind.lower() if isinstance(kind, str) else kind
    kinds = ("halfspace", "regression") if method in SURFACES else (*KINDS, "bagdistance")
    one_of(f"With method={method!r}, depth", kind, kinds)
    k, degree = options["k"], options["max_degree"]
    _only_for(method, "k", k, [name for name in METHODS if name.endswith("knn")])
    _only_for(method, "max_degree", degree, ["ddalpha", "polynomial"])
    notions = _candidates(method, kind, options, columns)
    notions[0].warn_if_unused(columns, options["n_directions"])
    outsiders = one_of("outsiders", str(options["outsiders"]).lower(), OUTSIDERS)
    if outsiders != "lda" and method in DIRECT:
        warn_unused(["outsiders"], f"method={method!r} gives every row a class itself")
    return Settings(
        method=method,
        notions=notions,
        pooling=_pooling(method, kind, options),
        huber=options["robust"] is None
        and options["depth"] is None
        and _is_pooled(method, kind, options),
        has_priors=options["priors"] is not None,
        outsiders=outsiders,
        k=None if k is None else whole_number("k", k),
        max_degree=3 if degree is None else whole_number("max_degree", degree, most=6),
    )


def _only_for(method: str, name: str, value: Any, users: list[str]) -> None:
    if value is not None and method not in users:
        raise RobmodelsError(f"{name}= does not apply to {method!r}, only to {listing(users, 9)}.")


def _candidates(
    method: str, kind: str, options: dict[str, Any], columns: int
) -> tuple[Notion, ...]:
    given = {n: options[n] for n in (*_TUNED, "robust", "skew_adjusted", "exact", "n_directions")}
    if method in SURFACES:
        if unused := [name for name, value in given.items() if value not in (None, False)]:
            raise RobmodelsError(f"{unused[0]}= does not apply to method={method!r}.")
        return (Notion(kind),)
    if method in ("symmetrized_knn", "density", "distributional_knn"):
        # The first is local already; the others need a depth that falls from one centre.
        local = [name for name in ("locality", "bandwidth") if given[name] is not None]
        if local or kind == "potential":
            what = f"{local[0]}=" if local else "depth='potential'"
            raise RobmodelsError(f"method={method!r} needs a global depth, so not {what}.")
    if given["skew_adjusted"] is True and given["n_directions"] is None:
        given["n_directions"] = _SKEWED_DIRECTIONS
    if not any(_is_several(given[name]) for name in _TUNED):
        multiscale = (method, kind, given["locality"]) == ("additive", "spatial", None)
        if given["bandwidth"] is None and (kind == "potential" or multiscale):
            given["bandwidth"] = "cv"
        if given["p"] is None and kind == "lp":
            given["p"] = "cv"
    several = [name for name in _TUNED if _is_several(given[name])]
    if len(several) > 1:
        raise RobmodelsError(f"Only one setting can be tuned at once; got {listing(several)}.")
    name = several[0] if several else "locality"
    values = given[name] if several else [given[name]]
    if isinstance(values, str):
        one_of(f"As text, {name}", values, ["cv"])
        widths = [width * columns**0.5 for width in _WIDTHS]
        values = {"locality": _LOCALITIES, "p": _POWERS, "bandwidth": widths}[name]
    if len(values) == 0:
        raise RobmodelsError(f"{name} lists no values to choose from.")
    notions = [checked_notion(kind, **given | {name: value}) for value in values]
    if (kind, name) == ("spatial", "bandwidth") and isinstance(given[name], str):
        notions[0] = replace(notions[0], bandwidth=None)  # the global depth is the widest scale
    unnamed = all(options[option] is None for option in ("depth", *_TUNED))
    if unnamed and method in ("ddalpha", "polynomial", "knn") and columns <= _MOST_LOCAL_COLUMNS:
        notions.append(replace(notions[0], bandwidth=_LOCAL_WIDTH * columns**0.5))
    notions[0].is_exact(columns)
    return tuple(notions)


def _is_several(value: Any) -> bool:
    return isinstance(value, str | list | tuple | range) or np.ndim(value) == 1


def _is_pooled(method: str, kind: str, options: dict[str, Any]) -> bool:
    return kind in WHITENED and options["locality"] is None and method != "symmetrized_knn"


def _pooling(method: str, kind: str, options: dict[str, Any]) -> float | None:
    value = options["pooling"]
    applies = _is_pooled(method, kind, options)
    if value is None:
        return None if applies and options["depth"] is None else 0.0
    if not applies:
        raise RobmodelsError(
            f"pooling= blends the classes' covariances, so it applies only to {listing(WHITENED)}, "
            "without locality= or symmetrisation."
        )
    if isinstance(value, str) and value == "cv":
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise RobmodelsError(f"pooling must be from 0 to 1, or 'cv'; got {value!r}.")
    return float(value)
