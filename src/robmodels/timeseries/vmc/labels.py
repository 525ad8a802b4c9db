"""A chain's contexts and next states, in the caller's columns and symbols."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robmodels.timeseries.vmc.alphabet import Alphabet, Tuples
from robmodels.timeseries.vmc.chain import Chain
from robmodels.timeseries.vmc.transitions import Template


@dataclass(frozen=True, eq=False)
class LabelledChain:
    chain: Chain
    alphabets: Sequence[Alphabet]

    @property
    def states(self) -> Tuples:
        return Tuples(self.alphabets, [alphabet.name for alphabet in self.alphabets])

    @property
    def contexts(self) -> Tuples:
        template = self.chain.template
        names = [f"{column}.l{lag}" for column, lag in self.named(template)]
        return Tuples([self.alphabets[column] for column, _ in template], names)

    def describe(self) -> str:
        return ", ".join(self.contexts.names) or "none: the rows are independent"

    def named(self, template: Template) -> list[tuple[str, int]]:
        return [(self.alphabets[column].name, lag) for column, lag in template]

    def table(self, values: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(values, self.contexts.index(), self.states.index(), copy=False)

    def cells(self) -> tuple[list[str], list[str]]:
        """The context and the next state of each transition that was seen."""
        chain = self.chain
        return self.contexts.labels(chain.contexts[chain.rows]), self.states.labels(chain.states)
