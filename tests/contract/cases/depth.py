import numpy as np
import pandas as pd

from tests.contract.case import Case


def labelled_table():
    """Columns t, x and z, and a class y that depends on the last two."""
    rng = np.random.default_rng(1)
    y = rng.integers(2, size=50)
    columns = {"x": rng.normal(2 * y), "z": rng.normal(0, 1 + y), "y": y, "t": np.arange(50)}
    return pd.DataFrame(columns, index=[f"r{at}" for at in range(50)])


def classifier(method, **options):
    # Labels have no residuals, so the classifier's own tests check what "predict" would.
    options = {"method": method} | options
    powers = {"score": 0, "prior": 0}
    return Case("DepthClassifier", "y ~ x + z", powers, options, frozenset(), labelled_table)


CASES = [
    classifier("ddalpha"),
    classifier("polynomial", depth="mahalanobis", max_degree=1),
    classifier("knn", depth="mahalanobis"),
    classifier("additive", depth="mahalanobis"),
    classifier("density", depth="lp", p=1),
    classifier("max_depth", depth="zonoid"),
    classifier("max_rank", depth="halfspace"),
    classifier("symmetrized_knn"),
    classifier("distributional_knn", depth="mahalanobis"),
    classifier("linear"),
    classifier("quadratic", depth="regression"),
]
