"""What a regression's summary says of the fitted model, in symbols and in words."""

from collections.abc import Callable, Sequence

from robmodels.core.time_step import format_length
from robmodels.display.summary import format_number
from robmodels.formula.coding import INTERCEPT
from robmodels.native.arrays import Floats
from robmodels.regression.errors.decay import Decay
from robmodels.regression.errors.dependence import Dependence
from robmodels.regression.gaussian.noise_check import MOST_ROWS, widening_by_nugget
from robmodels.regression.prepared.data import RegressionData
from robmodels.regression.prepared.estimate import RegressionEstimate

_TERMS_IN_EQUATION = 8
_PLAIN_EVIDENCE = 3.84


def equation(
    data: RegressionData, estimate: RegressionEstimate, offsets: Sequence[str], of_scores: bool
) -> str:
    """With ``of_scores``, the autoregression is that of the errors' normal scores."""
    terms = list(zip(estimate.beta, data.regressors.names, strict=True))
    shown = _linear_form(terms[:_TERMS_IN_EQUATION])
    rest = ["..."] * (len(terms) > _TERMS_IN_EQUATION) + list(offsets)
    line = " + ".join([f"{data.response_name} = {shown}", *rest, "e"])
    if not data.dependence.lags:
        return line
    e, phi, decay = "z" if of_scores else "e", estimate.phi, estimate.decay
    if decay is None:
        lags = [(value, f"{e}[t-{lag + 1}]") for lag, value in enumerate(phi)]
        errors = f"{e}[t] = {_linear_form(lags)} + innovation"
    else:
        share = f"{format_number(1 - decay.nugget)} * " * data.dependence.has_nugget
        errors = f"cor({e}[s], {e}[t]) = {share}{format_number(phi[0])}^(|s - t| / step)"
    return f"{line}\n{errors}" + ", where z is the normal score of e" * of_scores


def memory(dependence: Dependence, half_life: float, decay: Decay | None) -> str:
    """How an AR(1) counts time, and how long it remembers."""
    grid = dependence.time.grid
    step = format_length(grid.length, grid) if decay else str(grid)
    parts = ["in continuous time" if decay else "on the grid", f"step {step}"]
    parts.append(f"half-life {format_length(half_life, grid)}")
    if decay and dependence.has_nugget:
        parts.append(f"nugget {format_number(decay.nugget)}")
    return "; ".join(parts)


def decay_notes(data: RegressionData, decay: Decay, errors: Callable[[], Floats]) -> list[str]:
    """``errors`` gives values that are near normal, with censored ones filled in."""
    notes = ["The statistic of ar1 is from its likelihood ratio, and does not depend on the step."]
    if (
        data.dependence.has_nugget
        and decay.evidence < _PLAIN_EVIDENCE
        and not data.dependence.time.repeats.size
    ):
        notes.append("With so little autocorrelation, the nugget cannot be told from the rest.")
    is_checked = not data.dependence.has_nugget and len(data) <= MOST_ROWS
    if is_checked and (widening := widening_by_nugget(data, errors())):
        notes.append(
            "The residuals look like a slow drift under noise, which nugget=True fits plainly "
            f"better. Its standard errors are up to about {widening:.1f} times these; prefer them."
        )
    return notes


def _linear_form(terms: Sequence[tuple[float, str]]) -> str:
    parts = [
        f"{'-' if value < 0 else '+'} {format_number(abs(value))}"
        + ("" if name == INTERCEPT else f" {name}")
        for value, name in terms
    ]
    joined = " ".join(parts)
    return joined[2:] if joined[0] == "+" else "-" + joined[2:]
