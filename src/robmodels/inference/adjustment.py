"""Adjusts p-values for the number of tests, as R's ``p.adjust``."""

from typing import Any

import numpy as np

from robmodels.base.errors import RobmodelsError, listing
from robmodels.native.arrays import Floats

ADJUSTMENTS = {
    "BH": "Benjamini–Hochberg",
    "BY": "Benjamini–Yekutieli",
    "holm": "Holm",
    "hochberg": "Hochberg",
    "bonferroni": "Bonferroni",
    "none": "no",
}
_SPELLINGS = {name.lower(): name for name in ADJUSTMENTS} | {"fdr": "BH"}


def adjustment(adjust: Any) -> str:
    """The value of ``adjust=`` under R's name for it. None stands for ``"none"``."""
    if (name := _SPELLINGS.get(str(adjust).lower())) is None:
        raise RobmodelsError(f"adjust must be one of {listing(ADJUSTMENTS, 9)}; got {adjust!r}.")
    return name


def adjust_p_values(p_values: Any, adjust: str | None = "BH") -> Floats:
    """The adjusted p-values, in the given order. A missing one stays so, and is no test.

    >>> adjust_p_values([0.01, 0.04, np.nan, 0.03], "holm").round(4).tolist()
    [0.03, 0.06, nan, 0.06]
    """
    method, adjusted = adjustment(adjust), np.array(p_values, dtype=np.float64)
    count = int((~np.isnan(adjusted)).sum())
    order = np.argsort(adjusted)[:count]  # NaN sorts last
    rising, ranks = adjusted[order], np.arange(1, count + 1)
    if method == "bonferroni":
        rising = count * rising
    elif method == "holm":
        rising = np.maximum.accumulate(ranks[::-1] * rising)
    elif method != "none":
        factors = ranks[::-1] if method == "hochberg" else count / ranks
        for_any_dependence = (1 / ranks).sum() if method == "BY" else 1
        rising = np.minimum.accumulate((for_any_dependence * factors * rising)[::-1])[::-1]
    adjusted[order] = np.minimum(rising, 1)
    return adjusted
