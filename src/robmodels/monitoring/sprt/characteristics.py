"""How a sequential test behaves under each hypothesis."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from robmodels.display.summary import Summary, Table
from robmodels.native.arrays import Floats

NEGLIGIBLE = 1e-6  # a chance of no decision that is not worth a mention


class Thresholds(NamedTuple):
    """The test stops when the log-likelihood ratio reaches either."""

    lower: float
    upper: float

    @property
    def tolerance(self) -> float:
        """A chance far below either error rate."""
        return 1e-9 * float(np.exp(-max(-self.lower, self.upper)))


@dataclass(frozen=True, eq=False)
class Passage:
    """Chances by observation, hypothesis and outcome: stop below, stop above, go on."""

    steps: Floats
    totals: Floats  # by hypothesis: stop below, stop above, never stop, the mean of N

    @classmethod
    def of(cls, chances: Iterable[Floats]) -> "Passage":
        steps = np.maximum(np.array(list(chances)), 0)
        sizes = 1 + steps[:-1, :, 2].sum(axis=0)
        return cls(steps, np.column_stack([steps[:, :, :2].sum(axis=0), steps[-1, :, 2], sizes]))

    @property
    def errors(self) -> Floats:
        return np.minimum([self.totals[0, 1], self.totals[1, 0]], 1.0)

    @property
    def undecided(self) -> float:
        return float(self.totals[:, 2].max())


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Characteristics:
    """What ``SPRT.characteristics()`` returns.

    Attributes
    ----------
    alpha, beta
        The chances of deciding for the alternative under the null, and the reverse.
    expected_n0, expected_n1
        The mean number of observations under the null and under the alternative.
    undecided0, undecided1
        The chances of no decision by the last observation followed. Such runs are not errors,
        and count in the means with their length so far.
    """

    alpha: float
    beta: float
    expected_n0: float
    expected_n1: float
    undecided0: float
    undecided1: float
    method: str
    thresholds: Thresholds
    _steps: Floats

    @classmethod
    def of(cls, passage: Passage, method: str, thresholds: Thresholds) -> "Characteristics":
        alpha, beta = passage.errors.tolist()
        (*_, undecided0, n0), (*_, undecided1, n1) = passage.totals.tolist()
        return cls(
            alpha=alpha,
            beta=beta,
            expected_n0=n0,
            expected_n1=n1,
            undecided0=undecided0,
            undecided1=undecided1,
            method=method,
            thresholds=thresholds,
            _steps=passage.steps,
        )

    @property
    def stopping_time(self) -> pd.DataFrame:
        """P(N = n) under each hypothesis; with ``method="bounds"``, an upper bound on it."""
        index = pd.RangeIndex(1, len(self._steps) + 1, name="n")
        return pd.DataFrame(self._steps[:, :, :2].sum(axis=2), index, ["null", "alternative"])

    def __repr__(self) -> str:
        return tabulate(self).text()

    def _repr_html_(self) -> str:
        return Summary("Sequential probability ratio test", [tabulate(self)])._repr_html_()


def tabulate(found: Characteristics) -> Table:
    columns = {
        "Error rate": [found.alpha, found.beta],
        "Expected n": [found.expected_n0, found.expected_n1],
    }
    if max(found.undecided0, found.undecided1) > NEGLIGIBLE:
        columns[f"Undecided at {len(found.stopping_time)}"] = [found.undecided0, found.undecided1]
    title = {"exact": "Exact", "bounds": "Upper bounds on the", "markov": "Approximate"}
    table = pd.DataFrame(columns, ["null true", "alternative true"])
    return Table(f"{title[found.method]} characteristics", table)
