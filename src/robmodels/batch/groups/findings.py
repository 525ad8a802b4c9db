"""The groups' tables as one, and the ways to show it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError, listing, suggestion
from robmodels.batch.groups import multiplicity
from robmodels.batch.groups.member import Member, Request
from robmodels.batch.groups.splitting import Groups
from robmodels.core.result import ParametricResult
from robmodels.display.forest import Forest
from robmodels.formula.coding import INTERCEPT
from robmodels.formula.values import MAX_CELLS

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, kw_only=True, eq=False)
class Findings:
    """Its tables have the groups' numbers as their index."""

    groups: Groups
    members: Mapping[int, Member]
    request: Request
    adjust: str
    level: float
    n_resamples: int | None

    @cached_property
    def table(self) -> pd.DataFrame:
        tables = [member.tables[self.request].table for member in self.members.values()]
        numbers = np.repeat(list(self.members), [len(table) for table in tables])
        # The fullest comes first, so that a group without errors does not reorder the columns.
        columns = dict.fromkeys(
            c for t in [max(tables, key=lambda t: t.shape[1]), *tables] for c in t
        )
        stacked = pd.concat(tables, ignore_index=True)[list(columns)].set_axis(numbers)
        return multiplicity.with_adjusted(stacked, self.adjust)

    @cached_property
    def figures(self) -> pd.DataFrame:
        return figures_of(self.members)

    @cached_property
    def overview(self) -> pd.DataFrame:
        """A row for each group or each of its terms, where ``table`` may have one per value."""
        table = self.table
        names = [table.index, table["term"]] if "term" in table else [table.index]
        return table if pd.MultiIndex.from_arrays(names).is_unique else self.figures

    @cached_property
    def floors(self) -> multiplicity.Floors:
        return multiplicity.floors(self.table, self.adjust, self.alpha, self.n_resamples)

    @property
    def alpha(self) -> float:
        return round(1 - self.level, 12)

    @cached_property
    def terms(self) -> list[str]:
        return list(self.overview["term"].unique()) if "term" in self.overview else []

    @property
    def sections(self) -> Sequence[str | None]:
        """The terms, or None for the whole of a table that has none."""
        return self.terms if self.terms else (None,)

    @property
    def main_term(self) -> str | None:
        return next(
            (term for term in self.terms if term != INTERCEPT), next(iter(self.terms), None)
        )

    def rows_of(self, term: str | None) -> pd.DataFrame:
        return self.overview if term is None else self.overview[self.overview["term"] == term]

    def forest(self, term: str | None, sort: bool = False) -> Forest:
        term = self.main_term if term is None else term
        if self.terms:
            rows, column, choices = self.rows_of(term), "estimate", self.terms
        else:
            rows, choices = self.overview, list(self.overview.select_dtypes("number"))
            term = column = self.main_column if term is None else term
        if term not in choices:
            raise RobmodelsError(
                f"There is no term {term!r} to plot.{suggestion(str(term), choices)} "
                f"The terms are {listing(choices, 20)}."
            )
        rows = rows.sort_values(column, kind="stable") if sort else rows
        has_limits = "conf_low" in rows and (bool(self.terms) or column == self.main_column)
        limits = rows.reindex(columns=["conf_low", "conf_high"] if has_limits else ["", ""])
        is_tested = "p_adjusted" in rows and column == "estimate"
        name = "p" if self.adjust == "none" else f"adjusted p ({self.adjust})"
        return Forest(
            labels=[self.groups.labels[number] for number in rows.index],
            estimates=rows[column].to_numpy(float, na_value=np.nan),
            limits=limits.to_numpy(float),
            marked=self.is_significant(rows) & is_tested,
            legend=(f"{name} ≤ {self.alpha:g}", "others") if is_tested else None,
            title=term,
            x_label=column + f", with its {100 * self.level:g}% interval" * has_limits,
            y_label=", ".join(self.groups.names),
        )

    @property
    def main_column(self) -> str:
        """What a plot shows of results that have no terms."""
        numbers = [name for name in self.overview.select_dtypes("number") if name != "nobs"]
        leading = [name for name in ("estimate", "statistic") if name in numbers]
        return str([*leading, *numbers, "nobs"][0])

    def is_significant(self, rows: pd.DataFrame) -> np.ndarray:
        return (rows.reindex(columns=["p_adjusted"]).iloc[:, 0] <= self.alpha).to_numpy()

    def dataset(self) -> "xr.Dataset":
        import xarray as xr

        groups, overview = self.groups, self.overview
        factored = [pd.factorize(column, sort=True) for _, column in groups.table.items()]
        axes = {name: _plain(one[1]) for name, one in zip(groups.names, factored, strict=True)}
        places, shape = np.array([one[0] for one in factored]), [len(one) for one in axes.values()]
        if (cells := math.prod(shape) * max(len(self.terms), 1)) > MAX_CELLS // 10:
            raise RobmodelsError(
                f"Every combination of {listing(axes)} would take {cells:,} cells, past the limit "
                f"of {MAX_CELLS // 10:,}. Use tidy(), which has only the groups that exist."
            )
        variables = {}
        for table in (overview, self.figures):
            dims, sizes, at = list(axes)[: len(shape)], shape, tuple(places[:, table.index])
            if "term" in table:
                axes[groups.free_name("term")] = pd.Index(self.terms, dtype=object)
                dims, sizes = list(axes), [*shape, len(self.terms)]
                at += (pd.Index(self.terms).get_indexer(table["term"]),)
            for name, values in table.select_dtypes(["number", "bool"]).items():
                name = groups.free_name("coef" if name == "estimate" and self._has_coef else name)
                if name not in variables:
                    variables[name] = (dims, np.full(sizes, np.nan))
                    variables[name][1][at] = values.to_numpy(float, na_value=np.nan)
        return xr.Dataset(variables, axes)

    @property
    def _has_coef(self) -> bool:
        return isinstance(next(iter(self.members.values())).result, ParametricResult)


def figures_of(members: Mapping[int, Member]) -> pd.DataFrame:
    return pd.DataFrame([member.figures for member in members.values()], list(members))


def _plain(values: pd.Index) -> pd.Index:
    """xarray selects best on numpy's types."""
    return pd.Index(values.tolist(), dtype=None if values.dtype.kind in "biufmM" else object)
