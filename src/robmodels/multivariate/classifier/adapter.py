"""DepthClassifier as a scikit-learn estimator. Nothing else imports scikit-learn."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from robmodels.base.errors import RobmodelsError
from robmodels.base.options import Seed
from robmodels.multivariate.classifier.settings import Tunable
from robmodels.native.arrays import Floats

# For the expected_failed_checks= of scikit-learn's check_estimator.
EXPECTED_FAILED_CHECKS = {
    "check_fit2d_1feature": "It has a class of two rows, too few for a depth or cross-validation."
}


@dataclass(kw_only=True, eq=False, repr=False)
class DepthEstimator(ClassifierMixin, BaseEstimator):
    """Takes the options of ``DepthClassifier``, and ``random_state`` for its ``rng``.

    After ``fit``, ``result_`` holds the robmodels result, with its summary and plot.

    Examples
    --------
    >>> import robmodels as rm
    >>> X, y = [[0], [1], [2], [3], [10], [11], [12], [13]], list("aaaabbbb")
    >>> rm.DepthClassifier.sklearn(depth="mahalanobis").fit(X, y).predict([[2], [9]]).tolist()
    ['a', 'b']
    """

    model: Callable[..., Any]  # DepthClassifier, handed in because its module imports this one
    method: str = "ddalpha"
    depth: str | None = None
    priors: Any = None
    outsiders: str = "lda"
    pooling: float | str | None = None
    locality: Tunable = None
    bandwidth: Tunable = None
    p: Tunable = None
    robust: bool | None = None
    skew_adjusted: bool = False
    exact: bool | None = None
    n_directions: int | None = None
    k: int | None = None
    max_degree: int | None = None
    random_state: Seed | np.random.RandomState = None

    def fit(self, X: Any, y: Any) -> Self:
        X, y = validate_data(self, X, y, dtype=np.float64, ensure_min_samples=2)
        check_classification_targets(y)
        options = asdict(self)
        model, rng = options.pop("model"), options.pop("random_state")
        if str(self.outsiders).lower() == "ignore":
            raise RobmodelsError('scikit-learn needs a class for every row, so not "ignore".')
        self.classes_, codes = np.unique(y, return_inverse=True)
        table = self._table(X)
        response = "y" + "_" * max(map(len, table.columns)) if "y" in table else "y"
        table[response] = pd.Categorical.from_codes(codes, self.classes_)
        rng = int(rng.randint(2**31)) if isinstance(rng, np.random.RandomState) else rng
        self.result_ = model(f"{response} ~ .", table, **options).fit(rng=rng)
        return self

    def predict(self, X: Any) -> np.ndarray:
        codes = self._predict(X, "class").cat.codes.to_numpy()
        return self.classes_[codes]

    def predict_proba(self, X: Any) -> Floats:
        """The rule's scores. They sum to 1, but only some rules' are estimated probabilities."""
        return self._predict(X, "score").to_numpy(copy=True)

    def _predict(self, X: Any, what: str) -> Any:
        check_is_fitted(self)
        X = validate_data(self, X, dtype=np.float64, reset=False)
        return self.result_.predict(self._table(X), what)

    def _table(self, X: Floats) -> pd.DataFrame:
        names = getattr(self, "feature_names_in_", [f"x{at}" for at in range(X.shape[1])])
        return pd.DataFrame(X, columns=list(names))
