"""What a drift's summary says of its times, its noise and its standard error."""

import math

from robmodels.core.time_index import TimeIndex
from robmodels.display.summary import format_number
from robmodels.timeseries.drift.noise import Fractional
from robmodels.timeseries.drift.paths import Path
from robmodels.timeseries.drift.uncertainty import DriftInference


def describe_times(paths: list[Path], calendar: TimeIndex | None) -> str:
    schedules = {path.schedule for path in paths}
    count = sum(len(path.schedule.steps) for path in paths)
    parts = [f"{count} increment{'' if count == 1 else 's'}"]
    steps = {None if one.cells is None else f"{one.step:g}" for one in schedules}
    if calendar is not None:
        return "; ".join([*parts, calendar.describe()])
    if None in steps or len(steps) > 1:
        parts.append("irregular")
    else:
        gaps = sum(int((path.schedule.steps > 1.5 * path.schedule.step).sum()) for path in paths)
        parts += [f"in steps of {steps.pop()}", f"{gaps or 'no'} gap{'' if gaps == 1 else 's'}"]
    return "; ".join(parts + [f"{len(paths)} series"] * (len(paths) > 1))


def describe_noise(inference: DriftInference) -> dict[str, str]:
    family, noise = inference.likelihood.family, inference.best.noise
    facts, scale = {"Noise": "a given covariance function"}, format_number(noise.scale)
    if isinstance(noise, Fractional):
        facts["Noise"] = "Wiener process + " * family.mixed + "fractional Brownian motion"
        source = "given"
        if family.finds_hurst:
            source = "estimated; 95% interval {:.3f} to {:.3f}".format(
                *inference.hurst_limits(0.95)
            )
        facts["Hurst"] = f"{format_number(noise.hurst)} ({source})"
        if family.mixed:
            scale = f"{format_number(noise.wiener)} Wiener, {scale} fractional"
    facts["Scale"] = f"{scale} ({'estimated' if family.scales is None else 'given'})"
    if family.resolution:
        facts["Rounding"] = f"to steps of {family.resolution:g}, allowed for"
    return facts


def describe_errors(inference: DriftInference) -> str:
    df, family = inference.theory.df, inference.likelihood.family
    if family.resolution and not family.bounds:
        return "The standard error and the test take the errors of rounding as normal."
    if math.isinf(df):
        return "The standard error and the test are exact."
    if not family.bounds:
        return f"The t test is exact, on {df:.0f} degrees of freedom."
    known = format_number(inference.best.se)
    return (
        f"The standard error and the t test, on {df:.1f} effective degrees of freedom, allow for "
        f"estimating the noise. Were it known, the error would be {known}."
    )
