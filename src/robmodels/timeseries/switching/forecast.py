"""Forecasts of a switching model: exact means and regime probabilities, simulated intervals."""

from typing import NamedTuple

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.core.future import Future
from robmodels.native.arrays import Floats, Ints
from robmodels.timeseries.switching.chain import stationary
from robmodels.timeseries.switching.parameters import Parameters
from robmodels.timeseries.switching.series import Series

MAX_HORIZON = 10_000
_PATHS = 40_000


class Forecast(NamedTuple):
    fit: Floats
    lwr: Floats
    upr: Floats
    probability: Floats


def forecast(
    series: Series,
    parameters: Parameters,
    filtered: Floats,
    future: Future,
    X: Floats,
    level: float,
) -> Forecast:
    """``X`` has the regressors of the ``future`` rows; ``filtered`` is for the series' windows."""
    regimes, m, _ = parameters.beta.shape
    result = Forecast(*(np.empty((len(X), width)) for width in (m, m, m, regimes)))
    time, ends, lags = series.time, series.windows[:, 0], series.lags
    Z = series.covariates_of(future.table)
    for code, rows in future.rows_by_series():
        past = time.rows_of(code)
        last, ticks = past.stop - 1, time.ticks[past]
        if lags and (len(ticks) < lags or ticks[-1] - ticks[-lags] != lags - 1):
            raise RobmodelsError(f"A forecast needs each series to end with {lags} rows in a row.")
        known = np.searchsorted(ends, last, side="right") - 1
        latest = parameters.steps_at(None if series.Z is None else series.Z[last:][:1], 1)[0]
        chances = stationary(latest)
        if known >= 0 and ends[known] >= past.start:
            since = int(ticks[-1] - time.ticks[ends[known]])
            chances = filtered[known] @ np.linalg.matrix_power(latest, since)
        horizons = future.ticks[rows] - ticks[-1]
        state = series.Y[last - np.arange(max(lags, 1))].ravel()
        regressors = _each_step(X[rows], horizons, series.X, lags > 0)
        covariates = None
        if Z is not None and series.Z is not None:
            covariates = _each_step(Z[rows], horizons, series.Z, True)
        moves = parameters.steps_at(covariates, len(regressors))
        ahead = _run(parameters, lags, state, chances, regressors, moves, level)
        for whole, part in zip(result, ahead, strict=True):
            whole[rows] = part[horizons - 1]
    return result


def impulse_responses(parameters: Parameters, lags: int, steps: int, orthogonal: bool) -> Floats:
    """Regime × step × response × shock."""
    companions, m = parameters.companions(lags), parameters.sigma.shape[1]
    state = np.zeros((*companions.shape[:2], m))
    state[:, :m] = parameters.roots if orthogonal else np.eye(m)
    paths = [state[:, :m]]
    for _ in range(steps):
        state = companions @ state
        paths.append(state[:, :m])
    return np.stack(paths, 1)


def _each_step(X: Floats, horizons: Ints, past: Floats, carried: bool) -> Floats:
    """Columns for every step up to the furthest, if lags or the chain carry each one forward."""
    if horizons.max() > MAX_HORIZON:
        raise RobmodelsError(f"Forecasts are limited to {MAX_HORIZON:,} steps ahead.")
    every = np.tile(past[0], (horizons.max(), 1))
    every[horizons - 1] = X
    skips = len(np.unique(horizons)) < horizons.max() and np.ptp(past, axis=0).any()
    if len(np.unique(horizons)) < len(horizons) or np.isnan(X).any() or (skips and carried):
        raise RobmodelsError(
            "A forecast needs complete regressors, once for each step from the series' last "
            "complete row onward."
        )
    return every


def _run(
    parameters: Parameters,
    lags: int,
    state: Floats,
    chances: Floats,
    X: Floats,
    each_move: Floats,
    level: float,
) -> Forecast:
    regimes, m, _ = parameters.beta.shape
    companions = parameters.companions(lags)
    roots, rng = parameters.roots, np.random.default_rng(0)
    result = Forecast(*(np.empty((len(X), width)) for width in (m, m, m, regimes)))
    # E[state; regime], since the state and the regime grow dependent as they move on together.
    parts = np.outer(chances, state)
    paths, current = np.tile(state, (_PATHS, 1)), rng.choice(regimes, _PATHS, p=chances)
    for step, (regressors, moves) in enumerate(zip(X, each_move, strict=True)):
        cumulative = np.cumsum(moves, axis=1)[:, :-1]
        levels = parameters.beta[:, :, : len(regressors)] @ regressors
        chances = chances @ moves
        parts = np.einsum("lij,lj->li", companions, moves.T @ parts)
        parts[:, :m] += chances[:, None] * levels
        current = (rng.random((_PATHS, 1)) >= cumulative[current]).sum(axis=1)
        for regime in range(regimes):
            moved = paths[current == regime] @ companions[regime].T
            moved[:, :m] += levels[regime] + rng.standard_normal((len(moved), m)) @ roots[regime].T
            paths[current == regime] = moved
        if not np.abs(paths).max() < 1e100:
            raise RobmodelsError(f"The model explodes by step {step + 1}. Forecast fewer steps.")
        result.fit[step], result.probability[step] = parts[:, :m].sum(axis=0), chances
        limits = np.quantile(paths[:, :m], [(1 - level) / 2, (1 + level) / 2], axis=0)
        result.lwr[step], result.upr[step] = limits
    return result
