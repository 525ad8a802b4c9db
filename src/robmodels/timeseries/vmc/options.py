"""Turns the options of VMC into a Search, refusing impossible ones."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from robmodels.base.errors import RobmodelsError, listing, suggestion, warn_unused
from robmodels.base.options import one_of, whole_number
from robmodels.timeseries.vmc.alphabet import Alphabet
from robmodels.timeseries.vmc.chain import MAX_TUPLES, order_of
from robmodels.timeseries.vmc.search import PENALTIES, Search, all_connections
from robmodels.timeseries.vmc.transitions import Template

MAX_ORDER = 1_000
MAX_CONNECTIONS = 49  # one more binary connection would pass MAX_TUPLES


def read_search(options: Mapping[str, Any], alphabets: Sequence[Alphabet]) -> Search:
    sizes = [len(alphabet) for alphabet in alphabets]
    _refuse_too_many(sizes, "states", "Use fewer columns or symbols.")
    penalty = one_of("penalty", options["penalty"], PENALTIES)
    start_size = whole_number("start_size", options["start_size"], most=MAX_CONNECTIONS)
    description = one_of("search", options["search"], ("greedy", "exhaustive"))
    exhaustive, given_start = description == "exhaustive", ["start_size"] * (start_size > 1)
    orders = _whole_numbers("s", options["s"], MAX_ORDER)
    counts = _whole_numbers("r", options["r"], MAX_CONNECTIONS)
    template = None
    if options["template"] is not None:
        template = _template(options["template"], [alphabet.name for alphabet in alphabets])
        orders = _implied("s", orders, order_of(template))
        counts = _implied("r", counts, len(template))
        widest = [sizes[column] for column, _ in template]
    elif not orders or not counts:
        raise RobmodelsError(
            "Give the order s and the number of connections r, each a number or a range, as in "
            "s=range(1, 5), r=2. Or give template=."
        )
    else:
        widest = sorted(sizes * orders[-1], reverse=True)[: counts[-1]]
    feasible = ((s, tuple(r for r in counts if 0 < r <= s * len(sizes))) for s in orders)
    shapes, has_zero = tuple((s, rs) for s, rs in feasible if rs), 0 in orders + counts
    is_choice = len(orders) > 1 or len(counts) > 1
    independence = _independence(options["independence"], has_zero, is_choice)
    if not shapes and has_zero:
        return Search(
            shapes=(), exhaustive_size=1, penalty=penalty, description="none", template=()
        )
    if not shapes:
        raise RobmodelsError(
            f"r={counts[0]} is too large: {len(sizes)} column(s) at {orders[-1]} lag(s) have only "
            f"{orders[-1] * len(sizes)} connections."
        )
    _refuse_too_many(widest, "contexts", "Use fewer connections.")
    if template is not None:
        description = "none: template given"
        warn_unused(["search"] * exhaustive + given_start, "template= leaves nothing to search for")
    elif shapes == ((orders[-1], (orders[-1] * len(sizes),)),):
        template, description = all_connections(orders[-1], len(sizes)), "none: fully connected"
    elif exhaustive:
        warn_unused(given_start, "an exhaustive search tries the templates of every size")
    elif given_start:
        description += f", from the best template of size {start_size}"
    return Search(
        shapes=shapes,
        exhaustive_size=MAX_CONNECTIONS if exhaustive else start_size,
        penalty=penalty,
        description=description,
        template=template,
        independence=independence,
    )


def _independence(given: Any, has_zero: bool, is_choice: bool) -> bool:
    if given is None:
        return has_zero or is_choice
    if not isinstance(given, bool | np.bool_):
        raise RobmodelsError(f"independence must be True, False or None; got {given!r}.")
    if has_zero and not given:
        raise RobmodelsError("An s or r of 0 is independence, which independence=False rules out.")
    return bool(given)


def _whole_numbers(name: str, given: Any, most: int) -> list[int]:
    if given is None:
        return []
    several = isinstance(given, Iterable) and not isinstance(given, str)
    several = several and getattr(given, "ndim", 1) > 0
    values = {whole_number(name, one, 0, most) for one in (given if several else [given])}
    if not values:
        raise RobmodelsError(f"{name} is empty. Python's range(2, 7) is R's 2:6.")
    return sorted(values)


def _implied(name: str, given: list[int], implied: int) -> list[int]:
    if given and implied not in given:
        raise RobmodelsError(
            f"The template has {name}={implied}, not {listing(given)}. Leave {name} out."
        )
    return [implied]


def _template(given: Any, names: list[str]) -> Template:
    pairs: list[Any] = list(given) if isinstance(given, list | tuple) else [None]
    if not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
        raise RobmodelsError(
            f"template must be a list of (column, lag) pairs, as in [({names[0]!r}, 1)]."
        )
    template: list[tuple[int, int]] = []
    for column, lag in pairs:
        if str(column) not in names:
            raise RobmodelsError(
                f"The template names {column!r}, which is not among the formula's "
                f"{listing(names, 10)}." + suggestion(str(column), names)
            )
        pair = names.index(str(column)), whole_number("A template's lag", lag, most=MAX_ORDER)
        if pair in template:
            raise RobmodelsError(f"The template has ({column!r}, {lag}) twice.")
        template.append(pair)
        whole_number("A template's length", len(template), most=MAX_CONNECTIONS)
    return tuple(template)


def _refuse_too_many(sizes: Sequence[int], what: str, remedy: str) -> None:
    if math.prod(sizes) > MAX_TUPLES:
        digits = sum(map(math.log10, sizes))
        raise RobmodelsError(
            f"That makes up to 10^{digits:.1f} {what}, past the limit of 10^15. {remedy}"
        )
