"""Notices where one column of the table does not mean the same in every group."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import pandas as pd

from robmodels.base.errors import listing
from robmodels.batch.groups.member import Member
from robmodels.display.summary import cell_text, format_number
from robmodels.formula.columns import from_pandas
from robmodels.formula.evaluate import Scope
from robmodels.formula.lab_text import LabText
from robmodels.formula.values import Factor

_MOST_SHOWN = 4


def differing_codings(
    members: Mapping[int, Member], labels: Sequence[str], data: pd.DataFrame
) -> list[str]:
    """A sentence for each variable whose baseline, unit or kind differs between groups."""
    found: defaultdict[str, defaultdict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for number, member in members.items():
        for variable, coding in member.coding.items():
            found[variable][coding].append(labels[number])
    sentences = []
    for variable, codings in found.items():
        if stray := _text_among_numbers(data, variable):
            sentences.append(
                f"{variable} holds numbers, but is text because of {listing(stray, 3)}. So it is a "
                f"factor in {sum(map(len, codings.values())):,} of the groups. Correct that text "
                f"or write as.numeric({variable}); write factor({variable}) if a factor is meant."
            )
        elif len(codings) > 1:
            sentences.append(_differing(variable, codings))
    return sentences


def _differing(variable: str, codings: Mapping[str, list[str]]) -> str:
    commonest = sorted(codings.items(), key=lambda entry: -len(entry[1]))[:_MOST_SHOWN]
    ways = (f"{way} in {len(some):,} (such as {some[0]!r})" for way, some in commonest)
    remedy = "Choose a baseline that every group has, with relevel()."
    if commonest[0][0].startswith("in "):
        remedy = "For one unit, write decimal_date() or as.Date()."
    return (
        f"The coefficients of {variable} cannot be compared across the groups: they are "
        f"{', and '.join(ways)}. {remedy}"
    )


def _text_among_numbers(data: pd.DataFrame, variable: str) -> list[str]:
    """One group's stray word makes text of the whole column, which the others cannot see."""
    column = Scope(data, {}).column(variable.strip("`"))
    if column is None or column.dtype.kind != "O":
        return []
    if not (isinstance(text := from_pandas(column), Factor) and text.is_text):
        return []
    read = LabText(text)
    is_stray = (read.is_word | read.is_limit) & read.looks_numeric()
    return [level for level, stray in zip(text.levels, is_stray, strict=True) if stray]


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
