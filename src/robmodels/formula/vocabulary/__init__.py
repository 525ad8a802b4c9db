"""The R functions that a formula may call. Importing a module registers its functions."""

from robmodels.formula.vocabulary import (  # noqa: F401
    bases,
    calendar,
    censoring,
    contrasts,
    elementwise,
    factors,
    intervals,
    summaries,
    vectors,
)
from robmodels.formula.vocabulary.registry import FUNCTIONS

__all__ = ["FUNCTIONS"]
