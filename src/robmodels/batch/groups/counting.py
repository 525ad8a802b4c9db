"""Says once, with a count, what many groups said in nearly the same words."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from robmodels.base.errors import UnusedOptionWarning, listing, warn
from robmodels.batch.groups.catching import Caught
from robmodels.display.summary import printable

MOST_KINDS = 8
_VALUE = r"""(?:'[^']*'|"[^"]*"|\([^()]*\)|-?\d[\d.:%e+-]*)"""
_VALUES = re.compile(rf"s?\s*(?<!\w){_VALUE}(?:[, ]+{_VALUE})*(?: and \d+ more)?")


class Kind(NamedTuple):
    """Messages that differ only in the rows, values and counts that they name."""

    example: str  # that of the first group
    groups: list[str]

    def sentence(self) -> str:
        if len(self.groups) == 1:
            return f"In 1 group, {self.groups[0]!r}: {self.example}"
        return f"In {len(self.groups):,} groups, such as {self.groups[0]!r}: {self.example}"


def kinds(messages: Iterable[tuple[str, str]]) -> list[Kind]:
    """For pairs of a group's label and a message; the commonest kind comes first."""
    found: dict[str, Kind] = {}
    for label, message in messages:
        kind = found.setdefault(_VALUES.sub("#", message), Kind(message, []))
        if kind.groups[-1:] != [label]:
            kind.groups.append(label)
    return sorted(found.values(), key=lambda kind: -len(kind.groups))


def counted(messages: Iterable[tuple[str, str]], most: int = MOST_KINDS) -> list[str]:
    found = kinds(messages)
    lines = [kind.sentence() for kind in found[:most]]
    if rest := dict.fromkeys(label for kind in found[most:] for label in kind.groups):
        lines.append(f"There are {len(found) - most} other kinds, in {listing(rest, 3)}.")
    return lines


def paragraph(opening: str, lines: Iterable[str]) -> str:
    return "\n  ".join(map(printable, [opening, *lines]))


def warn_counted(caught: Mapping[int, Sequence[Caught]], labels: Sequence[str]) -> None:
    """One warning of each class, so that a filter on a class works as it does for one fit."""
    by_class: dict[type[Warning], list[tuple[str, str]]] = {}
    for number, warnings in caught.items():
        for message, category in warnings:
            by_class.setdefault(category, []).append((labels[number], message))
    for category, messages in by_class.items():
        count = len({label for label, _ in messages})
        opening = f"{count:,} of {len(labels):,} groups gave this kind of warning."
        if category is not UnusedOptionWarning:
            opening += " The report and .warnings have them by group."
        warn(paragraph(opening, counted(messages)), category)
