"""Notices where one column of the table does not mean the same in every group."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from robmodels.batch.groups.member import Member
from robmodels.display.summary import cell_text, format_number

_MOST_SHOWN = 4


def differing_codings(members: Mapping[int, Member], labels: Sequence[str]) -> list[str]:
    """A sentence for each variable whose baseline or unit differs between groups."""
    found: defaultdict[str, defaultdict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for number, member in members.items():
        for variable, coding in member.coding.items():
            found[variable][coding].append(labels[number])
    sentences = []
    for variable, codings in found.items():
        if len(codings) > 1:
            commonest = sorted(codings.items(), key=lambda entry: -len(entry[1]))[:_MOST_SHOWN]
            ways = (f"{way} in {len(some):,} (such as {some[0]!r})" for way, some in commonest)
            remedy = "For one unit, write decimal_date() or as.Date()."
            if not commonest[0][0].startswith("in "):
                remedy = "Choose a baseline that every group has, with relevel()."
            sentences.append(
                f"The coefficients of {variable} cannot be compared across the groups: they are "
                f"{', and '.join(ways)}. {remedy}"
            )
    return sentences


def differing_steps(members: Mapping[int, Member]) -> list[str]:
    steps = {getattr(member.result, "step", None) for member in members.values()} - {None}
    if len(steps) < 2:
        return []
    shortest, longest = (_length(one) for one in (min(steps), max(steps)))  # type: ignore[type-var]
    return [
        f"Each group's autoregression is for its own step in time, from {shortest} to {longest}. "
        "To compare ar1 across the groups, give step=."
    ]


def _length(step: object) -> str:
    if isinstance(step, int | float):
        return format_number(step)
    return cell_text(step).removesuffix(" 00:00:00")
