"""Advice for what is written in a formula out of habit, from Python or from algebra."""

from collections.abc import Collection, Mapping

from robmodels.formula.syntax import Chain
from robmodels.formula.values import Factor, Logical, Value

_MODULES = ("np", "numpy", "math", "scipy", "sp", "special", "pd", "pandas")
_IN_R = {
    **dict.fromkeys(("absolute", "fabs"), "abs(x)"),
    **dict.fromkeys(("power", "pow", "square"), "I(x^2)"),
    **{f"arc{name}": f"a{name}(x)" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "ceil": "ceiling(x)",
    "center": "scale(x, scale = FALSE)",
    "clip": "pmin(pmax(x, low), high)",
    "cr": "ns(x, df = 3)",
    "expit": "plogis(x)",
    "isnan": "is.na(x)",
    "ln": "log(x)",
    "logit": "qlogis(x)",
    "maximum": "pmax(x, z)",
    "minimum": "pmin(x, z)",
    "Q": "the name in back-quotes",
    "standardize": "scale(x)",
    "std": "sd(x)",
    "to_datetime": "as.Date(x)",
    "where": "ifelse(condition, yes, no)",
}


def without_module(name: str) -> str:
    """The last part of a name from one of Python's modules, and any other name whole.

    >>> without_module("np.log"), without_module("as.Date")
    ('log', 'as.Date')
    """
    return name.rpartition(".")[2] if name.partition(".")[0] in _MODULES else name


def r_spelling(function: str, arguments: str, known: Collection[str]) -> str:
    """A sentence on how R writes this function of Python's, or nothing."""
    name = without_module(function)
    written = _IN_R.get(name, f"{name}({arguments})" if name in known else "")
    return written and f" A formula is written in R: write {written}."


def lost_powers(idle: Mapping[Chain, tuple[str, ...]], values: Mapping[str, Value]) -> list[str]:
    """A warning for each term of numbers that is crossed with itself, which leaves it as it is."""
    return [
        f"{node} is fitted as {':'.join(term)} alone: in a formula, {_crossing(node)} crosses "
        f"terms, as in R. For arithmetic write I({node})."
        for node, term in idle.items()
        if not all(isinstance(values[label], Factor | Logical) for label in term if label in values)
    ]


def _crossing(node: Chain) -> str:
    return "^ (or **)" if node.operators == ("^",) else node.operators[0]
