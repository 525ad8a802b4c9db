"""The maximum likelihood estimate of a fixed τ."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from robmodels.base.errors import NoEstimate, RobmodelsError, name_rows
from robmodels.base.options import whole_number
from robmodels.core.result import ParametricResult
from robmodels.display import plotting
from robmodels.display.summary import Block, Table
from robmodels.inference.bootstrap import Replicate
from robmodels.inference.wald import Wald
from robmodels.native.arrays import Floats, Ints
from robmodels.networks.display import draw_degrees
from robmodels.networks.inputs import as_degrees

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class DegreeCounts:
    """How many vertices have each degree. It is also the bootstrap's resampler."""

    degrees: Floats
    counts: Ints
    least: int
    description = "vertices drawn with replacement"

    def maximise(self, counts: Ints) -> float:
        """The root of the score, Σ s / (exp(τ s) − 1) − Σ ln(k / least), with s = ln(1 + 1/k)."""
        from scipy.optimize import brentq

        steps, total = np.log1p(1 / self.degrees), counts @ np.log(self.degrees / self.least)
        if total == 0:
            raise NoEstimate(
                f"every degree is {self.least}", "τ has a finite estimate only if some are larger."
            )

        def score(tau: float) -> float:
            return counts @ (steps * np.exp(-tau * steps) / -np.expm1(-tau * steps)) - total

        # Each term of the first sum lies between 1/τ − s/2 and 1/τ, which brackets the root.
        n = counts.sum()
        return brentq(score, n / (total + counts @ steps) / 2, 2 * n / total, xtol=1e-14)

    def information(self, tau: float) -> float:
        steps = np.log1p(1 / self.degrees)
        return float(self.counts @ (np.exp(-tau * steps) * (steps / np.expm1(-tau * steps)) ** 2))

    def loglik(self, tau: float) -> float:
        stopping = np.log(-np.expm1(-tau * np.log1p(1 / self.degrees)))
        return float(self.counts @ (stopping - tau * np.log(self.degrees / self.least)))

    def __call__(self, rng: np.random.Generator) -> Replicate:
        n = self.counts.sum()
        return Replicate(np.array([self.maximise(rng.multinomial(n, self.counts / n))]))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TauEstimate(ParametricResult):
    """An estimate of τ, in ``coef["tau"]``.

    ``se`` and the ``"wald"`` and ``"profile"`` intervals trust the law; the bootstrap does not.
    """

    model: Any = None  # there is no formula
    loglik: float
    _sample: DegreeCounts
    _n_dropped: int

    @property
    def tau(self) -> float:
        return float(self._estimates[0])

    @property
    def nobs(self) -> int:
        """The number of degrees used."""
        return int(self._sample.counts.sum())

    def plot(self, *, ax: Any = None) -> "Figure":
        """The tail of the degrees on log scales, with the fitted law."""
        return plotting.draw({"degrees": self._draw}, None, ax)

    def to_xarray(self) -> "xr.Dataset":
        """The estimate over ``term``, and the observed counts over ``degree``."""
        import xarray as xr

        counts = ("degree", self._sample.counts.copy())
        return xr.Dataset(
            {"coef": ("term", [self.tau]), "vertices": counts, **self._statistics()},
            coords={"term": ["tau"], "degree": self._sample.degrees.copy()},
        )

    def __repr__(self) -> str:
        return repr(self.summary())

    def _draw(self, ax: "Axes") -> None:
        sample, name = self._sample, f"fitted, τ = {self.tau:.3g}"
        draw_degrees(
            ax, sample.degrees, sample.counts, lambda k: (k / sample.least) ** -self.tau, name
        )

    def _profile_limits(self, level: float) -> Floats:
        from scipy.optimize import brentq

        def excess(tau: float) -> float:
            return 2 * (self.loglik - self._sample.loglik(tau)) - special.chdtri(1, 1 - level)

        limits = []
        for factor in (0.5, 2):
            far = self.tau * factor
            while excess(far) < 0:
                far *= factor
            limits.append(brentq(excess, self.tau, far))
        return np.array([limits])

    def _resampler(self) -> DegreeCounts:
        return self._sample

    def _statistics(self) -> dict[str, float]:
        return {"loglik": self.loglik}

    def _title(self) -> str:
        return "Power law of degrees, by maximum likelihood"

    def _facts(self) -> dict[str, str]:
        least = self._sample.least
        base = "k" if least == 1 else f"(k / {least})"
        others = f" ({self._n_dropped} more are missing or under {least})" * (self._n_dropped > 0)
        return {"Law": f"P(degree ≥ k) = {base}^(-tau)", "Vertices": f"{self.nobs}{others}"}

    def _tables(self, coefficients: pd.DataFrame) -> list[Block]:
        # A test of τ = 0 would mean nothing, so the interval takes its place.
        table = coefficients[["Estimate", "Std. Error"]].join(self.confint(method="wald"))
        return [Table("Estimate, with its Wald interval", table)]

    def _details(self) -> list[str]:
        return [f"Log-likelihood: {self.loglik:.2f}"]


def estimate_tau(degrees: Any, min_degree: int | None, na_rm: bool) -> TauEstimate:
    sample = as_degrees(degrees, na_rm)
    least = 1 if min_degree is None else whole_number("min_degree", min_degree)
    used = sample.values >= least
    if min_degree is None and not used.all():
        raise RobmodelsError(
            f"The law has no degree 0, which degrees holds in {name_rows(sample.index[~used])}. "
            "Use min_degree=1 to leave isolated vertices out."
        )
    if used.sum() < 2:
        raise RobmodelsError(f"Estimating τ needs two degrees of {least} or more.")
    counts = DegreeCounts(*np.unique(sample.values[used], return_counts=True), least)
    tau = counts.maximise(counts.counts)
    return TauEstimate(
        loglik=counts.loglik(tau),
        _names=("tau",),
        _estimates=np.array([tau]),
        _wald=Wald(np.array([[1 / counts.information(tau)]])),
        _sample=counts,
        _n_dropped=sample.n_dropped + int((~used).sum()),
    )
