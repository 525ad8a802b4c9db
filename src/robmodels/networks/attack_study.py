"""Attacks on many graphs."""

import math
from functools import partial
from typing import Any

import numpy as np

from robmodels.base.errors import RobmodelsError
from robmodels.base.keywords import checks_keywords
from robmodels.base.options import Seed, real_number
from robmodels.native.arrays import Floats
from robmodels.networks import study
from robmodels.networks.display import CRITERION
from robmodels.networks.inputs import STRATEGIES
from robmodels.networks.structure import Structure, is_destroyed

_PERCENT = (*(at / 10 for at in range(100)), *range(10, 101))
_LAYOUT = study.Layout(
    title="Attacks on configuration graphs",
    caption="Percentage removed at first destruction",
    tabulated=("destruction", "destruction_median"),
    remark=f"{CRITERION} se is a simulation error.",
    plotted="destroyed",
    panel_title="{} attack",
    x_label="Vertices removed, %",
    y_label="Probability of being destroyed",
)


@checks_keywords
def attack_study(
    n: Any,
    tau: Any,
    strategy: Any = STRATEGIES,
    *,
    percent: Any = None,
    replicates: int = 200,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> study.Study:
    """Attacks fresh configuration graphs for each n and τ.

    Parameters
    ----------
    n, strategy
        One value or a list, as in ``ConfigurationGraph`` and its ``attack``.
    tau
        A number, an interval as a tuple, or a list of either. ``(1, 2)`` is one interval;
        ``[1, 2]`` is two fixed values.
    percent
        The percentages of removed vertices at which to record the graph; the count is rounded
        down. By default they go in steps of 0.1 to 10, and of 1 from there.
    replicates
        The number of graphs for each n and τ.
    rng, n_jobs, progress
        An int or a Generator, by default a fixed seed; joblib workers, on which the answer does
        not depend; and whether to show a bar.

    Returns
    -------
    Study
        Over (n, tau, strategy), ``destruction`` and ``destruction_median`` are the mean and
        median percentage removed when the graph is first destroyed. Over ``percent`` too,
        ``destroyed`` is the probability of being destroyed at that point, and ``largest`` and
        ``second`` are the mean sizes. Each has its simulation error, under a name ending ``_se``.

    Examples
    --------
    >>> result = attack_study([500, 1000], tau=(1, 2), replicates=20)
    >>> dict(result["destruction"].sizes)
    {'n': 2, 'tau': 1, 'strategy': 2}
    """
    names = study.strategies("strategy", strategy)
    points = study.grid("percent", _PERCENT if percent is None else percent, _percentage)
    experiment = partial(_attack, names, np.array(points))
    coordinates = {"strategy": names, "percent": points}
    options: dict[str, Any] = {"rng": rng, "n_jobs": n_jobs, "progress": progress}
    return study.run(
        experiment, _reduce, coordinates, _LAYOUT, n=n, tau=tau, replicates=replicates, **options
    )


def _percentage(value: Any) -> float:
    if not 0 <= real_number("percent", value) <= 100:
        raise RobmodelsError(f"percent must lie from 0 to 100; got {value!r}.")
    return float(value)


def _attack(
    strategies: list[str], percent: Floats, graph: Structure, rng: np.random.Generator
) -> Floats:
    """For each strategy: the point of destruction, the largest sizes, the second sizes."""
    removed = (percent * graph.n / 100 * (1 + 1e-12)).astype(np.int64)  # 2.3% of 1,000 is 23
    lines = []
    for strategy in strategies:
        largest, second = graph.attack(graph.removal_order(strategy, rng))
        destruction = 100 * is_destroyed(largest, second).argmax() / graph.n
        lines.append(np.concatenate([[destruction], largest[removed], second[removed]]))
    return np.array(lines)


def _reduce(outcomes: Floats) -> dict[str, Any]:
    destruction, (largest, second) = outcomes[..., 0], np.split(outcomes[..., 1:], 2, axis=2)
    # The median's error is read off the width of the sign test's 95% interval.
    reach = min(0.5, 0.98 / math.sqrt(len(outcomes)))
    low, median, high = np.quantile(destruction, [0.5 - reach, 0.5, 0.5 + reach], axis=0)
    error = (high - low) / (4 * reach * math.sqrt(len(outcomes)))
    curve = ("strategy", "percent")
    return {
        **study.mean_and_error("destruction", ("strategy",), destruction),
        "destruction_median": (("strategy",), median),
        "destruction_median_se": (("strategy",), error),
        **study.mean_and_error("destroyed", curve, is_destroyed(largest, second)),
        **study.mean_and_error("largest", curve, largest),
        **study.mean_and_error("second", curve, second),
    }
