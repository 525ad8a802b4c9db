"""Responses and regressors in time order, from which samples are cut and new series drawn."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from robmodels.core.time_index import TimeIndex
from robmodels.formula.model_frame import ModelFrame
from robmodels.native import hidden_chain
from robmodels.native.arrays import Floats, Ints
from robmodels.timeseries.switching.chain import Steps
from robmodels.timeseries.switching.parameters import Parameters
from robmodels.timeseries.switching.sample import Sample


@dataclass(frozen=True, eq=False)
class Series:
    """``windows`` are the rows that have all their lags; the others only serve as lags."""

    regressors: tuple[str, ...]
    responses: tuple[str, ...]
    intercept: bool
    X: Floats
    Y: Floats
    time: TimeIndex
    windows: Ints
    known: pd.Categorical | None = None  # each window's regime, unless regimes are hidden
    Z: Floats | None = None  # the covariates of the transitions, if they vary
    chain_frame: ModelFrame | None = None  # which makes those from new data

    def __len__(self) -> int:
        return len(self.windows)

    def take(self, rows: Ints) -> Self:
        """Each window keeps its lags. The chain moves on through those that are skipped."""
        known = None if self.known is None else self.known[rows]
        return replace(self, windows=self.windows[rows], known=known)

    @property
    def terms(self) -> list[str]:
        lagged = [f"{name}.l{lag + 1}" for lag in range(self.lags) for name in self.responses]
        return [*self.regressors, *lagged]

    @property
    def covariates(self) -> tuple[str, ...]:
        return () if self.chain_frame is None else tuple(self.chain_frame.names)

    def covariates_of(self, table: pd.DataFrame) -> Floats | None:
        return None if self.chain_frame is None else self.chain_frame.encode(table)[0]

    @property
    def lags(self) -> int:
        return self.windows.shape[1] - 1

    @cached_property
    def steps(self) -> Steps:
        return Steps.between(self.time.keys[self.windows[:, 0]])

    @cached_property
    def callers_order(self) -> tuple[Ints, Ints]:
        """The windows in the order of the caller's rows, and those rows' positions."""
        positions = self.time.order[self.windows[:, 0]]
        order = np.argsort(positions)
        return order, positions[order]

    def sample(self, Y: Floats | None = None) -> Sample:
        return Sample.of(self.X, self.Y if Y is None else Y, self.windows, self.steps, self.Z)

    def with_lags(self, lags: int, most: int) -> Self:
        """On the rows that have ``most`` lags, so that likelihoods can be compared."""
        return replace(self, windows=self.time.windows(most)[:, : lags + 1].copy())

    def simulate(self, parameters: Parameters, rng: np.random.Generator) -> tuple[Floats, Ints]:
        """New responses and regimes. Rows that only serve as lags keep their values."""
        Y, count = self.Y.copy(), len(self.windows)
        path = hidden_chain.simulate(
            Y,
            self.X,
            self.windows,
            parameters.beta,
            parameters.roots,
            *self.sample().moves(parameters),
            rng.random(count),
            rng.standard_normal((count, Y.shape[1])),
        )
        return Y, path
