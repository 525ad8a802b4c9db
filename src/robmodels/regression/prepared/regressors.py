"""Splits a design into its constant and its slopes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robmodels.core.whitening import Whitened, whiten, whiten_design
from robmodels.native.arrays import Floats


@dataclass(frozen=True, eq=False)
class Regressors:
    """A design split into a constant, if it spans one, and centred columns for the slopes."""

    slopes: Whitened
    slope_columns: list[int]
    constant: Floats | None  # the coefficients that give a column of ones

    @classmethod
    def of(cls, matrix: Floats, names: Sequence[str], has_intercept: bool) -> "Regressors":
        kept = list(range(int(has_intercept), len(names)))
        whitened = whiten_design(matrix, names, has_intercept)
        if has_intercept:
            return cls(whitened, kept, np.eye(len(names))[0])
        constant = whitened.least_squares(np.ones(len(matrix)))
        if np.abs(whitened.combine(constant) - 1).max() > 1e-9:
            return cls(whitened, kept, None)
        # As in y ~ 0 + g, where the levels add up to the intercept.
        kept.remove(int(np.argmax(np.abs(constant) * whitened.spreads > 1e-6)))
        return cls(whiten(matrix.T[kept]), kept, constant)

    def coefficients(self, location: float, slopes: Floats) -> Floats:
        """The design's coefficients, from the fit at the columns' means and the slopes."""
        if self.constant is None:
            return slopes
        result = (location - self.slopes.means @ slopes) * self.constant
        result[self.slope_columns] += slopes
        return result

    def basis_coefficients(self) -> Floats:
        """The design's coefficients for each column of ``orthogonal_basis``, as columns."""
        columns = [self.coefficients(0.0, slopes) for slopes in self.slopes.whitening.T]
        return np.column_stack(columns if self.constant is None else [self.constant, *columns])

    def orthogonal_basis(self) -> Floats:
        """Orthogonal columns with an RMS of 1 that span the design, the constant first."""
        (k, n), first = self.slopes.columns.shape, int(self.constant is not None)
        basis = np.ones((first + k, n))
        np.matmul(self.slopes.whitening.T, self.slopes.columns, out=basis[first:])
        return basis.T
