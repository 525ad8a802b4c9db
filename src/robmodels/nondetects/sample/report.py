"""The tables and sentences that describe one group."""

import numpy as np
import pandas as pd

from robmodels.display.summary import Block, Notes, Table, format_number
from robmodels.native.arrays import Floats
from robmodels.nondetects.sample.estimates import Estimate, KaplanMeier, OrderStatistics
from robmodels.nondetects.sample.order_statistics import informative_limits
from robmodels.nondetects.tally import Tally, as_text

_MOST_LIMITS_SHOWN = 24


def counts_by_limit(tally: Tally) -> pd.DataFrame:
    at = np.flatnonzero(tally.hidden)
    before = (np.cumsum(tally.detects) - tally.detects)[at]
    table = pd.DataFrame(
        {
            "censored": np.append(0, tally.hidden[at]),
            "detects": np.diff(before, prepend=0, append=tally.n_detects),
            "share_under": np.append(0, tally.under[at]),
        },
        pd.Index(np.append(-np.inf, tally.values[at]), name="limit"),
    )
    return table.iloc[int(table["detects"].iloc[0] == 0) :]


def counts_block(counts: pd.DataFrame) -> Block:
    if len(counts) > _MOST_LIMITS_SHOWN:
        return Notes([f"The table of limits has {len(counts)} rows; it is in the result's counts."])
    named = counts.rename(lambda x: format_number(x) if x > -np.inf else "none", level="limit")
    return Table("Counts by limit", flattened(named))


def quantiles(group: Estimate, shares: Floats, level: float) -> pd.DataFrame:
    estimates = group.quantiles(shares)
    limits = np.reshape([group.quantile_limits(float(p), level) for p in shares], (-1, 2))
    columns = {
        "estimate": estimates,
        "conf_low": limits[:, 0],
        "conf_high": limits[:, 1],
        "reported": [as_text(one, group.tally.lowest_limit) for one in estimates],
    }
    return pd.DataFrame(columns, pd.Index([f"{100 * p:.10g}%" for p in shares], name="quantile"))


def quantiles_as_text(group: Estimate, shares: Floats) -> pd.DataFrame:
    table, limit = quantiles(group, shares, 0.95), group.tally.lowest_limit
    names = {"estimate": "Estimate", "conf_low": "2.5 %", "conf_high": "97.5 %"}
    return table[list(names)].map(as_text, limit=limit).rename(columns=names).astype(object)


def flattened(table: pd.DataFrame) -> pd.DataFrame:
    if table.index.nlevels == 1:
        return table
    return table.set_axis([":".join(labels) for labels in table.index])


def notes(group: Estimate, where: str) -> list[str]:
    tally, lines = group.tally, []
    if isinstance(group, KaplanMeier) and tally.unresolved:
        lowest = format_number(tally.values[np.flatnonzero(tally.detects)[0]])
        lines.append(
            f"The mean and SD{where} count the lowest {tally.unresolved:.0%} at the lowest "
            f"detect, {lowest}."
        )
    if isinstance(group, OrderStatistics):
        kept = tally.hidden[informative_limits(tally)].sum()
        if left_out := tally.hidden.sum() - kept:
            lines.append(
                f"{left_out} row(s){where} have limits over every detect, and are left out."
            )
    if (median := group.reported()[2]) < tally.lowest_limit:
        lines.append(f"The law extrapolates the median{where} to {format_number(median)}.")
    return lines
