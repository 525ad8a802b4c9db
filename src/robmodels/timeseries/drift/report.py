"""What a drift's summary says of its noise and its standard error."""

import math
from typing import TYPE_CHECKING

from robmodels.display.summary import format_number

if TYPE_CHECKING:
    from robmodels.timeseries.drift.result import DriftResult


def describe_noise(result: "DriftResult") -> dict[str, str]:
    family = result.model._likelihood.family
    facts = {"Noise": "a given covariance function"}
    if result.hurst is not None:
        facts["Noise"] = "Wiener process + " * family.mixed + "fractional Brownian motion"
        source = "given"
        if family.finds_hurst:
            source = "estimated; 95% interval {:.3f} to {:.3f}".format(*result.hurst_interval())
        facts["Hurst"] = f"{format_number(result.hurst)} ({source})"
    scale = format_number(result.scale)
    if family.mixed:
        scale = f"{format_number(result.wiener_scale)} Wiener, {scale} fractional"
    return facts | {"Scale": f"{scale} ({'estimated' if family.scales is None else 'given'})"}


def describe_errors(result: "DriftResult") -> str:
    df = result._theory.df
    if math.isinf(df):
        return "The standard error and the test are exact."
    if not result.model._likelihood.family.bounds:
        return f"The t test is exact, on {df:.0f} degrees of freedom."
    known = format_number(result._estimate.se)
    return (
        f"The standard error and the t test, on {df:.1f} effective degrees of freedom, allow for "
        f"estimating the noise. Were it known, the error would be {known}."
    )
