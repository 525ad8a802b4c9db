from tests.contract.case import IN_TIME, Case


def censored(**options):
    formula = "Cen(reported, censored) ~ x + g + ar(1)"
    options = {"time": "t"} | options
    return Case("CensoredRegression", formula, options, IN_TIME, response="reported")


def robust(method):
    return Case("RobustRegression", "y ~ x + g", {"method": method})


CASES = [
    censored(),
    censored(method="partial"),
    censored(method="joint", censoring="aalen", scores="normal"),
    censored(method="gaussian"),
    censored(step=2.5),
    censored(method="gaussian", step=2.5),
    Case("RankRegression", "y ~ x + g"),
    Case("RankRegression", "y ~ x + g + ar(1)", {"time": "t", "step": 2.5}, IN_TIME),
    Case(
        "RankRegression",
        "y ~ x + g + ar(2)",
        {"time": "t", "method": "joint"},
        IN_TIME,
    ),
    robust("mm"),
    robust("lts"),
    robust("lms"),
]
