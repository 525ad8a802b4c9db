"""The table of functions, and R's rules for matching arguments to them."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from robmodels.base.errors import RobmodelsError, listing, suggestion
from robmodels.formula.context import Context
from robmodels.formula.syntax import Call, Node
from robmodels.formula.values import Value

Learned = TypeVar("Learned")
Implementation = TypeVar("Implementation", bound=Callable[..., Value])


@dataclass(frozen=True)
class Site:
    """One call in a formula, with the memory that carries it from training to prediction."""

    call: Call
    scope: Context
    memory: dict[str, Any]  # what training learned, for each call as written
    nodes: Mapping[str, Node] = field(default_factory=dict)  # the arguments as written

    def remember(self, learn: Callable[[], Learned]) -> Learned:
        """Runs ``learn`` in training, and replays its answer on new data."""
        key = str(self.call)
        if key not in self.memory:
            self.memory[key] = learn()
        return self.memory[key]


class Function:
    """A Python function that takes a Site and then R's arguments.

    Its parameters are R's, in lower case and with _ for a dot; ``*values`` stands for ``...``.
    """

    def __init__(self, implementation: Callable[..., Value], names_values: bool) -> None:
        self.implementation = implementation
        self.names_values = names_values
        parameters = list(inspect.signature(implementation).parameters.values())[1:]
        self.takes_many = any(p.kind is p.VAR_POSITIONAL for p in parameters)
        self.named = {p.name.rstrip("_"): p for p in parameters if p.kind is not p.VAR_POSITIONAL}

    def __call__(self, site: Site, arguments: Sequence[Value | None]) -> Value:
        """None among the arguments is R's NULL, which leaves an argument at its default."""
        by_name: dict[str, int] = {}
        unnamed = []
        for at, keyword in enumerate(site.call.keywords):
            if keyword is None or self.names_values:
                unnamed.append(at)
            elif (name := self._match(keyword)) in by_name:
                raise RobmodelsError(f"The argument {keyword!r} is given twice.")
            else:
                by_name[name] = at
        if not self.takes_many:
            free = [p.name for p in self.named.values() if p.name not in by_name]
            if len(unnamed) > len(free):
                raise RobmodelsError(f"It takes at most {len(self.named)} argument(s).")
            by_name.update(zip(free, unnamed, strict=False))
        given = {name: arguments[at] for name, at in by_name.items() if arguments[at] is not None}
        many = [arguments[at] for at in unnamed if self.takes_many and arguments[at] is not None]
        if self.takes_many and not many:
            raise RobmodelsError("It needs at least one argument.")
        for name, parameter in self.named.items():
            if parameter.default is parameter.empty and parameter.name not in given:
                raise RobmodelsError(f"The argument {name!r} is missing.")
        nodes = {name: site.call.arguments[by_name[name]] for name in given}
        return self.implementation(replace(site, nodes=nodes), *many, **given)

    def _match(self, keyword: str) -> str:
        spelt = keyword.lower().replace(".", "_")
        if spelt in self.named:
            return self.named[spelt].name
        completions = [p.name for name, p in self.named.items() if name.startswith(spelt)]
        if len(completions) == 1:
            return completions[0]
        known = [name.replace("_", ".") for name in self.named]
        advice = suggestion(keyword, known) or f" It takes {listing(known, 10) or 'none by name'}."
        raise RobmodelsError(f"It has no argument {keyword!r}.{advice}")


FUNCTIONS: dict[str, Function] = {}


def r_function(
    *names: str, names_values: bool = False
) -> Callable[[Implementation], Implementation]:
    """Registers a function under its R names. With ``names_values``, keywords are only labels."""

    def register(implementation: Implementation) -> Implementation:
        FUNCTIONS.update(dict.fromkeys(names, Function(implementation, names_values)))
        return implementation

    return register
