"""A switching model's summary and plot."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from robmodels.base.errors import listing
from robmodels.display.plotting import (
    BLUE,
    GREEN,
    VERMILION,
    Panel,
    label,
    legend_on_top,
    time_axis,
)
from robmodels.display.summary import Block, Table
from robmodels.native.arrays import Floats
from robmodels.timeseries.switching.chain import stationary
from robmodels.timeseries.switching.sample import Inference

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from robmodels.timeseries.switching.model import MSVARX
    from robmodels.timeseries.switching.result import SwitchingResult

_COLOURS = (BLUE, VERMILION, GREEN, "#CC79A7", "#E69F00", "#56B4E9", "#F0E442", "#999999")
_NEARLY_ZERO = 1e-4
_MANY_POINTS = 5_000


def facts(result: "SwitchingResult") -> dict[str, str]:
    model, structure = result.model, result.model._structure
    y = model._responses[0] if structure.responses == 1 else "y"
    parts = ["B[s] x[t]"] * bool(model._frame.names)
    parts += [f"A{lag}[s] {y}[t-{lag}]" for lag in range(1, model._series.lags + 1)]
    equation = f"{y}[t] = {' + '.join([*parts, 'e[t]'])}, e ~ N(0, sigma[s]), in regime s"
    if structure.responses > 1:
        equation += f"\ny = ({', '.join(model._responses)})"
    shared = [name for name, own in zip(model._terms, structure.switches, strict=True) if not own]
    shared += ["sigma"] * (not structure.sigma_switches)
    only_lags = len(model._frame.rows) - result.nobs
    return {
        "Formula": model.formula,
        "Equation": equation,
        "Switching": f"all but {listing(shared, 10)}" if shared else "everything",
        "Rows": result._describe_rows() + f"; {only_lags} more only as lags" * bool(only_lags),
        "Time": model._time.describe(),
        **model._frame.describe_units(),
    }


def tables(result: "SwitchingResult", coefficients: pd.DataFrame) -> list[Block]:
    model, labels = result.model, result._labels
    owners, names = zip(
        *model._structure.names(list(labels), model._responses, model._terms), strict=True
    )
    coefficients = coefficients.set_axis(names)
    # Zero is the edge of a variance's or a probability's range, where a z test does not hold.
    first = len(model._structure.coefficient_slots())
    bounded = [at >= first and not name.startswith("cov(") for at, name in enumerate(names)]
    coefficients.iloc[bounded, 2:] = np.nan
    blocks: list[Block] = []
    for owner, title in (
        *((at, f"Regime {name}") for at, name in enumerate(labels)),
        (None, "Shared"),
    ):
        if any(rows := [one == owner for one in owners]):
            blocks.append(Table(title, coefficients[rows]))
    inference, codes = result._inference, result._fitting.codes
    weights = inference.smoothed if codes is None else np.eye(len(labels))[codes]
    with np.errstate(invalid="ignore"):  # given parameters may leave a regime empty
        means = inference.sample.Y[:, 0] @ weights / weights.sum(axis=0)
    regimes = {
        f"Mean {model._responses[0]}": means,
        "Long-run share": stationary(result._parameters.transition).round(6),
        "Duration": result.durations.to_numpy(),
    }
    if model._series.lags:
        regimes["Largest root"] = result.stability.to_numpy()
    moves = pd.DataFrame(result._parameters.transition.round(6), labels, labels)
    return [
        *blocks,
        Table("Transitions, from row to column", moves),
        Table("Regimes", pd.DataFrame(regimes, labels)),
    ]


def details(result: "SwitchingResult") -> list[str]:
    fitting = result._fitting
    lines = [f"Log-likelihood: {result.loglik:.2f}, AIC: {result.aic:.2f}, BIC: {result.bic:.2f}"]
    if fitting.kind == "em":
        skipped = f"; {fitting.failed_starts} degenerate start(s) skipped" * bool(
            fitting.failed_starts
        )
        lines.append(f"EM took {len(result.loglik_trace) - 1} iterations{skipped}.")
    if fitting.codes is not None:
        agreement = np.mean(result._inference.path == fitting.codes)
        lines.append(f"Regimes were known; the fitted rule recovers {agreement:.1%} of them.")
    if (unstable := result.stability.to_numpy() >= 1).any():
        lines.append(f"Unstable while it lasts: regime {listing(result._labels[unstable])}.")
    if fitting.kind != "given" and (result._parameters.transition < _NEARLY_ZERO).any():
        lines.append(
            "A transition probability is about zero, where its standard error is no guide."
        )
    return lines


class Panels:
    """Several series are laid end to end."""

    def __init__(self, model: "MSVARX", inference: Inference, labels: pd.Index) -> None:
        self.names, self.inference, self.labels = model._responses, inference, labels
        time, ends = model._time, model._series.windows[:, 0]
        self.x, self.x_name = time.ticks[ends] + 1, "Row"
        if len(time.labels) > 1:
            self.x, self.x_name = ends + 1, f"Row, sorted by {time.labels.name} and time"
        elif time.times is not None:
            self.x, self.x_name = time_axis(time.times)[ends], str(time.times.name)
        self.breaks = np.flatnonzero(inference.sample.steps.kinds != 0)[1:]

    def panels(self) -> dict[str, Panel]:
        panels: dict[str, Panel] = {
            name: partial(self.response, at) for at, name in enumerate(self.names)
        }
        return panels | {"probabilities": self.probabilities}

    def response(self, at: int, ax: "Axes") -> None:
        self._line(ax, self.inference.sample.Y[:, at], color="black")
        path, x = self.inference.path, self.x
        # Each row is shaded halfway to its neighbours, but not into a gap.
        halves: np.ndarray = np.diff(x) / 2 if len(x) > 1 else x - x
        halves[self.breaks - 1] = halves.min()
        halves = np.concatenate([halves[:1], halves, halves[-1:]])
        starts = np.union1d([0, *self.breaks], np.flatnonzero(np.diff(path)) + 1)
        stops = np.append(starts[1:], len(x)) - 1
        for regime, name in enumerate(self.labels):
            own = path[starts] == regime
            left, right = (
                x[starts[own]] - halves[starts[own]],
                x[stops[own]] + halves[stops[own] + 1],
            )
            ax.fill_between(
                np.column_stack([left, right, right]).ravel(),
                0,
                0.88,
                where=np.tile([True, True, False], len(left)),
                transform=ax.get_xaxis_transform(),
                color=_COLOURS[regime % len(_COLOURS)],
                alpha=0.25,
                lw=0,
                label=f"regime {name}",
                rasterized=len(x) > _MANY_POINTS,
            )
        legend_on_top(ax)
        label(ax, f"{self.names[at]} and its likeliest regimes", self.x_name, self.names[at])

    def probabilities(self, ax: "Axes") -> None:
        for regime, name in enumerate(self.labels):
            colour = _COLOURS[regime % len(_COLOURS)]
            self._line(ax, self.inference.smoothed[:, regime], color=colour, label=f"regime {name}")
        ax.set_yticks([0, 0.5, 1])
        legend_on_top(ax)
        label(ax, "Smoothed probabilities", self.x_name, "Probability")

    def _line(self, ax: "Axes", y: Floats, color: str, label: str | None = None) -> None:
        """Broken at gaps."""
        x, y = (
            np.insert(self.x, self.breaks, self.x[self.breaks]),
            np.insert(y, self.breaks, np.nan),
        )
        ax.plot(x, y, lw=1, color=color, label=label)
        ax.margins(x=0)
