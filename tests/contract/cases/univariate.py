from tests.contract.case import Case, positive_table, regression_table

POWER = {"coef": 0, "residuals": 1}  # the transformation is scaled to keep the response's unit
SEARCH = {
    **dict.fromkeys(["value", "residual", "mean", "mu", "sigma"], 1),
    "variance": 2,
    **dict.fromkeys(["t", "t_lower", "t_upper", "t_p_value"], 0),
    **dict.fromkeys(["t_lower_simultaneous", "t_upper_simultaneous"], 0),
}


def power(formula, method, *more):
    capabilities = frozenset({"parameters", *more})
    return Case("BoxCox", formula, POWER, {"method": method}, capabilities, positive_table)


CASES = [
    power("y ~ 1", "rsw"),
    power("y ~ x + g", "ml", "predict"),
    power("y ~ x", "m", "predict"),
    Case(
        "ForwardSearch",
        "y ~ 1",
        SEARCH,
        {"mu": 1},
        frozenset(),
        lambda: regression_table().iloc[:40],
    ),
]
