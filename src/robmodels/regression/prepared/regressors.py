"""Splits a design into its constant and its slopes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robmodels.base.errors import NoEstimate, RobmodelsError
from robmodels.core.whitening import Whitened, whiten, whiten_design
from robmodels.native.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Regressors:
    """A design split into a constant, if it spans one, and centred columns for the slopes."""

    matrix: Floats
    names: Sequence[str]
    has_intercept: bool
    slopes: Whitened
    slope_columns: list[int]
    constant: Floats | None  # the coefficients that give a column of ones

    @classmethod
    def of(cls, matrix: Floats, names: Sequence[str], has_intercept: bool) -> "Regressors":
        kept, given = list(range(int(has_intercept), len(names))), (matrix, names, has_intercept)
        whitened = whiten_design(matrix, names, has_intercept)
        if has_intercept:
            return cls(*given, whitened, kept, np.eye(len(names))[0])
        constant = whitened.least_squares(np.ones(len(matrix)))
        if np.abs(whitened.combine(constant) - 1).max() > 1e-9:
            return cls(*given, whitened, kept, None)
        # As in y ~ 0 + g, where the levels add up to the intercept.
        kept.remove(int(np.argmax(np.abs(constant) * whitened.spreads > 1e-6)))
        return cls(*given, whiten(matrix.T[kept]), kept, constant)

    def take(self, rows: Ints) -> "Regressors":
        try:
            return Regressors.of(self.matrix[rows], self.names, self.has_intercept)
        except RobmodelsError:
            raise NoEstimate("the rows leave some term undetermined", "Drop a term.") from None

    def coefficients(self, location: float, slopes: Floats) -> Floats:
        """The design's coefficients, from the fit at the columns' means and the slopes."""
        if self.constant is None:
            return slopes
        result = (location - self.slopes.means @ slopes) * self.constant
        result[self.slope_columns] += slopes
        return result

    @cached_property
    def basis_coefficients(self) -> Floats:
        """The design's coefficients for each column of ``orthogonal_basis``, as columns."""
        columns = [self.coefficients(0.0, slopes) for slopes in self.slopes.whitening.T]
        return np.column_stack(columns if self.constant is None else [self.constant, *columns])

    @cached_property
    def orthogonal_basis(self) -> Floats:
        """Orthogonal columns with an RMS of 1 that span the design, the constant first."""
        (k, n), first = self.slopes.columns.shape, int(self.constant is not None)
        basis = np.ones((first + k, n))
        np.matmul(self.slopes.whitening.T, self.slopes.columns, out=basis[first:])
        return basis.T
