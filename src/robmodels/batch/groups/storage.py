"""What is kept of grouped fits: the call of ``fit_by``, and the numbers to check it by."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError
from robmodels.base.pickles import release
from robmodels.batch.groups.findings import Findings
from robmodels.batch.groups.recipe import QUIET, SHARED, Recipe
from robmodels.core.saving.encoding import Function, obstacle
from robmodels.core.saving.record import Record, public_model, storable_options, storable_table

if TYPE_CHECKING:
    import xarray as xr

MADE_BY = "fit_by"
_FROM_INFERENCE = ("std_error", "p_value", "p_adjusted", "conf_low", "conf_high")


def public_maker(name: str) -> Callable[..., Any] | None:
    """A file can name only these, so loading one can run nothing else."""
    package = import_module("robmodels")
    is_test = name in package.__all__ and name.endswith(("_test", "_boxplot"))
    return getattr(package, name) if is_test else public_model(name)


def record_of(recipe: Recipe, data: pd.DataFrame, findings: Findings) -> Record:
    if public_maker(recipe.name) is not recipe.maker:
        raise RobmodelsError(
            f"{recipe.name} is not one of robmodels' own models or tests, so load could not call "
            "it. Keep the fits' tidy() or to_xarray()."
        )
    # With the defaults, so that later ones do not replace them.
    defaults = {k: v for k, v in recipe.defaults.items() if k not in (*SHARED, *QUIET)}
    options, by = {**defaults, **recipe.options}, findings.groups.names
    if options.get("env") is not None:
        options["env"] = _storable_env(options["env"], findings)
    mentions = recipe.mentions
    mentions.names |= set(by)
    is_text = isinstance(recipe.formula, str)
    return Record(
        release=release(),
        model=recipe.name,
        formula=recipe.text,
        data=storable_table(data, mentions),
        options=storable_options({k: v for k, v in options.items() if k != "by"}),
        made_by=MADE_BY,
        arguments={"by": by} | ({} if is_text else {"vectors": recipe.formula}),
        estimates=estimates_of(findings),
    )


def estimates_of(findings: Findings, stored: "xr.Dataset | None" = None) -> "xr.Dataset":
    """Every group's estimates on one axis; with ``stored``, on the same entries as that."""
    import xarray as xr

    table, labels = findings.overview, findings.groups.labels
    if findings.terms:
        names, values = table["term"], table["estimate"]
    else:
        figures = table.select_dtypes("number").drop(columns=list(_FROM_INFERENCE), errors="ignore")
        long = figures.melt(ignore_index=False, var_name="name")
        names, values = long["name"], long["value"]
    entries = [f"{labels[number]}: {name}" for number, name in names.items()]
    found = pd.Series(values.to_numpy(float, na_value=np.nan), entries)
    found = found[~found.index.duplicated()]
    if stored is not None:
        found = found.reindex(stored["term"].to_numpy())
    return xr.Dataset(
        {"coef": ("term", found.to_numpy()), "groups fitted": len(findings.members)},
        {"term": found.index.to_numpy(object)},
    )


def _storable_env(env: dict[str, Any], findings: Findings) -> dict[str, Any]:
    """With env=globals(), method="mm" also mentions an earlier fit that is called mm."""
    kept = {name: value for name, value in env.items() if callable(value) or not obstacle(value)}
    model = getattr(next(iter(findings.members.values())).result, "model", None)
    if len(kept) < len(env) and model is not None:
        try:
            model.update(env={k: v for k, v in model.options["env"].items() if k in kept})
        except RobmodelsError:
            kept = env  # which is then refused, with the reason
    return {name: Function() if callable(value) else value for name, value in kept.items()}
