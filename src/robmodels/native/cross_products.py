"""Weighted cross-products, a block of rows at a time. BLAS would round by thread count."""

from robmodels.native.arrays import Floats
from robmodels.native.compiler import summing_kernel

BLOCK = 512  # rows that stay in the fastest cache


@summing_kernel
def add_products(
    columns: Floats, start: int, weights: Floats, scratch: Floats, sums: Floats
) -> None:
    """Adds Σ weights[t] row row' over the rows from ``start`` to the corner of ``sums``."""
    for i in range(len(columns)):
        column = columns[i, start : start + BLOCK]
        for t in range(weights.size):
            scratch[t] = weights[t] * column[t]
        for j in range(i + 1):
            column, total = columns[j, start : start + BLOCK], 0.0
            for t in range(weights.size):
                total += scratch[t] * column[t]
            sums[i, j] = sums[j, i] = sums[i, j] + total
