"""The comparisons that the contract rests on. test_checks.py shows that each can fail."""

import re
import warnings

import numpy as np
import pandas as pd
import xarray as xr

import robmodels as rm

FACTOR = 37.0
ROW_LABELS = {"row", "time", "group"}
# Each is this multiple of the log-likelihood, up to a constant.
LOGARITHMS = {"loglik": 1, "aic": -2, "bic": -2}


def same_fit(one, other):
    assert one.nobs == other.nobs
    same_values(one.to_xarray(), other.to_xarray())


def same_values(first, second):
    """Numbers, counts, flags and text all agree, apart from the labels of the rows."""
    names, others = (one.variables.keys() - ROW_LABELS for one in (first, second))
    assert names == others, names ^ others
    for name in names:
        old, new = first[name], second[name]
        assert (old.dims, old.shape) == (new.dims, new.shape), name
        if old.dtype.kind == "f":
            np.testing.assert_allclose(old, new, rtol=1e-7, atol=1e-9, err_msg=name)
        else:
            assert_same_entries(old, new, name)


def assert_same_entries(old, new, name):
    old, new = (pd.Series(one.to_numpy().ravel(), dtype=object) for one in (old, new))
    assert ((old == new) | (old.isna() & new.isna())).all(), name


def follows_units(before, after, powers):
    """Each number is ``FACTOR`` to its stated power times what it was; the rest is unchanged."""
    assert before.data_vars.keys() == after.data_vars.keys()
    for name, old in before.data_vars.items():
        if old.dtype.kind != "f":
            assert_same_entries(old, after[name], name)
            continue
        stated = "likelihood" if name in LOGARITHMS else name
        assert stated in powers, f"The case does not state the power of {stated}."
        power = powers[stated](before) if callable(powers[stated]) else powers[stated]
        if name in LOGARITHMS:
            back = after[name].variable - LOGARITHMS[name] * power * np.log(FACTOR)
        else:
            back = after[name].variable / FACTOR**power
        slack = 1e-5 * np.nanmax(np.abs(old))
        np.testing.assert_allclose(back, old, rtol=1e-5, atol=slack, err_msg=name)


def along(axis, powers, otherwise):
    """Powers that differ along an axis: each goes with a pattern for the labels."""

    def power(label):
        return next((k for pattern, k in powers.items() if re.fullmatch(pattern, label)), otherwise)

    return lambda fit: xr.Variable(axis, [float(power(label)) for label in fit[axis].values])


def answer_and_unused(method, options):
    """What a call gives, and the options that it says were given in vain."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", rm.UnusedOptionWarning)
        answer = method(**options)
    said = [str(one.message) for one in caught if one.category is rm.UnusedOptionWarning]
    unused = {name for text in said for name in re.findall(r"(\w+)=", text.partition(":")[0])}
    return answer.to_csv() if isinstance(answer, pd.DataFrame) else str(answer), unused


def mishandled(method, usual, changes):
    """The changes that neither alter the answer nor bring a warning, or that do both."""
    before, _ = answer_and_unused(method, usual)
    faults = []
    for name, value in changes.items():
        try:
            after, unused = answer_and_unused(method, usual | {name: value})
        except rm.RobmodelsError:
            continue  # a refusal is not silence
        if (after != before) == (name in unused):
            faults.append(name)
    return faults
