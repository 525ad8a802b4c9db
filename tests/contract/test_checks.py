"""The contract's comparisons notice deliberate faults."""

import warnings

import numpy as np
import pandas as pd
import pytest

import robmodels as rm
from tests.contract.checks import FACTOR, ROW_LABELS, follows_units, mishandled, same_values
from tests.contract.registry import CASES, fitted

ONE_OF_EACH = {case.model: case for case in CASES}.values()
each_model = pytest.mark.parametrize("case", ONE_OF_EACH, ids=str)


def spoilt(dataset, name, factor):
    """With the variable's largest number multiplied, or else its last entry changed."""
    values = dataset[name].to_numpy().copy()
    flat = values.reshape(-1)
    if values.dtype.kind == "f":
        flat[np.nanargmax(np.abs(flat))] *= factor
    else:
        flat[-1] = {"b": np.logical_not, "i": lambda n: n + 1}.get(flat.dtype.kind, repr)(flat[-1])
    return dataset.assign({name: (dataset[name].dims, flat.reshape(values.shape))})


@each_model
def test_one_wrong_number_count_flag_or_label_makes_fits_differ(case):
    right = fitted(case).to_xarray()
    same_values(right, right.copy(deep=True))
    for name in right.variables.keys() - ROW_LABELS:
        with pytest.raises(AssertionError, match=name):
            same_values(right, spoilt(right, name, 1.0001))
        with pytest.raises(AssertionError):
            same_values(right, right.drop_vars(name))


@each_model
def test_a_power_that_is_one_out_breaks_the_units(case):
    before, after = fitted(case).to_xarray(), case.in_other_units(FACTOR).fit().to_xarray()
    follows_units(before, after, case.powers)
    for name in before.data_vars:
        for factor in (FACTOR, 1 / FACTOR):
            with pytest.raises(AssertionError, match=name):
                follows_units(before, spoilt(after, name, factor), case.powers)
    with pytest.raises(AssertionError, match="does not state the power of new"):
        follows_units(before.assign(new=1.0), after.assign(new=1.0), case.powers)


def test_silence_and_false_warnings_are_both_noticed():
    def method(used=0, ignored=0, warned=0, both=0):
        given = " and ".join(f"{k}=" for k, v in {"warned": warned, "both": both}.items() if v)
        if given:
            warnings.warn(f"Nothing is changed by {given}: used=1.", rm.UnusedOptionWarning, 2)
        return pd.DataFrame({"answer": [used + both]})

    changes = dict.fromkeys(["used", "ignored", "warned", "both"], 1)
    assert mishandled(method, {}, changes) == ["ignored", "both"]
