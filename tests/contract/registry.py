"""Every model, and every method of it, is listed in cases/, and all are checked alike."""

from functools import cache
from importlib import import_module
from pathlib import Path

import pytest

import robmodels as rm

CASES = [
    case
    for path in sorted(Path(__file__).with_name("cases").glob("*.py"))
    for case in import_module(f"tests.contract.cases.{path.stem}").CASES
]
ONE_OF_EACH = list({case.model: case for case in CASES[::-1]}.values())
FEW = {"n_resamples": 49}


def every(*capabilities):
    chosen = [case for case in CASES if set(capabilities) <= case.capabilities]
    return pytest.mark.parametrize("case", chosen, ids=str)


@cache
def _fit(position):
    return CASES[position].build().fit()


def fitted(case):
    return _fit(CASES.index(case))


def few_if_needed(result):
    """Options for a quick summary. A fit that draws no resamples for it would warn of them."""
    if not isinstance(result, rm.ParametricResult):
        return {}
    return {} if "std_error" in result.tidy(n_resamples=0) else FEW
