"""Rank scores of values that are each spread evenly over an interval."""

from robmodels.native.arrays import Floats, Ints
from robmodels.native.compiler import kernel


@kernel
def mean_score(scores: Floats, start: float, stop: float) -> float:
    """The mean, from rank ``start`` to ``stop``, of the step function with these heights."""
    cell = min(max(int(start), 0), scores.size - 1)
    if stop <= cell + 1 or cell == scores.size - 1:
        return scores[cell]
    area = 0.0
    while cell < stop and cell < scores.size:
        area += scores[cell] * (min(stop, cell + 1) - max(start, cell))
        cell += 1
    return area / (stop - start)


@kernel
def score_intervals(
    ends: Floats,
    order: Ints,
    margins: Floats,
    weights: Floats,
    total: float,
    scores: Floats,
    own: Floats,
    opened: Floats,
) -> None:
    """Writes to ``own`` each row's score, averaged over its interval, in one sweep.

    Between two ends, the rank of a value rises in a straight line. So the scores' integrals can
    be carried along, and a row's mean is their growth between its ends over its width.

    Parameters
    ----------
    ends, order
        The intervals' ends, sorted. Row i's lower end has the number 2i, and its upper 2i + 1.
    margins
        Half of each width; zero for a point.
    weights, total
        1 for an observed row and 0 for a censored one, and their sum.
    scores
        The score of each rank, if no row is censored; empty for Gehan's.
    opened
        Scratch.
    """
    rank = passed = 0.0  # how much of all rows lies below, and how much of the observed ones
    rank_slope = passed_slope = gained = lost = 0.0
    n_open = 0
    for row in range(own.size):
        opened[row] = -1.0
    for i in range(ends.size):
        if n_open:
            width = ends[i] - ends[i - 1]
            rise, passing = rank_slope * width, passed_slope * width
            score = mean_score(scores, rank, rank + rise) if scores.size else rank + rise / 2
            gained += width * score
            lost += 0.0 if scores.size else width * (total - passed - passing / 2)
            rank += rise
            passed += passing
        row = order[i] // 2
        weight, margin = weights[row], margins[row]
        if margin == 0:
            if order[i] % 2 == 0:
                if scores.size:
                    own[row] = mean_score(scores, rank, rank + 1)
                else:
                    own[row] = weight * rank - (total - passed - weight)
                rank += 1
                passed += weight
        elif opened[row] < 0:
            opened[row], own[row] = i, weight * gained - lost
            rank_slope += 0.5 / margin
            passed_slope += 0.5 * weight / margin
            n_open += 1
        else:
            own[row] = (weight * gained - lost - own[row]) / (ends[i] - ends[int(opened[row])])
            rank_slope -= 0.5 / margin
            passed_slope -= 0.5 * weight / margin
            n_open -= 1
            if n_open == 0:  # a fresh start keeps rounding from building up
                rank, passed = float(round(rank)), float(round(passed))
                rank_slope = passed_slope = gained = lost = 0.0
