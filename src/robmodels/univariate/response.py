"""The response of a model for independent values."""

import numpy as np

from robmodels.base.errors import RobmodelsError, name_rows
from robmodels.formula import convert
from robmodels.formula.evaluate import located
from robmodels.formula.model_frame import ModelFrame, refuse_infinite
from robmodels.formula.values import Censored
from robmodels.native.arrays import Floats


def plain_response(frame: ModelFrame, least: int) -> Floats:
    """At least ``least`` finite, uncensored numbers that are not all equal."""
    if frame.terms.response is None or frame.response is None:
        raise RobmodelsError("The formula needs a response, as in 'y ~ 1'.")
    frame.refuse_offsets_and_ar()
    name = str(frame.terms.response)
    with located(frame.terms.response):
        y = convert.measurement(frame.response)
    if isinstance(y, Censored):
        if y.is_censored.any():
            raise RobmodelsError(
                f"{name} is censored in {name_rows(frame.index[y.is_censored])}, and this model "
                "needs every value. Use CensoredRegression."
            )
        y = y.lower
    refuse_infinite(y, name, frame.index)
    if len(y) < least:
        raise RobmodelsError(f"Too few rows: this needs at least {least}, and there are {len(y)}.")
    if np.ptp(y) == 0:
        raise RobmodelsError(f"The response {name} is constant.")
    return y
