"""Applies a fitted chain to sequences: next-state probabilities, likelihood and simulation."""

import numpy as np
import pandas as pd

from robmodels.base.errors import DataWarning, warn
from robmodels.base.options import whole_number
from robmodels.native.arrays import Floats, Ints
from robmodels.native.markov_chain import Symbols
from robmodels.timeseries.vmc.chain import Chain
from robmodels.timeseries.vmc.sequences import Sequences
from robmodels.timeseries.vmc.transitions import Transitions

MAX_SIMULATED_SYMBOLS = 100_000_000


def next_probabilities(chain: Chain, history: Sequences) -> Floats:
    """Series × next state."""
    symbols, ends = _with_room(history.recent(chain.order), 1)
    rows = chain.rows_of(Transitions(symbols, chain.sizes, ends).context_codes(chain.template))
    probabilities = chain.next_probabilities(rows)
    _warn_of_unseen(int((rows < 0).sum()), len(rows), "predictions")
    return probabilities


def log_likelihood(chain: Chain, data: Sequences) -> float:
    moves = data.transitions(chain.order)
    rows = chain.rows_of(moves.context_codes(chain.template))
    _warn_of_unseen(int((rows < 0).sum()), len(rows), "transitions")
    probabilities = chain.probabilities_of(rows, moves.state_codes())
    if impossible := int((probabilities == 0).sum()):
        warn(
            f"{impossible:,} of the {len(moves):,} transitions have probability 0 in Q, so the "
            "log-likelihood is -inf.",
            DataWarning,
        )
        return -np.inf
    return float(np.log(probabilities).sum())


def redraw(
    chain: Chain, data: Sequences, index: pd.Index, nsim: int, rng: np.random.Generator
) -> pd.DataFrame:
    """The data's rows afresh. Each unbroken stretch keeps the rows that start it off."""
    nsim = whole_number("nsim", nsim, most=max(1, MAX_SIMULATED_SYMBOLS // data.symbols.size))
    length = data.symbols.shape[1]
    offsets = length * np.arange(nsim)[:, None]
    symbols = np.ascontiguousarray(np.tile(data.symbols, nsim))
    ends = (offsets + data.transitions(chain.order).ends).ravel()
    _warn_of_unseen(chain.draw(symbols, ends, rng), len(ends), "draws")
    in_row_order = (offsets + data.time.in_row_order(np.arange(length))).ravel()
    return _as_table(data, symbols[:, in_row_order], index, nsim)


def continue_series(
    chain: Chain, history: Sequences, steps: int, nsim: int, rng: np.random.Generator
) -> pd.DataFrame:
    recent = history.recent(chain.order)
    n_columns, n_series, order = recent.shape
    most = MAX_SIMULATED_SYMBOLS // (n_columns * n_series)
    steps = whole_number("steps", steps, most=most)
    nsim = whole_number("nsim", nsim, most=max(1, most // (order + steps)))
    symbols, ends = _with_room(np.tile(recent, (1, nsim, 1)), steps)
    _warn_of_unseen(chain.draw(symbols, ends, rng), len(ends), "draws")
    index = pd.RangeIndex(1, steps + 1, name="step")
    if history.time.labels.name is not None:
        index = pd.MultiIndex.from_product([history.time.labels, index])
    return _as_table(history, symbols[:, ends], index, nsim)


def _with_room(recent: Symbols, steps: int) -> tuple[Symbols, Ints]:
    """Histories laid end to end, each with ``steps`` places after it; and those places."""
    n_columns, n_series, order = recent.shape
    symbols = np.zeros((n_columns, n_series, order + steps), dtype=np.int32)
    symbols[:, :, :order] = recent
    ends = (order + steps) * np.arange(n_series)[:, None] + order + np.arange(steps)
    return symbols.reshape(n_columns, -1), ends.ravel()


def _as_table(data: Sequences, symbols: Symbols, index: pd.Index, nsim: int) -> pd.DataFrame:
    if nsim > 1:
        rows = np.tile(np.arange(len(index)), nsim)
        sims = pd.Index(np.repeat(np.arange(1, nsim + 1), len(index)), name="sim")
        levels = (index.get_level_values(at)[rows] for at in range(index.nlevels))
        index = pd.MultiIndex.from_arrays([sims, *levels])
    columns = zip(data.alphabets, symbols, strict=True)
    return pd.DataFrame({one.name: one.column(codes) for one, codes in columns}, index)


def _warn_of_unseen(unseen: int, total: int, what: str) -> None:
    if unseen:
        warn(
            f"{unseen:,} of the {total:,} {what} follow a context that the fit never saw, where "
            "every next state counts as equally likely.",
            DataWarning,
        )
