"""Finds the independent series of which the observed ones are mixtures."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from robmodels.base.errors import ConvergenceWarning, DataWarning, FitWarnings, RobmodelsError
from robmodels.base.options import Seed, fraction, repeatable_generator, whole_number
from robmodels.core.model import Model
from robmodels.core.whitening import Collinear
from robmodels.native.arrays import Floats
from robmodels.timeseries.separation.estimator import Estimator
from robmodels.timeseries.separation.methods import METHODS, settle
from robmodels.timeseries.separation.resampling import BlockResampler, usual_block_length
from robmodels.timeseries.separation.result import SeparationResult
from robmodels.timeseries.separation.signals import MAX_CELLS


class SourceSeparation(Model):
    """Blind source separation: x(t) = centre + mixing · z(t), for independent series z.

    Parameters
    ----------
    formula
        The observed series, as in ``"~ ."`` or ``"~ a + b + c"``. A dot leaves out the columns
        that ``time`` and ``groups`` name.
    data, subset, na_action, env
        As for :func:`robmodels.design`.
    method
        For sources whose volatility clusters: ``"vsobi"``, ``"fixna"``, ``"fixna2"``,
        ``"gfobi"``, ``"gjade"``. For autocorrelated ones: ``"sobi"``, ``"amuse"``. For both
        kinds at once: ``"gsobi"``. For non-normal ones, in any order of time: ``"fobi"``,
        ``"jade"``, ``"fastica"``, ``"fastica2"`` (squared).
    nonlinearity
        ``"lcosh"`` or ``"pow"``, for vSOBI, FixNA, FixNA2, FastICA and gSOBI. The default is
        ``"lcosh"``, and ``"pow"`` for gSOBI.
    lags
        A list of lags, or a number K for all up to K. By default 1 to 12; from 0 for gFOBI and
        gJADE. AMUSE takes one lag, by default 1.
    volatility_lags, weight
        gSOBI gives ``weight`` (0.9) to SOBI at ``lags``, and the rest to vSOBI at
        ``volatility_lags`` (1 to 3).
    block_length
        The rows in each block of the bootstrap. By default it follows from the rows and lags.
    time, groups
        Columns that give each row's time, and its independent series.

    Examples
    --------
    >>> import robmodels as rm
    >>> calm, wild = rm.simulate_sv(5000, 0.9, 0.3, rng=1), rm.simulate_sv(5000, 0.9, 0.6, rng=2)
    >>> fit = rm.SourceSeparation("~ .", {"a": calm + wild, "b": calm - 2 * wild}).fit()
    >>> rm.md_index(fit.unmixing, [[1, 1], [1, -2]]) < 0.05
    True
    >>> round(abs(float(fit.sources["S1"].corr(wild))), 2)
    1.0
    """

    def __init__(
        self,
        formula: str,
        data: Any,
        *,
        method: str = "vsobi",
        nonlinearity: str | None = None,
        lags: int | Collection[int] | None = None,
        volatility_lags: int | Collection[int] | None = None,
        weight: float | None = None,
        block_length: int | None = None,
        time: str | None = None,
        groups: str | None = None,
        subset: Any = None,
        na_action: str = "omit",
        env: Mapping[str, Any] | None = None,
    ) -> None:
        self._method = settle(method, nonlinearity, lags, volatility_lags, weight)
        super().__init__(
            formula,
            data,
            method=method,
            nonlinearity=nonlinearity,
            lags=lags,
            volatility_lags=volatility_lags,
            weight=weight,
            block_length=block_length,
            time=time,
            groups=groups,
            subset=subset,
            na_action=na_action,
            env=env,
        )
        if self._frame.terms.response is not None:
            raise RobmodelsError("SourceSeparation has no response. Write, for example, ~ a + b.")
        self._names, table = self._frame.variables()
        self._check_size(*table.shape)
        self._columns = table.T.take(self._time.order, axis=1)
        self._block_length = self._settle_block_length(block_length)

    def fit(
        self, *, n_starts: int = 3, rng: Seed = None, max_iter: int = 1000, tol: float = 1e-7
    ) -> SeparationResult:
        """Fits the model.

        The fixed-point methods keep the highest maximum from ``n_starts`` starts, all but the
        first drawn with ``rng`` (by default a fixed seed). A search stops after ``max_iter``
        steps, or when a step would turn no pair of sources by ``tol`` radians.
        """
        estimator = Estimator(
            method=self._method,
            max_iter=whole_number("max_iter", max_iter),
            tol=fraction("tol", tol),
            n_starts=whole_number("n_starts", n_starts, most=10_000),
            seed=int(repeatable_generator(rng).integers(2**63)),
        )
        doubts, distances = FitWarnings(), self._time.distances()
        kept = list(range(len(self._names)))
        columns = self._columns
        while True:
            try:
                solution = estimator(columns, distances)
                break
            except Collinear as collinear:
                self._drop(collinear, kept, doubts)
                columns = self._columns[kept]
        if not solution.converged:
            doubts.add(
                f"The search stopped after {solution.iterations} iteration(s) without converging, "
                "so the sources may be wrong. Raise max_iter or tol.",
                ConvergenceWarning,
            )
        order = np.argsort(-solution.terms, kind="stable")
        centre = self._columns.mean(axis=1)
        unmixing = np.zeros((len(kept), len(self._names)))
        unmixing[:, kept] = solution.matrix[order]
        unmixing, mixing = _signed(unmixing, self._columns - centre[:, None])
        sources = tuple(f"S{number + 1}" for number in range(len(kept)))
        return SeparationResult(
            model=self,
            _source=self._source,
            converged=solution.converged,
            iterations=solution.iterations,
            _names=tuple(f"{source}:{self._names[at]}" for source in sources for at in kept),
            _estimates=unmixing[:, kept].ravel(),
            _notes=tuple(doubts.messages),
            _sources=sources,
            _kept=tuple(kept),
            _centre=centre,
            _unmixing=unmixing,
            _mixing=mixing,
            _terms=solution.terms[order],
            _blocks=BlockResampler(estimator, columns, distances, mixing[kept], self._block_length),
        )

    def _check_size(self, n: int, p: int) -> None:
        most = METHODS[self._method.name].most_variables
        if p < 2:
            raise RobmodelsError("Separation needs two or more variables, as in ~ a + b.")
        if p > most:
            raise RobmodelsError(
                f"method={self._method.name!r} is limited to {most} variables; there are {p}. "
                "Reduce them first, as by principal components."
            )
        side = p * (p + 1) // 2 if self._method.name in ("jade", "gjade") else p
        if len(self._method.lags) * side**2 > MAX_CELLS:
            raise RobmodelsError(
                f"With {p} variables, this method is limited to {MAX_CELLS // side**2} lags."
            )
        if n < p + 2:
            raise RobmodelsError(f"Too few rows: {p} variables need {p + 2}, and there are {n}.")

    def _settle_block_length(self, given: Any) -> int:
        n, longest = self._columns.shape[1], int(self._method.all_lags[-1])
        if given is None:
            return usual_block_length(n, longest)
        return whole_number("block_length", given, least=longest + 1, most=n // 2)

    def _drop(self, collinear: Collinear, kept: list[int], doubts: FitWarnings) -> None:
        cause = collinear.describe([self._names[at] for at in kept])
        if not collinear.partners:
            raise RobmodelsError(f"{cause}, so it holds no source. Leave it out.") from None
        del kept[collinear.column]
        doubts.add(f"{cause}, so it adds no source: the rank is reduced.", DataWarning)


def _signed(unmixing: Floats, centred: Floats) -> tuple[Floats, Floats]:
    """Both matrices, with each source's strongest correlation with a variable positive."""
    mixing = centred @ (unmixing @ centred).T / (centred.shape[1] - 1)
    correlations = mixing / np.abs(mixing).max(axis=1, keepdims=True)
    correlations /= np.linalg.norm(correlations, axis=1, keepdims=True)
    strongest = np.abs(correlations).argmax(axis=0)
    signs = np.sign(correlations[strongest, np.arange(len(unmixing))])
    return signs[:, None] * unmixing + 0.0, mixing * signs
