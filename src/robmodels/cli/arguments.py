"""The command's arguments and their help."""

import argparse
import sys
from collections.abc import Callable
from typing import Any, NoReturn

import robmodels
from robmodels.cli.catalogue import COMMANDS, FORMULA_TESTS
from robmodels.cli.terminal import write

_EXAMPLES = {
    "fit": 'censored "log(reported) ~ decimal_date(date) + ar(1)" nh4 --time date --confint',
    "test": "normality nile volume --option calibrate=true --plot qq.png",
    "compute": 'qn stackloss "log(stack.loss)"',
    "graph": "10000 --option tau=1.5 --attack targeted",
    "study": "fire --option n=1000 --option tau=1.2,1.8 --option replicates=50",
}
_DATA = "a file (text, a workbook, R, Stata, SPSS, SAS, Parquet) or a data set's name"
# What these stood for before later flags began in the same way.
_ABBREVIATIONS = {"--a": "--against", "--c": "--confint", "--t": "--time"}
_ABBREVIATIONS |= {"--r": "--read", "--re": "--read"}


class _Parser(argparse.ArgumentParser):
    def parse_args(self, args: Any = None, namespace: Any = None) -> Any:
        words = [word.partition("=") for word in (sys.argv[1:] if args is None else args)]
        spelt = [_ABBREVIATIONS.get(flag, flag) + sign + value for flag, sign, value in words]
        return super().parse_args(spelt, namespace)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"robmodels: error: {message}. See `{self.prog} --help`.\n")


class _Help(argparse.Action):
    """After a model's or function's name, describes that instead of the command."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        if getattr(namespace, "name", None) is None:
            parser.print_help()
        else:
            from robmodels.cli.commands import describe

            write(parser.format_usage() + "\n" + describe(self.const, namespace.name))
        sys.exit(0)


def parser() -> argparse.ArgumentParser:
    raw = argparse.RawDescriptionHelpFormatter
    examples = "".join(f"\n  robmodels {name} {rest}" for name, rest in _EXAMPLES.items())
    top = _Parser(
        prog="robmodels",
        description=robmodels.__doc__,
        epilog=f"examples:{examples}",
        formatter_class=raw,
    )
    top.add_argument("--version", action="version", version=robmodels.__version__)
    commands = top.add_subparsers(dest="command", required=True)
    commands.add_parser("datasets", help="list the data sets that ship with robmodels")
    for command, (about, add_own) in _COMMANDS.items():
        epilog = f"example:\n  robmodels {command} {_EXAMPLES[command]}"
        if command in COMMANDS:
            epilog += "\n\n" + f"`robmodels {command} NAME --help` lists NAME's options."
        one = commands.add_parser(
            command, help=about, epilog=epilog, formatter_class=raw, add_help=False
        )
        add = one.add_argument
        if command in COMMANDS:
            add(
                "name", metavar="NAME", choices=COMMANDS[command], help=", ".join(COMMANDS[command])
            )
        add_own(one)
        repeated: dict[str, Any] = {"metavar": "NAME=VALUE", "action": "append", "default": []}
        add("--option", **repeated, help="such as method=joint, bounds=0,1 or s=2:6; repeatable")
        if command != "study":
            add("--read", **repeated, help="an option of read_table, such as sheet=2; repeatable")
        add("--plot", metavar="FILE", help="save the plot; the ending gives the format")
        either = one.add_mutually_exclusive_group().add_argument
        either("--json", action="store_true", help="print one JSON object instead of text")
        if command in ("fit", "test"):
            either("--csv", action="store_true", help="print the table of results as CSV instead")
            add("--report", metavar="FILE", help="write an HTML page of the results and plots")
            _add_by(one)
        add("-h", "--help", action=_Help, nargs=0, const=command, help="show this help")
    return top


def _add_fit(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("formula", metavar="FORMULA", help="an R formula, in quotes")
    add("data", metavar="DATA", help=_DATA)
    add("--time", metavar="COLUMN", help="the column of times")
    add("--groups", metavar="COLUMN", help="the column that names each independent series")
    either = parser.add_mutually_exclusive_group().add_argument
    either("--confint", action="store_true", help="add confidence intervals")
    either("--newdata", metavar="FILE", help="print predictions for these rows, or monitor them")
    either("--against", metavar="FORMULA", help="test against this smaller regression, as anova")


def _add_columns(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", metavar="DATA", help=_DATA)
    parser.add_argument(
        "columns",
        metavar="COLUMN",
        nargs="*",
        default=[],
        help="a name or an R expression; all by default",
    )


def _add_by(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("many series").add_argument
    about = "one result for each group of these columns, as in site,analyte"
    add("--by", metavar="COLUMNS", action="append", help=about)
    add("--adjust", metavar="METHOD", help="for the groups' p-values: BH (default), holm, ...")
    add("--term", metavar="TERM", help="what --plot shows of each group")


def _add_test(parser: argparse.ArgumentParser) -> None:
    _add_columns(parser)
    names = " and ".join(name.removesuffix("_test") for name in FORMULA_TESTS)
    parser.description = f"The tests {names} take FORMULA DATA in place of DATA [COLUMN ...]."


def _add_graph(parser: argparse.ArgumentParser) -> None:
    about = "a number of vertices, with --option tau=; or a file with two columns of edges"
    parser.add_argument("source", metavar="N_OR_FILE", help=about)
    either = parser.add_mutually_exclusive_group().add_argument
    either("--attack", choices=("targeted", "random"), help="remove its vertices one by one")
    either("--fire", metavar="P", help="burn it; --option ignition= is targeted or random")
    either("--estimate", action="store_true", help="estimate tau from its degrees")


_COMMANDS: dict[str, tuple[str, Callable[[argparse.ArgumentParser], None]]] = {
    "fit": ("fit a model", _add_fit),
    "test": ("test a hypothesis about a formula, or one or two columns", _add_test),
    "compute": ("compute a scale, skewness, depth, correlation or distance", _add_columns),
    "graph": ("draw or read a graph, and attack or burn it", _add_graph),
    "study": ("simulate attacks or fires over a grid of graphs", lambda parser: None),
}
