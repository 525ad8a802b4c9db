"""What the command does once its arguments are parsed. It holds no statistics of its own."""

import inspect
import warnings
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import robmodels
from robmodels.base.errors import RobmodelsError, UnusedOptionWarning, suggestion
from robmodels.base.options import repeatable_generator
from robmodels.cli import options, output
from robmodels.cli.catalogue import COMMANDS, FUNCTIONS
from robmodels.core.result import ParametricResult
from robmodels.display.summary import Table
from robmodels.formula.columns import to_pandas
from robmodels.formula.evaluate import Scope
from robmodels.formula.parser import parse_expression
from robmodels.tables import shipped
from robmodels.tables.read import read_table

Output = str | dict[str, Any]  # text, or the fields of a JSON object

_BOOTSTRAP = ("n_resamples", "rng", "n_jobs", "progress")


def datasets(arguments: Namespace) -> str:
    width = max(map(len, shipped.names()))
    return "\n".join(f"{name:{width}}  {shipped.TITLES[name]}" for name in shipped.names())


def describe(command: str, name: str) -> str:
    """The docstring of what ``name`` runs, and its options with their defaults."""
    target = getattr(robmodels, COMMANDS[command][name])
    defaults = {
        one.name: "" if one.default in (None, one.empty) else f"={one.default}"
        for function in (target, getattr(target, "fit", target))
        for one in inspect.signature(function).parameters.values()
    }
    lines = [f"  {option}{defaults[option]}" for option in _own_options(target)]
    about = (inspect.getdoc(target) or "").partition("\nExamples\n")[0].rstrip()
    return "\n".join([f"{target.__name__}: {about}", "", "Values for --option:", *lines])


def fit(arguments: Namespace) -> Output:
    model_class = getattr(robmodels, COMMANDS["fit"][arguments.name])
    for_model, for_fit = options.keywords(model_class), options.keywords(model_class.fit)
    named = [f"{n}={getattr(arguments, n)}" for n in ("time", "groups") if getattr(arguments, n)]
    known = [*_own_options(model_class), *_BOOTSTRAP, "level"]
    given = options.parse([*arguments.option, *named], known, model_class.__name__)
    data = _load(arguments.data, arguments.read)
    newdata = arguments.newdata and _load(arguments.newdata, arguments.read)
    model = model_class(arguments.formula, data, **options.among(given, for_model))
    result = model.fit(**options.among(given, for_fit))
    if arguments.against:
        reduced = model.update(arguments.against).fit(**options.among(given, for_fit))
        return _report(robmodels.anova(reduced, result), arguments)
    if arguments.newdata:
        use = getattr(result, "monitor", None) or getattr(result, "predict", None)
        if use is None:
            raise RobmodelsError(f"{model_class.__name__} makes no predictions for --newdata.")
        return _report(use(newdata), arguments)
    heading = {"model": model_class.__name__, "formula": model.formula, "nobs": result.nobs}
    if isinstance(result, ParametricResult):
        found = _estimates(result, arguments, given)
    else:
        unused = sorted(given.keys() - {*for_model, *for_fit}) + ["--confint"] * arguments.confint
        if unused:
            raise RobmodelsError(f"{model_class.__name__} has no bootstrap: leave out {unused[0]}.")
        found = _report(result, arguments)
    return found if isinstance(found, str) else heading | found


def compute(arguments: Namespace) -> Output:
    name = COMMANDS[arguments.command][arguments.name]
    function, vectors = getattr(robmodels, name), FUNCTIONS[name]
    given = options.parse(arguments.option, _own_options(function), name)
    data = _load(arguments.data, arguments.read)
    columns = [_column(data, text) for text in arguments.columns or map(str, data.columns)]
    if vectors not in (None, len(columns)):
        raise RobmodelsError(f"{name} takes {vectors} column(s): name that many after the data.")
    found = function(*(columns if vectors else [pd.concat(columns, axis=1)]), **given)
    return _report(found, arguments)


test = compute


