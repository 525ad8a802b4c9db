"""A switching model's parameters, which of them are free, and what they are called."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from robmodels.native.arrays import Bools, Floats, Ints
from robmodels.timeseries.switching.varying import single_steps


@dataclass(frozen=True, eq=False)
class Parameters:
    beta: Floats  # regime × response × term; the lags come last, nearest first
    sigma: Floats  # regime × response × response
    transition: Floats  # regime × next regime; with logits, the mean over the rows
    initial: Floats | None = None  # None: the chain's stationary law
    logits: Floats | None = None  # regime × next regime × covariate, against the last regime

    @property
    def chain(self) -> Floats:
        """Regime × next regime × that move's parameters: its probability, or its logits."""
        return self.transition[:, :, None] if self.logits is None else self.logits

    @property
    def roots(self) -> Floats:
        """The covariances' lower Cholesky factors."""
        return np.asarray(np.linalg.cholesky(self.sigma))

    @property
    def durations(self) -> Floats:
        with np.errstate(divide="ignore"):
            return 1 / (1 - np.diag(self.transition))

    def steps_at(self, covariates: Floats | None, rows: int) -> Floats:
        """The transition matrix of each of so many rows."""
        if self.logits is None or covariates is None:
            return np.broadcast_to(self.transition, (rows, *self.transition.shape))
        return single_steps(self.logits, covariates)

    def largest_roots(self, lags: int) -> Floats:
        return np.abs(np.linalg.eigvals(self.companions(lags))).max(axis=1)

    def reordered(self, order: Ints) -> "Parameters":
        initial = None if self.initial is None else self.initial[order]
        moves = self.transition[np.ix_(order, order)]
        logits = None if self.logits is None else self.logits[np.ix_(order, order)]
        logits = None if logits is None else logits - logits[:, -1:]
        return Parameters(self.beta[order], self.sigma[order], moves, initial, logits)

    def companions(self, lags: int) -> Floats:
        """For each regime, the matrix that moves (y[t], ..., y[t-p+1]) one step on."""
        regimes, m, k = self.beta.shape
        size = m * max(lags, 1)
        matrices = np.tile(np.eye(size, k=-m), (regimes, 1, 1))
        matrices[:, :m, : m * lags] = self.beta[:, :, k - m * lags :]
        return matrices


@dataclass(frozen=True, eq=False)
class Structure:
    regimes: int
    responses: int
    switches: Bools  # for each term
    sigma_switches: bool
    independent: bool
    free_initial: bool
    covariates: tuple[str, ...] = ()  # of the transitions, if they vary

    @cached_property
    def own_terms(self) -> int:
        return int(self.switches.sum())

    @property
    def own_parameters(self) -> int:
        """How many parameters one regime has to itself."""
        m = self.responses
        return self.own_terms * m + self.sigma_switches * m * (m + 1) // 2

    @property
    def count(self) -> int:
        slots = [*self.coefficient_slots(), *self.covariance_slots()]
        moves = len(self.transition_slots()) * max(len(self.covariates), 1)
        return len(slots) + moves + self.free_initial * (self.regimes - 1)

    def criteria(self, loglik: float, rows: int) -> dict[str, float]:
        return {
            "aic": -2 * loglik + 2 * self.count,
            "bic": -2 * loglik + float(np.log(rows)) * self.count,
        }

    def coefficient_slots(self) -> list[tuple[int | None, int, int]]:
        """(regime, response, term) of each free coefficient; a shared one has no regime."""
        return [
            (regime, response, term)
            for regime in (*range(self.regimes), None)
            for response in range(self.responses)
            for term, switches in enumerate(self.switches)
            if switches == (regime is not None)
        ]

    def covariance_slots(self) -> list[tuple[int | None, int, int]]:
        owners = range(self.regimes) if self.sigma_switches else [None]
        pairs = [(i, j) for i in range(self.responses) for j in range(i, self.responses)]
        return [(regime, i, j) for regime in owners for i, j in pairs]

    def transition_slots(self) -> list[tuple[int | None, int]]:
        """Every row's last probability follows from the others."""
        sources = [None] if self.independent else range(self.regimes)
        return [(source, target) for source in sources for target in range(self.regimes - 1)]

    def flatten(self, parameters: Parameters) -> Floats:
        chain = parameters.chain
        return np.array(
            [parameters.beta[regime or 0, i, j] for regime, i, j in self.coefficient_slots()]
            + [parameters.sigma[regime or 0, i, j] for regime, i, j in self.covariance_slots()]
            + [one for source, to in self.transition_slots() for one in chain[source or 0, to]]
        )

    def names(
        self, regimes: Sequence[Any], responses: Sequence[str], terms: Sequence[str]
    ) -> list[tuple[int | None, str]]:
        """Each entry of ``flatten``: the regime that owns it, and its name within that regime."""
        prefixes = [f"{name}:" if len(responses) > 1 else "" for name in responses]
        link, endings = (
            ("logit", [f":{one}" for one in self.covariates]) if self.covariates else ("P", [""])
        )
        return (
            [(owner, prefixes[i] + terms[j]) for owner, i, j in self.coefficient_slots()]
            + [
                (
                    owner,
                    f"var({responses[i]})" if i == j else f"cov({responses[i]}, {responses[j]})",
                )
                for owner, i, j in self.covariance_slots()
            ]
            + [
                (source, f"{link}(next = {regimes[to]}){ending}")
                for source, to in self.transition_slots()
                for ending in endings
            ]
        )
