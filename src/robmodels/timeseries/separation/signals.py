"""The one whitening step, and the layout in which a lag is a plain shift."""

from dataclasses import dataclass

import numpy as np

from robmodels.base.errors import NoEstimate
from robmodels.core.whitening import whiten
from robmodels.native.arrays import Floats, Ints

MAX_CELLS = 100_000_000


@dataclass(frozen=True, eq=False)
class Signals:
    """Whitened series, one in each row, with zeros at the times that were not observed.

    A product across a gap is then zero, so a lagged mean is a shifted sum over ``pairs[lag]``.
    """

    values: Floats
    observed: Floats  # 1 or 0 for each time
    pairs: dict[int, int]
    whitening: Floats  # values = whitening @ the centred data

    @property
    def n(self) -> int:
        return self.pairs[0]

    def counts(self, lags: Ints) -> Floats:
        return np.array([self.pairs[lag] for lag in lags.tolist()], dtype=np.float64)

    def unpaired(self, lags: Ints) -> tuple[Ints, Ints]:
        """The times with no partner a lag later, then those with none a lag earlier.

        Gives the times, and for each the number of its set, out of twice as many as lags.
        """
        if 4 * (self.n - self.counts(lags)).sum() > MAX_CELLS:
            raise NoEstimate("there are too many gaps for so many lags", "Use fewer lags.")
        seen, reach = self.observed > 0, int(lags.max())
        lacking = np.pad(~seen, reach, constant_values=True)
        starts = (reach + np.append(lags, -lags)).tolist()
        sets = [np.flatnonzero(seen & lacking[at : at + len(seen)]) for at in starts]
        return np.concatenate(sets), np.repeat(np.arange(len(sets)), [len(one) for one in sets])


def whitened_signals(columns: Floats, distances: Ints, lags: Ints) -> Signals:
    """``distances`` are the steps from each time to the one before it.

    The axes are FOBI's, each signed by its third moment. They do not depend on how the sources
    were mixed, so every search that starts from them is affine equivariant, local maxima and all.
    """
    p, n = columns.shape
    places = np.cumsum(np.minimum(distances, lags.max() + 1))
    places -= places[0]
    length = int(places[-1]) + 1
    if p * length > MAX_CELLS:
        raise NoEstimate(
            f"with its gaps filled up to the longest lag, the table has over {MAX_CELLS:,} cells",
            "Use shorter lags, or fewer rows or variables.",
        )
    observed = np.zeros(length)
    observed[places] = 1
    pairs = {
        lag: int((observed[lag:] * observed[: max(length - lag, 0)]).sum())
        for lag in {0, *lags.tolist()}
    }
    if lacking := [lag for lag, count in pairs.items() if count < 2]:
        raise NoEstimate(
            f"fewer than two pairs of rows lie {min(lacking)} step(s) apart",
            "Use other lags, or longer unbroken series.",
        )
    basis = whiten(columns)
    whitening = basis.whitening.T * np.sqrt((n - 1) / n)  # R's divisor
    white = whitening @ basis.columns
    axes = np.linalg.eigh((white * np.einsum("it,it->t", white, white)) @ white.T)[1].T[::-1]
    white = axes @ white
    signs = np.where(np.einsum("it,it,it->i", white, white, white) < 0, -1.0, 1.0)[:, None]
    values = white = signs * white
    if length > n:
        values = np.zeros((p, length))
        values[:, places] = white
    return Signals(values, observed, pairs, signs * axes @ whitening)
