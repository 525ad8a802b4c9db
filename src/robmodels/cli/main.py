"""The ``robmodels`` command: runs it, with one line for each error or warning."""

import sys
import warnings
from collections.abc import Sequence

from robmodels.base.errors import RobmodelsError, RobmodelsWarning
from robmodels.cli.arguments import parser
from robmodels.cli.terminal import write


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parser().parse_args(argv)
    shown: list[str] = []

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.append(str(message))
            print(f"robmodels: warning: {_one_line(message)}", file=sys.stderr)

    try:
        from robmodels.cli import commands, output  # late, so that --help is instant

        with warnings.catch_warnings():
            warnings.simplefilter("always", RobmodelsWarning)
            warnings.showwarning = show
            found = getattr(commands, arguments.command)(arguments)
    except RobmodelsError as error:
        print(f"robmodels: error: {_one_line(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    write(found if isinstance(found, str) else output.as_json(found | {"warnings": shown}))
    return 0


def _one_line(message: object) -> str:
    return " ".join(line.strip() for line in str(message).splitlines())
