"""Functions that make and rearrange factors."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from robmodels.base.errors import RobmodelsError, listing
from robmodels.formula import convert
from robmodels.formula.operators import cross
from robmodels.formula.values import (
    Factor,
    Logical,
    Value,
    check_size,
    length,
    same_length,
    text_of,
)
from robmodels.formula.vocabulary.registry import Site, r_function
from robmodels.native.arrays import Floats


def trained_factor(site: Site, x: Value, drop_unused: bool = False) -> Factor:
    """``x`` as a factor, on the levels that it had in training."""
    factor = convert.as_factor(x)
    levels = site.remember(
        lambda: (factor.without_unused_levels() if drop_unused else factor).levels
    )
    return convert.recode(factor, levels, "It")


@r_function("factor", "ordered")
def factor(
    site: Site,
    x: Value,
    levels: Value | None = None,
    labels: Value | None = None,
    exclude: Value | None = None,
    ordered: Value | None = None,
) -> Value:
    if levels is None:
        result = trained_factor(site, x, drop_unused=True)
    else:
        wanted = convert.strings(levels)
        if len(set(wanted)) < len(wanted):
            raise RobmodelsError("levels repeats a value.")
        result = convert.as_factor(x).with_levels(wanted)
    if exclude is not None:
        excluded = set(convert.strings(exclude))
        result = result.with_levels([level for level in result.levels if level not in excluded])
    if labels is not None:
        result = _relabel(result, convert.strings(labels))
    is_ordered = convert.flag(ordered, "ordered", site.call.function == "ordered" or result.ordered)
    return replace(result, ordered=is_ordered, contrast=None)


def _relabel(factor: Factor, labels: list[str]) -> Factor:
    if len(labels) == 1 < len(factor.levels):
        labels = [f"{labels[0]}{at + 1}" for at in range(len(factor.levels))]
    if len(labels) != len(factor.levels):
        raise RobmodelsError(f"It has {len(factor.levels)} levels but {len(labels)} labels.")
    return replace(factor, levels=tuple(labels)).with_levels(labels)


@r_function("as.factor", "as.ordered", "droplevels")
def as_factor(site: Site, x: Value) -> Value:
    result = trained_factor(site, x, drop_unused=site.call.function == "droplevels")
    return replace(result, ordered=result.ordered or site.call.function == "as.ordered")


@r_function("addNA")
def add_na(site: Site, x: Value) -> Value:
    result = trained_factor(site, x)
    if "NA" in result.levels:
        raise RobmodelsError("It has a level called 'NA' already.")
    codes = np.where(result.codes < 0, len(result.levels), result.codes)
    return replace(result, codes=codes, levels=(*result.levels, "NA"))


@r_function("levels")
def levels(site: Site, x: Value) -> Value:
    return site.remember(lambda: text_of(convert.as_factor(x).levels))


@r_function("relevel")
def relevel(site: Site, x: Value, ref: Value) -> Value:
    result = trained_factor(site, x)
    if result.ordered:
        raise RobmodelsError("An ordered factor has no reference level; use C(x, treatment).")
    if isinstance(ref, Factor):
        first = convert.word(ref, "ref")
    else:
        first = level_at(result, convert.whole(ref, "ref", least=1))
    if first not in result.levels:
        raise RobmodelsError(f"{first!r} is not one of its levels: {listing(result.levels, 10)}.")
    return result.with_levels([first, *(level for level in result.levels if level != first)])


def level_at(factor: Factor, position: int) -> str:
    if position > len(factor.levels):
        raise RobmodelsError(
            f"A number picks a level by position, and there are only {len(factor.levels)}."
        )
    return factor.levels[position - 1]


@r_function("interaction")
def interaction(
    site: Site,
    *values: Value,
    drop: Value | None = None,  # unused levels are dropped from every design anyway
    sep: Value | None = None,
    lex_order: Value | None = None,
) -> Value:
    factors = [convert.as_factor(value) for value in same_length(*values)]
    crossed = cross(factors, convert.word(sep, "sep", "."), convert.flag(lex_order, "lex.order"))
    return trained_factor(site, crossed, drop_unused=convert.flag(drop, "drop"))


@r_function("cut")
def cut(
    site: Site,
    x: Value,
    breaks: Value,
    labels: Value | None = None,
    include_lowest: Value | None = None,
    right: Value | None = None,
    dig_lab: Value | None = None,
    ordered_result: Value | None = None,
) -> Value:
    values = convert.numbers(x)
    edges = site.remember(lambda: _edges(values, breaks))
    closed_right = convert.flag(right, "right", True)
    include_end = convert.flag(include_lowest, "include.lowest")
    codes = np.searchsorted(edges, values, side="left" if closed_right else "right") - 1
    if include_end:
        codes[values == edges[0]] = 0
        codes[values == edges[-1]] = len(edges) - 2
    codes[codes >= len(edges) - 1] = -1
    digits = convert.whole(dig_lab, "dig.lab", default=3, least=1)
    names = _interval_names(edges, digits, closed_right, include_end)
    result = Factor(codes, names, ordered=convert.flag(ordered_result, "ordered_result"))
    if labels is None:
        return result
    if isinstance(labels, Logical) and not convert.flag(labels, "labels"):
        return result.per_row(np.arange(1.0, len(edges)))
    if length(labels) != len(names):
        raise RobmodelsError(f"It has {len(names)} intervals but {length(labels)} labels.")
    return _relabel(result, convert.strings(labels))


def _edges(values: Floats, breaks: Value) -> Floats:
    if length(breaks) > 1:
        edges = np.sort(convert.numbers(breaks))
    else:
        count = convert.whole(breaks, "breaks", least=2)
        finite = values[np.isfinite(values)]
        if finite.size == 0:
            raise RobmodelsError("There are no finite values to cut.")
        edges = np.linspace(finite.min(), finite.max(), count + 1)
        margin = (edges[-1] - edges[0]) / 1000
        edges[[0, -1]] += [-margin, margin]
    check_size(1, len(edges))
    if not (np.diff(edges) > 0).all():
        raise RobmodelsError("The breaks must be distinct numbers.")
    return edges


def _interval_names(
    edges: Floats, digits: int, closed_right: bool, include_end: bool
) -> tuple[str, ...]:
    for precision in range(min(digits, 17), 18):
        written = [f"{edge + 0.0:.{precision}g}" for edge in edges]
        if len(set(written)) == len(written):
            break
    written = [{"inf": " Inf", "-inf": "-Inf"}.get(edge, edge) for edge in written]
    names = [f"({a},{b}]" if closed_right else f"[{a},{b})" for a, b in pairwise(written)]
    if include_end:
        end = 0 if closed_right else -1
        names[end] = f"[{names[end][1:-1]}]"
    return tuple(names)
