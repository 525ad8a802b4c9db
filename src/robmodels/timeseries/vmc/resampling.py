"""What the bootstrap engine draws: new counts for Q, and shuffled series for the test of Δ."""

from dataclasses import dataclass

import numpy as np

from robmodels.inference.bootstrap import Replicate
from robmodels.native.arrays import Ints
from robmodels.native.markov_chain import Symbols
from robmodels.timeseries.vmc.chain import Chain
from robmodels.timeseries.vmc.search import Search


class ConditionalBootstrap:
    """Redraws each context's next states from its row of Q, keeping how often it was seen.

    By the Markov property the states that follow one context are independent draws from its row.
    Unlike a simulated series, a resample loses no context and costs O(cells), not O(n).
    """

    description = "each context's next states redrawn, with the template held fixed"

    def __init__(self, chain: Chain) -> None:
        self.totals = chain.totals
        widths, probabilities = np.diff(chain.starts), chain.probabilities
        # Rows with equally many cells are drawn in one call.
        self.blocks = []
        for width in np.unique(widths):
            cells = chain.starts[:-1][widths == width, None] + np.arange(width)
            self.blocks.append((cells, self.totals[cells[:, 0]], probabilities[cells]))

    def __call__(self, rng: np.random.Generator) -> Replicate:
        counts = np.empty_like(self.totals)
        for cells, totals, probabilities in self.blocks:
            counts[cells] = rng.multinomial(totals, probabilities)
        return Replicate(counts / self.totals)


@dataclass(frozen=True, eq=False)
class ShuffledDistance:
    """Δ after shuffling the rows of each series and repeating the whole search."""

    symbols: Symbols
    sizes: Ints
    ends: Ints
    series: Ints
    search: Search
    description = "rows shuffled within each series"

    def __call__(self, rng: np.random.Generator) -> Replicate:
        order = rng.permutation(len(self.series))
        if self.series[-1] > 0:
            order = order[np.argsort(self.series[order], kind="stable")]
        chain, _ = self.search.run(self.symbols.take(order, axis=1), self.sizes, self.ends)
        return Replicate(np.array([chain.distance]))
