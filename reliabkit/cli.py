"""The command line. Each command imports what it needs when it runs, to start quickly."""

import argparse
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from reliabkit.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 1 if its work failed, and 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a legacy code page lacks most of our symbols
            stream.reconfigure(errors="backslashreplace")
    # nbformat loads jsonschema, which spends seconds on this optional grammar that we never use.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    arguments = _parser().parse_args(argv)
    try:
        errors = arguments.command(arguments)
    except (InputError, OSError) as error:
        print(f"reliabkit: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("reliabkit: interrupted", file=sys.stderr)
        return 130
    for message in errors:
        print(f"reliabkit: {message}", file=sys.stderr)
    return 1 if errors else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="reliabkit", description="A workbook on the reliability of infrastructure networks."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    notebooks = "a number (03) or a path; the whole series if left out"

    run = commands.add_parser("run", help="execute notebooks and print the scorecard")
    run.add_argument("notebooks", nargs="*", metavar="NOTEBOOK", help=notebooks)
    run.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter in every chosen notebook that has it",
    )
    run.add_argument(
        "--out", type=Path, default=Path("results"), metavar="DIR", help="default: results"
    )
    run.set_defaults(command=_run)
    # Before Python 3.13, argparse takes a value such as -1e-3 for a flag.
    run._negative_number_matcher = re.compile(r"-\.?\d")

    refresh = commands.add_parser("refresh", help="renew a checkout's saved outputs and figures/")
    refresh.add_argument("notebooks", nargs="*", metavar="NOTEBOOK", help=notebooks)
    refresh.set_defaults(command=_refresh)
    return parser


def _run(arguments: argparse.Namespace) -> list[str]:
    from reliabkit.workbook.running import run

    return run(arguments.notebooks, dict(arguments.parameter), arguments.out)


def _refresh(arguments: argparse.Namespace) -> list[str]:
    from reliabkit.workbook.refresh import refresh

    return refresh(arguments.notebooks)
