"""The statistics of the tests whose null hypothesis is normality, for many sorted rows at once."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from robmodels.native.arrays import Floats, Ints
from robmodels.univariate import boxplot
from robmodels.univariate.normality import shapiro
from robmodels.univariate.normality.replacement import Fences, completed_shapiro, replaced_shapiro
from robmodels.univariate.skewness import medcouple_of_sorted, tail_weight

# The mean and n times the covariance of the medcouple and the left and right tail weights, at the
# normal. They agree with integrals of the influence functions to the digits given.
_COUPLE_MEANS = np.array([0, 0.199, 0.199])
_COUPLE_COVARIANCE = np.array(
    [[1.25, 0.323, -0.323], [0.323, 2.62, -0.0123], [-0.323, -0.0123, 2.62]]
)
_COUPLES = {"mc1": [0], "mc2": [1, 2], "mc3": [0, 1, 2]}


@dataclass(frozen=True)
class Statistic:
    """A test's statistic, with the options that its null distribution depends on."""

    method: str
    replacement: str = "deterministic"
    exponents: boxplot.Pair = boxplot.EXPONENTS

    @property
    def is_shapiro(self) -> bool:
        return "sw" in self.method

    @property
    def completes_tails(self) -> bool:
        return self.method.startswith("rsw") and self.replacement == "deterministic"

    def __call__(self, rows: Floats, rng: np.random.Generator) -> tuple[Floats, Ints]:
        """For each sorted row, the statistic and the size of the sample that it is taken of."""
        sizes = np.full(len(rows), rows.shape[1])
        if self.method == "sw":
            return shapiro.statistic(rows), sizes
        if self.method in _COUPLES:
            return _couples(rows, _COUPLES[self.method]), sizes
        if not self.is_shapiro:
            return _moments(rows, self.method), sizes
        fences = Fences.of(rows, self.method, self.exponents)
        if self.completes_tails:
            return completed_shapiro(rows, fences)
        random = self.replacement == "random"
        stand_ins = np.sort(rng.standard_normal(rows.shape)) if random else None
        return replaced_shapiro(rows, fences, stand_ins), sizes

    def evidence(self, statistics: Floats, sizes: Ints) -> Floats:
        """What ranks samples, greatest where they are least normal. W depends on the size."""
        if self.completes_tails:
            return -self.p_values(statistics, sizes)
        return -statistics if self.is_shapiro else statistics

    def degrees_of_freedom(self, n: int) -> dict[str, float]:
        if self.is_shapiro:
            return {}
        if self.method == "sj":
            return {"df": (math.sqrt(n) + 3) / 2}
        return {"df": len(_COUPLES[self.method]) if self.method in _COUPLES else 2}

    def p_values(self, statistics: Floats, sizes: Ints) -> Floats:
        found = np.ones(len(sizes))
        for n in np.unique(sizes[sizes > 0]).tolist():
            found[sizes == n] = self._p_value(statistics[sizes == n], n)
        return found

    def _p_value(self, statistic: Floats, n: int) -> Floats:
        if self.is_shapiro:
            return shapiro.p_value(statistic, n)
        df = self.degrees_of_freedom(n)["df"]
        return (
            special.stdtr(df, -statistic) if self.method == "sj" else special.chdtrc(df, statistic)
        )


def _moments(rows: Floats, method: str) -> Floats:
    n = rows.shape[1]
    centred = rows - rows.mean(axis=1, keepdims=True)
    centred /= np.abs(centred[:, [0, -1]]).max(axis=1, keepdims=True)  # or fourth powers overflow
    squares = centred * centred
    if method == "jb":
        scale, kurtosis_variance = np.sqrt(squares.mean(axis=1)), 24
    else:
        # Any point between the middle two values gives the same sum of distances as the median.
        distances = np.abs(centred - centred[:, [n // 2]])
        scale, kurtosis_variance = math.sqrt(math.pi / 2) * distances.mean(axis=1), 64
    if method == "sj":
        sd = np.sqrt(squares.sum(axis=1) / (n - 1))
        return (sd / scale - 1) * math.sqrt(2 * n / (math.pi - 3))
    skewness = (squares * centred).mean(axis=1) / scale**3
    kurtosis = (squares * squares).mean(axis=1) / scale**4
    return n * (skewness**2 / 6 + (kurtosis - 3) ** 2 / kurtosis_variance)


def _couples(rows: Floats, used: list[int]) -> Floats:
    def couple(row: Floats, at: int) -> float:
        return tail_weight(row, "left" if at == 1 else "right") if at else medcouple_of_sorted(row)

    gaps = np.array([[couple(row, at) for at in used] for row in rows]) - _COUPLE_MEANS[used]
    precision = np.linalg.inv(_COUPLE_COVARIANCE[np.ix_(used, used)])
    return rows.shape[1] * np.einsum("bi,ij,bj->b", gaps, precision, gaps)
