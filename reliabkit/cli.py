"""The command line. Each command imports what it needs when it runs, to start quickly."""

import argparse
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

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
        print("reliabkit:", *str(error).splitlines(), file=sys.stderr)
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

    analyze = commands.add_parser("analyze", help="the reliability of the network in a file")
    _analyze_options(analyze)

    refresh = commands.add_parser("refresh", help="renew a checkout's saved outputs and figures/")
    refresh.add_argument("notebooks", nargs="*", metavar="NOTEBOOK", help=notebooks)
    refresh.set_defaults(command=_refresh)
    return parser


def _analyze_options(parser: argparse.ArgumentParser) -> None:
    def refuse(message: str) -> NoReturn:
        parser.exit(2, f"reliabkit: {message}; see reliabkit analyze --help\n")

    parser.error = refuse  # type: ignore[method-assign]
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    parser.set_defaults(command=_analyze)
    add = parser.add_argument
    add("file", metavar="FILE", help="a link table (CSV, TSV, xlsx), GraphML, GML, .m, .inp, TNTP")
    add("--terminals", nargs="+", default=[], metavar="NODE", help="all nodes if left out")
    chance = parser.add_mutually_exclusive_group().add_argument
    chance("--p", type=_number_or_name, help="the chance that a link works: a number or a column")
    chance("--q", type=_number_or_name, help="the chance that a link fails, likewise")
    chance(
        "--rate", type=_number_or_name, help="breaks per unit of length: p = exp(-rate x length)"
    )
    add("--length", default="length", metavar="COLUMN", help="the lengths for --rate")
    add("--node-p", type=_number_or_name, metavar="P", help="as --p, for nodes; default: 1")
    way = parser.add_mutually_exclusive_group().add_argument
    way("--directed", action="store_const", const=True, help="the first terminal is the source")
    way("--undirected", action="store_const", const=False, dest="directed", help="two-way links")
    add("--encoding", help="of a text file, such as cp1256")
    add("--sheet", help="of a workbook")
    add("--decimal", metavar="MARK", help="a table's decimal mark: . or ,")
    add("--top", type=int, default=5, metavar="K", help="links and cuts to list; default: 5")
    add("--samples", type=int, default=100_000, metavar="N", help="if sampled; default: 100000")
    add("--seed", type=int, default=0, metavar="N", help="if sampled; default: 0")
    add("--memory-gb", type=float, default=1.5, metavar="GB", help="sample past it; default: 1.5")
    add("--json", action="store_true", help="print one JSON object")
    add("--out", type=Path, metavar="DIR", help="also write a report, its tables and its notebook")


def _number_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _analyze(arguments: argparse.Namespace) -> list[str]:
    from reliabkit.workbook.analyze import analyze

    settings = {name: value for name, value in vars(arguments).items() if name != "command"}
    return analyze(settings.pop("out"), settings.pop("json"), settings)


def _run(arguments: argparse.Namespace) -> list[str]:
    from reliabkit.workbook.running import run

    return run(arguments.notebooks, dict(arguments.parameter), arguments.out)


def _refresh(arguments: argparse.Namespace) -> list[str]:
    from reliabkit.workbook.refresh import refresh

    return refresh(arguments.notebooks)
