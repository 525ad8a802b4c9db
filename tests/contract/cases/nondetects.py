import numpy as np

from tests.contract.case import Case, regression_table

POWERS = {"coef": 1, "likelihood": lambda fit: -float(fit["n_detects"])}


def concentrations():
    table = regression_table()
    return table.assign(reported=np.exp(table["reported"] / 3))


def sample(right, **options):
    formula, capabilities = f"Cen(reported, censored) ~ {right}", frozenset({"parameters"})
    return Case(
        "CensoredSample", formula, POWERS, options, capabilities, concentrations, "reported"
    )


CASES = [
    sample("1", method="km"),
    sample("g", method="ros"),
    sample("1", method="mle", dist="gamma"),
]