def graph(arguments: Namespace) -> Output:
    known = ["rng", "tau", *["ignition"] * (arguments.fire is not None)]
    given = options.parse(arguments.option, known, "graph")
    draws = {"rng": repeatable_generator(given.get("rng"))}
    if arguments.source.isdecimal() != ("tau" in given):
        raise RobmodelsError("Give a number of vertices with --option tau=, or a file of edges.")
    found: Any
    if "tau" in given:
        found = robmodels.ConfigurationGraph(int(arguments.source), given["tau"], **draws)
    else:
        found = robmodels.ConfigurationGraph.from_edges(_load(arguments.source, arguments.read))
    if arguments.attack:
        found = found.attack(arguments.attack, **draws)
    elif arguments.fire is not None:
        found = found.fire(
            options.single(arguments.fire), **options.among(given, ["ignition"]), **draws
        )
    elif arguments.estimate:
        found = found.estimate_tau()
    return _report(found, arguments)


def study(arguments: Namespace) -> Output:
    function = getattr(robmodels, COMMANDS["study"][arguments.name])
    given = options.parse(arguments.option, _own_options(function), function.__name__)
    if not given.keys() >= {"n", "tau"}:
        raise RobmodelsError("A study needs --option n= and --option tau=, as in tau=1.2,1.5.")
    return _report(function(**given), arguments)


def _own_options(target: Any) -> list[str]:
    if hasattr(target, "fit"):
        return [*options.keywords(target), *options.keywords(target.fit)]
    inputs = FUNCTIONS.get(target.__name__, 0)
    # A function of one table may take a second in Python, but not here.
    return [
        name
        for name in options.keywords(target, 1 if inputs is None else inputs)
        if name not in ("y", "data")
    ]


def _report(found: Any, arguments: Namespace) -> Output:
    if arguments.plot:
        output.save_plot(found, arguments.plot)
    return output.as_fields(found) if arguments.json else output.as_text(found)


def _estimates(result: ParametricResult, arguments: Namespace, given: dict[str, Any]) -> Output:
    if arguments.plot:
        output.save_plot(result, arguments.plot)
    resampling = options.among(given, _BOOTSTRAP)
    intervals = None
    if arguments.confint:
        intervals = result.confint(**options.among(given, ["level"]), **resampling)
        warnings.simplefilter("ignore", UnusedOptionWarning)  # the intervals used them
    if not arguments.json:
        parts = [str(result.summary(**resampling))]
        if intervals is not None:
            is_own = inspect.signature(result.confint).parameters["method"].default == "auto"
            title = "Confidence intervals" if is_own else "Bootstrap percentile intervals"
            parts.append(Table(title, intervals).text())
        return "\n\n".join(parts)
    table = result.tidy(**resampling).set_index("term").select_dtypes("number")
    table = table.rename(columns={"estimate": "coef", "std_error": "se"})
    figures = result.glance().drop("nobs").to_dict()
    fields = {"converged": result.converged, **table.to_dict(), **figures}
    if (template := getattr(result, "template", None)) is not None:
        fields["template"] = template
    if intervals is not None:
        fields["confint"] = intervals.to_dict("index")
    return fields


def _column(data: pd.DataFrame, text: str) -> pd.Series:
    """A column by its name, or an R expression such as ``log(x)``."""
    scope = Scope(data, {})
    if (column := scope.column(text)) is not None:
        return column.rename(text)
    return to_pandas(scope.per_row(parse_expression(text, "column")), data.index, text)


def _load(source: str, read: Sequence[str]) -> pd.DataFrame:
    given, path = options.parse(read, options.keywords(read_table), "--read"), Path(source)
    if source in shipped.names() and not path.is_file():
        if given:
            raise RobmodelsError(f"--read applies to files, and {source!r} is a shipped data set.")
        return shipped.load(source)
    if not path.suffix and not path.exists():
        raise RobmodelsError(
            f"{source!r} is neither a file nor a data set.{suggestion(source, shipped.names())}"
        )
    return read_table(path, **given)
