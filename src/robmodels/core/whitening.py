"""Finds collinear columns, and the basis in which the rest are orthogonal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robmodels.base.errors import NoEstimate, RobmodelsError, listing
from robmodels.native.arrays import Floats

_COLLINEAR = 1e-7  # R's tolerance in lm
_CONSTANT = 1e-14
_FEW_COLUMNS, _WELL_SEPARATED = 12, 1e-2


@dataclass(frozen=True, eq=False)
class Whitened:
    """Columns, with the change of basis that makes them orthogonal with an RMS of 1."""

    columns: Floats  # one row for each column of the design
    means: Floats
    spreads: Floats
    whitening: Floats

    def least_squares(self, y: Floats) -> Floats:
        products = np.einsum("jn,n->j", self.columns, y) / len(y)  # BLAS rounds by thread count
        return self.whitening @ (self.whitening.T @ products)

    def combine(self, slopes: Floats) -> Floats:
        return np.einsum("jn,j->n", self.columns, slopes)


class Collinear(NoEstimate):
    def __init__(self, column: int, partners: Sequence[int]) -> None:
        super().__init__("some terms are collinear in the rows that count", "Drop one of them.")
        self.column, self.partners = column, partners

    def describe(self, names: Sequence[str]) -> str:
        if not self.partners:
            return f"{names[self.column]!r} is constant"
        others = listing(names[at] for at in self.partners)
        return f"{names[self.column]!r} is collinear with {others}"


def whiten(columns: Floats, centre: bool = True) -> Whitened:
    """Raises Collinear for the first column that the earlier ones (and a constant) explain."""
    k, n = columns.shape
    columns = np.ascontiguousarray(columns)
    means = columns.mean(axis=1) if centre else np.zeros(k)
    centred = columns - means[:, None] if centre else columns
    largest = np.maximum(centred.max(axis=1), -centred.min(axis=1))
    if (constant := largest <= _CONSTANT * np.abs(means)).any():
        raise Collinear(int(np.argmax(constant)), [])
    scaled = centred / largest[:, None]
    norms = np.sqrt(np.einsum("jn,jn->j", scaled, scaled))
    triangle = _triangle(scaled, norms)
    if (dependent := np.abs(np.diag(triangle)) < _COLLINEAR).any():
        at = int(np.argmax(dependent))
        shares = np.linalg.solve(triangle[:at, :at], triangle[:at, at])
        raise Collinear(at, np.flatnonzero(np.abs(shares) > 1e-6).tolist())
    # Positive pivots make the basis, and so a solver's path, independent of the order of rows.
    triangle *= np.sign(np.diag(triangle))[:, None]
    spreads = largest * norms / np.sqrt(n)
    return Whitened(centred, means, spreads, np.linalg.inv(triangle) / spreads[:, None])


def _triangle(columns: Floats, norms: Floats) -> Floats:
    """R of the QR decomposition of the columns over their norms."""
    k, n = columns.shape
    if 0 < k <= _FEW_COLUMNS:  # their products are much quicker, but square the condition number
        cosines = np.einsum("in,jn->ij", columns, columns) / np.outer(norms, norms)
        if np.linalg.eigvalsh(cosines)[0] > _WELL_SEPARATED:
            return np.linalg.cholesky(cosines).T.copy()
    triangle = np.zeros((k, k))
    triangle[: min(k, n)] = np.linalg.qr(columns.T, mode="r") / norms if k else 0
    return triangle


def whiten_design(matrix: Floats, names: Sequence[str], has_intercept: bool) -> Whitened:
    """The columns after the intercept; collinear terms are an error that names them."""
    first = int(has_intercept)
    try:
        return whiten(matrix.T[first:], centre=has_intercept)
    except Collinear as collinear:
        raise RobmodelsError(
            f"The terms are collinear: {collinear.describe(names[first:])}. "
            "Drop a term, or merge levels that never occur together."
        ) from None
