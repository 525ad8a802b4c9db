"""The residuals that a fitted autoregression would leave in the future, were another one true."""

import math

import numpy as np

from robmodels.native.arrays import Floats
from robmodels.native.compiler import kernel


@kernel
def fill_future_residuals(
    errors: Floats,
    shares: Floats,
    tail: float,
    misfits: Floats,
    coef: Floats,
    start: Floats,
    uniforms: Floats,
) -> None:
    """Overwrites each row of ``uniforms`` with one future's residuals, in O(p) expected time each.

    Parameters
    ----------
    errors, shares
        For each future, n rising quantiles of its errors and the chances under them. Its quantile
        function joins them by lines, and has exponential ends whose mean is ``tail``.
    misfits
        For each future, its true coefficients of the p lags, less the fitted ones.
    coef, start
        The fitted intercept and coefficients; and the last p values, the latest first.
    """
    n, p = errors.shape[1], start.size
    lags, guide = np.empty(p), np.empty(n + 1, dtype=np.int64)
    for b in range(uniforms.shape[0]):
        quantiles, under, at = errors[b], shares[b], 0
        for cell in range(n + 1):  # so that a search starts a step or two from its end
            while at < n and under[at] * n < cell:
                at += 1
            guide[cell] = at
        for j in range(p):
            lags[j] = start[j]
        for k in range(uniforms.shape[1]):
            u = uniforms[b, k]
            at = guide[int(u * n)]
            while at < n and under[at] <= u:
                at += 1
            if at == 0:
                residual = quantiles[0] + tail * math.log1p(-u / under[0])
            elif at == n:
                residual = quantiles[n - 1] - tail * math.log((1 - u) / (1 - under[n - 1]))
            else:
                along = (u - under[at - 1]) / (under[at] - under[at - 1])
                residual = quantiles[at - 1] + along * (quantiles[at] - quantiles[at - 1])
            fitted = coef[0]
            for j in range(p):
                residual += misfits[b, j] * lags[j]
                fitted += coef[j + 1] * lags[j]
            for j in range(p - 1, 0, -1):
                lags[j] = lags[j - 1]
            if p:
                lags[0] = fitted + residual
            uniforms[b, k] = residual
