"""Runs EM from many starts for a few steps, and the most promising ones to the end."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from robmodels.base.errors import NoEstimate
from robmodels.native.arrays import Floats, Ints
from robmodels.timeseries.switching.chain import Steps
from robmodels.timeseries.switching.em import Run, regress
from robmodels.timeseries.switching.parameters import Parameters, Structure
from robmodels.timeseries.switching.sample import Sample
from robmodels.timeseries.switching.varying import constant_logits

_TRIAL_STEPS = 12
_FINALISTS, _STARTS_PER_FINALIST = 3, 6
_FEWEST_STEPS, _ROW_STEPS = 100, 1_000_000
_STRETCHES, _STRETCH_ROWS = 40, 250  # long series are tried out on this much of themselves
_DOUBT = 0.05  # the weight that a start spreads over the regimes it did not choose
_STAY = 0.6


def best_run(
    sample: Sample,
    structure: Structure,
    n_starts: int,
    rng: np.random.Generator,
    max_iter: int,
    tol: float,
) -> tuple[Run, int]:
    """The likeliest run that does not degenerate, and how many did."""
    excerpt = _excerpt(sample)
    failures: list[NoEstimate] = []

    def survivors(runs: Iterable[Run], rows: Sample, steps: int, most: int) -> list[Run]:
        """The first ``most`` runs that reach ``steps`` iterations soundly, likeliest first."""
        kept: list[Run] = []
        for run in runs:
            try:
                kept.append(run.advance(rows, structure, steps - len(run.trace[1:]), tol))
            except NoEstimate as failure:
                failures.append(failure)
            if len(kept) == most:
                break
        return sorted(kept, key=lambda run: -run.trace[-1])

    starts = []
    for labels in _guesses(excerpt, structure.regimes, n_starts, rng):
        try:
            starts.append(Run(_from_guess(excerpt, labels, structure)))
        except NoEstimate as failure:
            failures.append(failure)
    trials = survivors(starts, excerpt, min(_TRIAL_STEPS, max_iter), n_starts)
    # A start that has merged two regimes crawls for thousands of steps, so each has a budget.
    budget = min(max_iter, max(_FEWEST_STEPS, _ROW_STEPS // len(excerpt.rows)))
    finalists = survivors(
        trials, excerpt, budget, max(_FINALISTS, n_starts // _STARTS_PER_FINALIST)
    )
    if excerpt is not sample:
        finalists = [Run(run.parameters) for run in finalists]
    finished = survivors(finalists, sample, max_iter, 1)
    if not finished:
        reason = Counter(failure.reason for failure in failures).most_common(1)[0][0]
        remedy = next(failure.remedy for failure in failures if failure.reason == reason)
        raise NoEstimate(f"every start failed, most often because {reason}", remedy)
    return finished[0].polish(sample, structure), len(failures)


def _excerpt(sample: Sample) -> Sample:
    n = len(sample.rows)
    if n <= 2 * _STRETCHES * _STRETCH_ROWS:
        return sample
    firsts = np.linspace(0, n - _STRETCH_ROWS, _STRETCHES).astype(np.int64)
    rows = firsts[:, None] + np.arange(_STRETCH_ROWS)
    terms = sample.terms[rows.ravel()]
    if np.linalg.eigvalsh(terms.T @ terms / len(terms)).min(initial=1) < 0.1:
        return sample  # a rare level is all but absent from the excerpt
    kinds = sample.steps.kinds[rows]
    kinds[:, 0] = -1
    steps, covariates = Steps(kinds.ravel(), sample.steps.lengths), sample.covariates
    covariates = None if covariates is None else covariates[rows.ravel()]
    return Sample(sample.rows[rows.ravel()], sample.responses, steps, covariates)


def _guesses(sample: Sample, regimes: int, count: int, rng: np.random.Generator) -> Iterator[Ints]:
    """Rows sorted into regimes by level, by spread, by date, and by how they lean on a term."""
    residuals, terms = sample.Y, sample.terms
    n, size = len(residuals), np.einsum("nj,nj->n", residuals, residuals)
    plain = [residuals[:, 0], _smooth(size, 9), np.arange(n), _smooth(residuals[:, 0], 9), size]
    for number in range(1 if regimes == 1 else count):
        shares = np.full(regimes, 1 / regimes)
        if number < len(plain):
            feature = plain[number]
        else:
            along = np.einsum("nj,j->n", residuals, rng.normal(size=residuals.shape[1]))
            lean = np.einsum("nj,j->n", terms, rng.normal(size=terms.shape[1]))
            feature = (along * lean, along, np.abs(along), rng.normal(size=n))[number % 4]
            feature = _smooth(feature, int(rng.choice([1, 5, 25])))
            shares = rng.dirichlet(np.full(regimes, 4.0))
        # Rounded, so that rows tied but for rounding sort alike in any units.
        yield _split(feature.round(6), np.ceil(n * np.cumsum(shares)[:-1]).astype(np.int64))


def _split(feature: np.ndarray, firsts: Ints) -> Ints:
    """How many of the ranks ``firsts`` each row has reached; ties rank in the rows' order."""
    labels, ordered = np.zeros(len(feature), np.int64), np.sort(feature)
    for first in firsts[firsts < len(feature)]:
        cut = ordered[first]
        labels += feature > cut
        labels[np.flatnonzero(feature == cut)[first - ordered.searchsorted(cut) :]] += 1
    return labels


def _smooth(values: Floats, width: int) -> Floats:
    return np.convolve(values, np.ones(min(width, 1 + len(values) // 4)), mode="same")


def _from_guess(sample: Sample, labels: Ints, structure: Structure) -> Parameters:
    regimes = structure.regimes
    weights = ((1 - _DOUBT) * (labels == np.arange(regimes)[:, None]) + _DOUBT / regimes).T
    stay = 0 if structure.independent else _STAY
    transition = stay * np.eye(regimes) + (1 - stay) / regimes
    initial = np.full(regimes, 1 / regimes) if structure.free_initial else None
    terms = len(structure.covariates)
    logits = constant_logits(transition, terms) if terms else None
    return Parameters(*regress(sample, weights, structure), transition, initial, logits)
