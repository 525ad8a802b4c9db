"""One group's fit and its inference. These functions run on the workers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd

from robmodels.base.errors import BootstrapWarning, RobmodelsError, UnusedOptionWarning
from robmodels.batch.groups.catching import Caught, catching
from robmodels.batch.groups.recipe import QUIET, Task, among
from robmodels.inference.bootstrap import BootstrapImpossible


class Request(NamedTuple):
    """The options of a result's ``tidy``; None leaves one at the result's own default."""

    conf_int: bool | None = None
    level: float | None = None
    method: str | None = None
    n_resamples: int | None = None
    rng: int | None = None

    @property
    def options(self) -> dict[str, Any]:
        return {name: value for name, value in self._asdict().items() if value is not None}

    @property
    def plain(self) -> "Request":
        """The same without intervals."""
        return Request(n_resamples=self.n_resamples, rng=self.rng)


@dataclass(frozen=True, eq=False)
class Tabulated:
    table: pd.DataFrame
    warnings: tuple[Caught, ...] = ()
    problem: str | None = None  # why the table lacks errors or intervals
    is_refusal: bool = False  # the problem may lie in the options
    idle: str | None = None  # the result's warning that an option changed nothing


@dataclass(frozen=True, eq=False)
class Member:
    """A group's result, with what has been worked out from it so far."""

    result: Any
    warnings: tuple[Caught, ...]
    figures: dict[str, Any]
    coding: Mapping[str, str]
    tables: Mapping[Request, Tabulated] = field(default_factory=dict)

    def suited(self, request: Request) -> Request:
        """Without the options that this result has no use for."""
        return Request(**among(request.options, self.result.tidy))

    def tabulated(self, request: Request) -> "Member":
        """The same, knowing that table. The result then remembers its resamples too."""
        if request in self.tables:
            return self
        if request == request.plain:
            found = _tabulate(self.result, request)
        else:
            self = self.tabulated(request.plain)
            plain = self.tables[request.plain]
            found = plain if plain.problem else _tabulate(self.result, request, plain)
        return replace(self, tables={**self.tables, request: found})

    def all_warnings(self, *requests: Request) -> tuple[Caught, ...]:
        """Those of the fit and of these tables; by default, of all its tables."""
        later = (
            one for request in requests or self.tables for one in self.tables[request].warnings
        )
        return tuple(dict.fromkeys([*self.warnings, *later]))


class Failure(NamedTuple):
    reason: str
    warnings: tuple[Caught, ...]


def fit_member(task: Task, request: Request) -> Member | Failure:
    with catching() as caught:
        try:
            result = task.recipe.result(task.data)
            figures = dict(result.glance()) if hasattr(result, "glance") else {}
            if (nobs := getattr(result, "nobs", None)) is not None:
                figures = {"nobs": nobs} | figures | {"nobs": nobs}
            member = Member(result, tuple(caught), figures, getattr(result, "coding", {}))
            return member.tabulated(member.suited(request))
        except Exception as error:  # whatever one group does, the others go on
            return Failure(reason_of(error), tuple(caught))


def reason_of(error: Exception) -> str:
    return str(error) if isinstance(error, RobmodelsError) else f"{type(error).__name__}: {error}"


def _tabulate(result: Any, request: Request, plain: Tabulated | None = None) -> Tabulated:
    """If the inference fails, the table is ``plain``, or else has the estimates alone."""
    problem, is_refusal = None, False
    with catching() as caught:
        try:
            table = result.tidy(**among(request.options | QUIET, result.tidy))
        except Exception as error:
            if not (bare := among({"n_resamples": 0}, result.tidy)):
                raise
            table = result.tidy(**bare) if plain is None else plain.table
            problem = reason_of(error)
            is_refusal = isinstance(error, RobmodelsError) and not isinstance(
                error, BootstrapImpossible
            )
            lacking = "standard errors" if plain is None else "intervals"
            caught.append(Caught(f"There are no {lacking}. {problem}", BootstrapWarning))
    idle = [one for one in caught if one.category is UnusedOptionWarning]
    doubts = [*(plain.warnings if plain else ()), *(one for one in caught if one not in idle)]
    return Tabulated(
        table, tuple(dict.fromkeys(doubts)), problem, is_refusal, idle[0].message if idle else None
    )
