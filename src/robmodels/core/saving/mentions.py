"""Which names a model's formula and options mention."""

import inspect
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from robmodels.formula.syntax import NAME


class Mentions:
    """It errs towards too many: a word in any option's text counts.

    >>> found = Mentions("y ~ f(`a b`)", {"subset": "x > 0", "by": ["my site"], "env": None})
    >>> sorted(found.called), {"a b", "x", "my site"} <= found.names
    (['f'], True)
    """

    def __init__(self, formula: str, options: Mapping[str, Any]) -> None:
        texts = [formula, *_texts([value for name, value in options.items() if name != "env"])]
        found = re.findall(rf"(?:`([^`]+)`|({NAME}))\s*(\()?", " , ".join(texts))
        self.names = {quoted or plain for quoted, plain, _ in found} | set(texts)
        self.called = {quoted or plain for quoted, plain, bracket in found if bracket}

    def reach(self, column: Any) -> bool:
        return str(column) in self.names or "." in self.names

    def within(self, env: Mapping[str, Any], columns: Iterable[Any]) -> dict[str, Any]:
        """The functions of ``env`` that are called, and its values that no column hides."""
        values = self.names - set(columns)
        return {
            name: entry
            for name, entry in env.items()
            if name in (self.called if callable(entry) else values) and not inspect.ismodule(entry)
        }


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping):
        yield from _texts(list(value.items()))
    elif isinstance(value, list | tuple | set | frozenset):
        for entry in value:
            yield from _texts(entry)
