"""A switching model's summary."""

import numpy as np
import pandas as pd

from robmodels.base.errors import listing
from robmodels.display.summary import Block, Table
from robmodels.timeseries.switching.chain import stationary
from robmodels.timeseries.switching.estimator import SwitchingEstimate
from robmodels.timeseries.switching.parameters import Structure
from robmodels.timeseries.switching.sample import Posterior
from robmodels.timeseries.switching.series import Series

_NEARLY_ZERO = 1e-4


def equation(series: Series) -> str:
    y = series.responses[0] if len(series.responses) == 1 else "y"
    parts = ["B[s] x[t]"] * bool(series.regressors)
    parts += [f"A{lag}[s] {y}[t-{lag}]" for lag in range(1, series.lags + 1)]
    text = f"{y}[t] = {' + '.join([*parts, 'e[t]'])}, e ~ N(0, sigma[s]), in regime s"
    return text + f"\ny = ({', '.join(series.responses)})" * (len(series.responses) > 1)


def what_switches(series: Series, structure: Structure) -> str:
    shared = [name for name, own in zip(series.terms, structure.switches, strict=True) if not own]
    shared += ["sigma"] * (not structure.sigma_switches)
    return f"all but {listing(shared, 10)}" if shared else "everything"


def coefficient_tables(
    series: Series, structure: Structure, labels: pd.Index, coefficients: pd.DataFrame
) -> list[Block]:
    owners, names = zip(*structure.names(list(labels), series.responses, series.terms), strict=True)
    coefficients = coefficients.set_axis(names)
    # Zero is the edge of a variance's or a probability's range, where a z test does not hold.
    first = len(structure.coefficient_slots())
    bounded = [
        at >= first and not name.startswith(("cov(", "logit(")) for at, name in enumerate(names)
    ]
    coefficients.iloc[bounded, 2:] = np.nan
    blocks: list[Block] = []
    for owner, title in (
        *((at, f"Regime {name}") for at, name in enumerate(labels)),
        (None, "Shared"),
    ):
        if any(rows := [one == owner for one in owners]):
            blocks.append(Table(title, coefficients[rows]))
    return blocks


def regime_tables(series: Series, estimate: SwitchingEstimate, posterior: Posterior) -> list[Block]:
    parameters, labels, codes = estimate.parameters, estimate.labels, estimate.codes
    weights = posterior.smoothed if codes is None else np.eye(len(labels))[codes]
    with np.errstate(invalid="ignore"):  # given parameters may leave a regime empty
        means = posterior.sample.Y[:, 0] @ weights / weights.sum(axis=0)
    regimes = {
        f"Mean {series.responses[0]}": means,
        "Long-run share": stationary(parameters.transition).round(6),
        "Duration": parameters.durations,
    }
    if series.lags:
        regimes["Largest root"] = parameters.largest_roots(series.lags)
    moves = pd.DataFrame(parameters.transition.round(6), labels, labels)
    return [
        Table("Transitions, from row to column" + ", on average" * bool(series.covariates), moves),
        Table("Regimes", pd.DataFrame(regimes, labels)),
    ]


def details(series: Series, estimate: SwitchingEstimate, posterior: Posterior) -> list[str]:
    parameters, failed, lines = estimate.parameters, estimate.failed_starts, []
    if estimate.kind == "em":
        skipped = f"; {failed} degenerate start(s) skipped" * bool(failed)
        lines.append(f"EM took {len(estimate.trace) - 1} iterations{skipped}.")
    if series.covariates:
        lines.append(
            f"A logit is the log odds of that move against one to regime {estimate.labels[-1]}. "
            "Shares and durations are those of the average transitions."
        )
    if estimate.codes is not None:
        agreement = np.mean(posterior.path == estimate.codes)
        lines.append(f"Regimes were known; the fitted rule recovers {agreement:.1%} of them.")
    if (unstable := parameters.largest_roots(series.lags) >= 1).any():
        lines.append(f"Unstable while it lasts: regime {listing(estimate.labels[unstable])}.")
    if estimate.kind != "given" and (parameters.transition < _NEARLY_ZERO).any():
        lines.append(
            "A transition probability is about zero, where its standard error is no guide."
        )
    return lines
