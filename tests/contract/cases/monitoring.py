from tests.contract.case import Case, positive_table
from tests.contract.checks import along

GIVEN = {"theta0": [1, 1], "theta1": [1.3, 1.1], "sigma": 2, "time": "t"}
STATES = {"probabilities": 0, "power": 0, "value": 1, "fitted": 1, "level": 1, "slope": 1}
STATES |= {"scale": lambda fit: float(fit.get("power", 1))}  # it is of the transformed series
SEQUENTIAL = {"path": 0, "statistic": 0, "lower": 0, "upper": 0}


def monitor(critical_power, **options):
    powers = {"coef": along("term", {"ar1": 0}, 1), "scale": 1, "residuals": 1}
    powers |= {"critical_value": critical_power}
    options = {"time": "t"} | options
    capabilities = frozenset({"parameters"})
    return Case("ARMonitor", "y ~ ar(1)", powers, options, capabilities, lags=1)


CASES = [
    Case("StateChanges", "y ~ 1", STATES, {"time": "t"}, frozenset()),
    Case(
        "StateChanges",
        "y ~ 1",
        STATES,
        {"transform": "boxcox", "memory": 2},
        frozenset(),
        positive_table,
    ),
    monitor(-1),  # an integral over frequencies, whose unit is the inverse of the response's
    monitor(0, statistic="ks", method="fls"),
    Case("SPRT", "y ~ x", SEQUENTIAL, GIVEN, frozenset({"given"})),
]
