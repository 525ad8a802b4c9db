"""What is kept of a fit: enough to make it again, and the numbers to check it by."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

import pandas as pd

from robmodels.base.errors import DataWarning, RobmodelsError, listing, warn
from robmodels.base.pickles import release
from robmodels.core.model import Model
from robmodels.core.saving.encoding import Function, obstacle
from robmodels.core.saving.mentions import Mentions

if TYPE_CHECKING:
    import xarray as xr

_CHANGE_NO_NUMBER = ("n_jobs", "progress")


@dataclass(frozen=True, kw_only=True, eq=False)
class Record:
    """``getattr(model(formula, data, **options), made_by)(**arguments)`` gave ``estimates``."""

    release: str
    model: str
    formula: str
    data: pd.DataFrame
    options: Mapping[str, Any]
    made_by: str
    arguments: Mapping[str, Any]
    estimates: "xr.Dataset"


def public_model(name: str) -> type[Model] | None:
    package = import_module("robmodels")
    found = getattr(package, name) if name in package.__all__ else None
    return found if isinstance(found, type) and issubclass(found, Model) else None


def record_of(
    model: Model,
    used_env: Mapping[str, Any],
    made_by: str,
    given: Mapping[str, Any],
    estimates: "xr.Dataset",
) -> Record:
    name = type(model).__name__
    if public_model(name) is not type(model):
        raise RobmodelsError(
            f"{name} is not one of robmodels' own models, so load could not build it. "
            "Pickle the fit, or keep its tidy() or to_xarray()."
        )
    options, data = model.options, model.data
    env, mentions = options.pop("env"), Mentions(model.formula, options)
    if env is not None:
        env = _storable_env(model, mentions.within(env, data.columns) | dict(used_env))
    bound = inspect.signature(getattr(model, made_by)).bind(**given)
    bound.apply_defaults()  # so that a later default does not replace them
    arguments = {k: v for k, v in bound.arguments.items() if k not in _CHANGE_NO_NUMBER}
    return Record(
        release=release(),
        model=name,
        formula=model.formula,
        options=storable_options(options) | {"env": env},
        data=storable_table(data, mentions),
        made_by=made_by,
        arguments=storable_options(arguments),
        estimates=estimates,
    )


def storable_table(data: pd.DataFrame, mentions: Mentions) -> pd.DataFrame:
    """What cannot be stored is an error if the fit may use it, and else left out with a warning."""
    for part, labels in (("index", data.index), ("column names", data.columns)):
        if found := obstacle(labels):
            raise RobmodelsError(f"In the data's {part} there is {found}, {_REMEDY}")
    kept, lost = [], []
    for at, (name, column) in enumerate(data.items()):
        if not (found := obstacle(column.array)):
            kept.append(at)
        elif mentions.reach(name):
            raise RobmodelsError(f"The column {name!r} holds {found}, {_REMEDY}")
        else:
            lost.append(f"the column {name!r}")
    attrs = {key: value for key, value in data.attrs.items() if not obstacle((key, value))}
    lost += [f"attrs[{key!r}]" for key in data.attrs if key not in attrs]
    if not lost:
        return data
    warn(
        "Some of the data cannot be stored and is left out, since the fit does not use it: "
        f"{', '.join(lost)}.",
        DataWarning,
    )
    table = data.iloc[:, kept]
    table.attrs = attrs
    return table


_REMEDY = "which cannot be stored. Convert it to numbers, text or dates, and fit again."


def storable_options(options: Mapping[str, Any]) -> dict[str, Any]:
    kept = {name: Function() if callable(value) else value for name, value in options.items()}
    for name, value in kept.items():
        if found := obstacle(value):
            raise RobmodelsError(f"{name}= holds {found}, {_REMEDY}")
    return kept


def _storable_env(model: Model, env: Mapping[str, Any]) -> dict[str, Any]:
    obstacles = {k: found for k, v in env.items() if not callable(v) and (found := obstacle(v))}
    kept = {name: value for name, value in env.items() if name not in obstacles}
    if obstacles:
        # With env=globals(), method="mm" also mentions an earlier fit that is called mm.
        try:
            model.update(env=kept)
        except RobmodelsError:
            found = " and ".join(dict.fromkeys(obstacles.values()))
            raise RobmodelsError(
                f"In env=, {listing(obstacles)} holds {found}, {_REMEDY}"
            ) from None
    return {name: Function() if callable(value) else value for name, value in kept.items()}
