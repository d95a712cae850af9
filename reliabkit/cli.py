"""The command line. Each command imports what it needs when it runs, to start quickly."""

import argparse
import logging
import re
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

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
        with _as_a_command():
            errors = arguments.command(arguments)
    except (InputError, OSError) as error:
        cause = str(error)
        if isinstance(error, OSError) and error.filename:
            cause = f"Cannot use {error.filename}: {error.strerror}."
        print("reliabkit:", *cause.splitlines(), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("reliabkit: interrupted", file=sys.stderr)
        return 130
    for message in errors:
        print(f"reliabkit: {message}", file=sys.stderr)
    return 1 if errors else 0


@contextmanager
def _as_a_command() -> Iterator[None]:
    """Warnings are a plain line each, and `kill` stops the kernels as Ctrl-C does."""

    def warn(message: object, *_: object, **__: object) -> None:
        print(f"reliabkit: warning: {message}", file=sys.stderr)

    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    logging.disable(logging.ERROR)  # Dask and nbclient log tracebacks for what we say in a line
    try:
        with warnings.catch_warnings():
            warnings.showwarning = warn
            yield
    finally:
        logging.disable(logging.NOTSET)
        signal.signal(signal.SIGTERM, before)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # Before Python 3.13, argparse takes a value such as -1e-3 for a flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"reliabkit: {message}; see {self.prog} --help\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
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

    analyze = commands.add_parser("analyze", help="the reliability of the network in a file")
    _analyze_options(analyze)

    _sweep_options(commands.add_parser("sweep", help="run a notebook over a grid of parameters"))

    init = commands.add_parser("init", help="copy the workbook into a folder, overwriting nothing")
    init.add_argument("folder", type=Path, metavar="DIR")
    init.add_argument("--student", action="store_true", help="with prompts in place of solutions")
    init.set_defaults(command=_init)

    about = "mark a folder of students' notebooks; this runs their code"
    mark = commands.add_parser("mark", help=about, description=about)
    mark.add_argument("folder", type=Path, metavar="DIR")
    mark.add_argument(
        "--out", type=Path, default=Path("marks.csv"), metavar="FILE", help="default: marks.csv"
    )
    mark.add_argument(
        "--timeout", type=float, default=120, metavar="SECONDS", help="for a cell; default: 120"
    )
    mark.set_defaults(command=_mark)

    refresh = commands.add_parser("refresh", help="renew a checkout's saved outputs and figures/")
    refresh.add_argument("notebooks", nargs="*", metavar="NOTEBOOK", help=notebooks)
    refresh.set_defaults(command=_refresh)
    return parser


def _analyze_options(parser: argparse.ArgumentParser) -> None:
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


def _sweep_options(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(command=_sweep)
    add = parser.add_argument
    add("notebook", metavar="NOTEBOOK", help="a number (03) or a path")
    add(
        "--grid",
        action="extend",
        nargs="+",
        required=True,
        metavar="NAME=V1,V2",
        help="a parameter's values, or a YAML or CSV file; several are combined",
    )
    add(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="one value for every point",
    )
    add("--out", type=Path, required=True, metavar="DIR", help="the same folder again resumes")
    add("--jobs", type=int, metavar="N", help="points at once; default: the cores, up to 4")
    add("--timeout", type=float, default=3600, metavar="SECONDS", help="for a point; default: 3600")
    add("--all-cells", action="store_true", help="run the whole notebook, not only its scenario")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--input", action="append", default=[], metavar="FILE", help="one more file to send to it")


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


def _sweep(arguments: argparse.Namespace) -> list[str]:
    from reliabkit.workbook.sweeping.driver import sweep
    from reliabkit.workbook.sweeping.grid import from_flags

    grids = [*from_flags(arguments.grid), *({name: [value]} for name, value in arguments.parameter)]
    options = {
        name: vars(arguments)[name] for name in ("out", "jobs", "timeout", "all_cells", "scheduler")
    }
    table = sweep(arguments.notebook, *grids, inputs=arguments.input, **options)
    print(
        table.drop(columns=["error", "notebook"]).to_string(
            index=False, max_rows=40, max_colwidth=40
        )
    )
    print(f"Wrote {arguments.out / 'results.csv'}")
    errors = table["error"][table["status"] != "ok"]
    return [
        f"{count} of {len(table)} points: {error}"
        for error, count in errors.value_counts().head().items()
    ]


def _init(arguments: argparse.Namespace) -> list[str]:
    from reliabkit.workbook.handout import hand_out

    written, kept = hand_out(arguments.folder, arguments.student)
    for path in kept:
        print(f"Kept {path} as it was.")
    print(f"Wrote {len(written)} files to {arguments.folder}. Start JupyterLab there: jupyter lab")
    return []


def _mark(arguments: argparse.Namespace) -> list[str]:
    from reliabkit.workbook.marking import write_marks

    return write_marks(arguments.folder, arguments.out, arguments.timeout)


def _refresh(arguments: argparse.Namespace) -> list[str]:
    from reliabkit.workbook.refresh import refresh

    return refresh(arguments.notebooks)
