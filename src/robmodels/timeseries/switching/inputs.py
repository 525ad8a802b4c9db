"""Reads a switching model's switching= and given parameters."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from robmodels.base.errors import RobmodelsError, listing, suggestion
from robmodels.formula.coding import INTERCEPT
from robmodels.formula.model_frame import ModelFrame
from robmodels.native.arrays import Bools, Floats
from robmodels.timeseries.switching.parameters import Parameters, Structure
from robmodels.timeseries.switching.sample import Sample


def read_switching(switching: Any, frame: ModelFrame, terms: Sequence[str]) -> tuple[Bools, bool]:
    """Which terms switch, and whether the covariance does."""
    if switching is None:
        return np.ones(len(terms), dtype=bool), True
    lags = list(range(len(frame.names), len(terms)))
    choices: dict[str, list[int]] = {name: [at] for at, name in enumerate(terms)}
    for at, label in enumerate(frame.term_of_column):
        choices[label] = sorted({*choices.get(label, []), at})
    if INTERCEPT in choices:
        choices |= dict.fromkeys(("1", "Intercept"), choices[INTERCEPT])
    choices = {"ar": lags, f"ar({frame.ar_order})": lags, "sigma": []} | choices
    names = switching if isinstance(switching, list | tuple | set) else [switching]
    if isinstance(switching, str) and switching not in choices:
        names = [part.strip() for part in switching.split("+")]
    switches = np.zeros(len(terms), dtype=bool)
    for name in map(str, names):
        if name not in choices:
            raise RobmodelsError(
                f"switching= names {name!r}, which is not in the model.{suggestion(name, choices)} "
                f"It takes 'sigma', 'ar' for all the lags, and {listing(terms, 8)}."
            )
        if name == "sigma" and choices[name]:
            raise RobmodelsError("In switching=, 'sigma' is ambiguous. Rename that column.")
        switches[choices[name]] = True
    return switches, "sigma" in names


def given_parameters(
    structure: Structure, sample: Sample, beta: Any, sigma: Any, transition: Any, initial: Any
) -> Parameters:
    count, m, k = structure.regimes, structure.responses, len(structure.switches)
    coefficients = _array("beta", beta, (count, m, k), "regime × response × term")
    if np.ndim(sigma) == 0 or (m > 1 and np.ndim(sigma) == 2):
        sigma = [sigma] * count
    covariances = _array("sigma", sigma, (count, m, m), "a covariance matrix for each regime")
    try:
        np.linalg.cholesky(covariances)
        valid = np.allclose(covariances, covariances.transpose(0, 2, 1), rtol=1e-8, atol=0)
    except np.linalg.LinAlgError:
        valid = False
    if not valid:
        raise RobmodelsError("Each sigma must be symmetric and positive definite.")
    logits = None
    if structure.covariates:
        shape = (1 if structure.independent else count, count - 1, len(structure.covariates))
        logits = np.zeros((count, count, shape[2]))
        logits[:, :-1] = _array("transition", transition, shape, "logits, by regime × next × term")
        moves = sample.chain.average(logits)
    else:
        transition = [transition] * count if np.ndim(transition) == 1 else transition
        moves = _probabilities("transition", transition, (count, count))
    shared = [coefficients[:, :, ~structure.switches]]
    shared += [covariances] * (not structure.sigma_switches) + [moves] * structure.independent
    if any(not np.allclose(part, part[:1], rtol=1e-8, atol=0) for part in shared):
        raise RobmodelsError("What switching= or chain= shares must be equal in every regime.")
    first = None if initial is None else _probabilities("initial", initial, (count,))
    return Parameters(coefficients, covariances, moves, first, logits)


def _array(name: str, given: Any, shape: tuple[int, ...], meaning: str) -> Floats:
    try:
        values = np.array(given, dtype=np.float64)
    except (TypeError, ValueError):
        values = np.full(1, np.nan)
    if values.squeeze().shape != tuple(s for s in shape if s > 1) or not np.isfinite(values).all():
        raise RobmodelsError(f"{name} must hold finite numbers, in shape {shape}: {meaning}.")
    return np.ascontiguousarray(values.reshape(shape))


def _probabilities(name: str, given: Any, shape: tuple[int, ...]) -> Floats:
    values = _array(name, given, shape, "probabilities")
    totals = values.sum(axis=-1, keepdims=True)
    if (values < 0).any() or not np.allclose(totals, 1, rtol=0, atol=1e-6):
        raise RobmodelsError(f"Each row of {name} must hold probabilities that sum to 1.")
    return values / totals
