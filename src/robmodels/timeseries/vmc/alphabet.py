"""The symbols of each column: their codes, and the labels of tuples of them."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import RobmodelsError, listing, name_rows
from robmodels.formula import convert
from robmodels.formula.model_frame import refuse_infinite
from robmodels.formula.values import Dates, Factor, Logical, Value
from robmodels.native.arrays import Floats, Ints

MAX_SYMBOLS = 100_000
_FEW_SYMBOLS = 20
_ANY = "any"  # the one context of independent rows
_PLAIN = re.compile(r'[^\s,">]+')


@dataclass(frozen=True, eq=False)
class Alphabet:
    """One column's symbols, as numbers, booleans or text. A symbol's code is its position."""

    name: str
    symbols: pd.Index

    def __len__(self) -> int:
        return len(self.symbols)

    def codes_of(self, value: Value, index: pd.Index) -> Ints:
        """Codes for new data, with -1 where they are missing."""
        if self._is_text:
            return convert.recode(value, tuple(self.symbols), self.name).codes
        numbers = convert.numbers(value)
        codes = self.symbols.astype(np.float64).get_indexer(numbers)
        if (unknown := (codes < 0) & ~np.isnan(numbers)).any():
            raise RobmodelsError(
                f"{self.name} has the symbol {numbers[unknown][0]:.15g} "
                f"({name_rows(index[numbers == numbers[unknown][0]])}), which the model was not "
                f"fitted on. Its symbols are {listing(self.symbols, 10)}."
            )
        return np.asarray(codes, dtype=np.int64)

    def column(self, codes: np.ndarray) -> Any:
        """The symbols of these codes, in a form that the model reads back."""
        if self._is_text:
            return pd.Categorical.from_codes(codes, self.symbols)
        return self.symbols.to_numpy()[codes]

    def written(self) -> list[str]:
        """The symbols as text, quoted where a label that joins several would be ambiguous."""
        texts = map(str, self.symbols)
        return [t if _PLAIN.fullmatch(t) else json.dumps(t, ensure_ascii=False) for t in texts]

    @property
    def _is_text(self) -> bool:
        return self.symbols.dtype.kind not in "bif"


def learn_alphabet(name: str, value: Value, index: pd.Index) -> tuple[Alphabet, Ints]:
    """A complete column's alphabet and codes. A factor keeps its unused levels."""
    if isinstance(value, Factor | Dates):
        factor = value if isinstance(value, Factor) else convert.as_factor(value)
        if factor.is_text and not factor.counts().all():
            factor = factor.without_unused_levels()
        codes, symbols = factor.codes, pd.Index(factor.levels)
    else:
        numbers = convert.numbers(value)
        refuse_infinite(numbers, name, index)
        codes, distinct = pd.factorize(numbers, sort=True)
        symbols = pd.Index(
            distinct.astype(bool) if isinstance(value, Logical) else _numeric(distinct, len(codes))
        )
    if len(symbols) < 2:
        raise RobmodelsError(
            f"It is constant. Leave {name} out, or list its symbols with factor(levels=)."
        )
    if len(symbols) > MAX_SYMBOLS:
        raise RobmodelsError(
            f"It has {len(symbols):,} symbols, past the limit of {MAX_SYMBOLS:,}. "
            "Is it a time or an identifier?"
        )
    return Alphabet(name, symbols), codes


def _numeric(distinct: Floats, rows: int) -> np.ndarray:
    if np.abs(distinct).max() >= 2**53:
        raise RobmodelsError("Numbers this large cannot be told apart. Store them as text.")
    if (distinct % 1 == 0).all():
        return distinct.astype(np.int64)
    if len(distinct) > max(_FEW_SYMBOLS, rows / 2):
        raise RobmodelsError(
            f"It looks like measurements, not symbols: {len(distinct):,} of its {rows:,} values "
            "differ. Divide it into classes with cut()."
        )
    return distinct


@dataclass(frozen=True, eq=False)
class Tuples:
    """Every choice of one symbol from each alphabet, coded with the first varying slowest."""

    alphabets: Sequence[Alphabet]
    names: Sequence[str]

    @property
    def count(self) -> int:
        return math.prod(map(len, self.alphabets))

    def index(self) -> pd.Index:
        if not self.alphabets:
            return pd.Index([_ANY], name="context")
        if len(self.alphabets) == 1:
            return self.alphabets[0].symbols.rename(self.names[0])
        return pd.MultiIndex.from_product([one.symbols for one in self.alphabets], names=self.names)

    def labels(self, codes: Ints) -> list[str]:
        """Each code's symbols, joined by commas."""
        if not self.alphabets:
            return [_ANY] * len(codes)
        distinct, positions = np.unique(codes, return_inverse=True)
        parts = []
        for alphabet in reversed(self.alphabets):
            distinct, digits = np.divmod(distinct, len(alphabet))
            parts.append(np.array(alphabet.written(), dtype=object)[digits])
        joined = [",".join(symbols) for symbols in zip(*reversed(parts), strict=True)]
        return [joined[at] for at in positions.tolist()]
