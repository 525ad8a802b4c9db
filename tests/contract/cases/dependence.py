import numpy as np

from tests.contract.case import Case, regression_table
from tests.contract.checks import along


def measured_table():
    """As ``regression_table``, with a third measurement z, its bounds, and 105 batches."""
    data = regression_table()
    rng = np.random.default_rng(2)
    z = data["x"] + rng.standard_t(3, len(data))
    return data.assign(z=z, top=z + rng.exponential(size=len(z)), batch=data["x"].rank() // 1.15)


ONLY_Y = along("variable", {"y": 1}, 0)
SIGNS = {"coef": 0, "correlation": 0, "scales": ONLY_Y}
INTERVALS = {"eigenvalues": 0, "loadings": 0, "scores": 0, "intervals": ONLY_Y, "mean": ONLY_Y}
INTERVALS |= {"variance": along("variable", {"y": 2}, 0)}


def signs(**options):
    capabilities = frozenset({"parameters"})
    formula = "~ x + y + z"
    return Case("SpatialSignCorrelation", formula, SIGNS, options, capabilities, measured_table)


def intervals(**options):
    formula = "~ interval(z, top) + x + y"
    return Case("IntervalPCA", formula, INTERVALS, options, frozenset(), measured_table)


CASES = [
    signs(),
    signs(method="multivariate", scale="qn"),
    intervals(),
    intervals(method="vpca", by="batch"),
]
