"""What every command that reports on a network file shares: its flags, reading and output.

Such a command adds these flags to its own, and then takes four steps::

    check_flags(arguments)
    with for_a_terminal():
        study = my_study(user_path(arguments.file), **reading(arguments))
    print_findings(as_json(study) if arguments.json else as_text(study))
    return save_report(arguments, lambda: my_report(study))
"""

import json
import sys
from argparse import ArgumentParser, Namespace, _ActionsContainer
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from reliabkit.core.checks import check_whole
from reliabkit.core.errors import InputError
from reliabkit.core.wording import naming_flags
from reliabkit.report.blocks import Report
from reliabkit.report.folder import is_one_of
from reliabkit.report.page import write_report
from reliabkit.studies.basis import caught_warnings
from reliabkit.workbook.catalogue import notebook_folder

_READING = (
    "directed", "encoding", "sheet", "columns", "length", "keep_closed", "node_sheet", "node_id",
    "also", "tolerance", "split", "decimal",
)  # fmt: skip


def add_file_flags(parser: ArgumentParser) -> None:
    """The network's file, and how to read it."""
    add = parser.add_argument
    add("file", metavar="FILE", help="a link table, a GIS layer, GraphML, GML, .m, .inp or TNTP")
    group = parser.add_argument_group("reading the file")
    add, direction = group.add_argument, group.add_mutually_exclusive_group().add_argument
    direction("--directed", action="store_const", const=True, help="one-way links")
    direction(
        "--undirected", action="store_const", const=False, dest="directed", help="two-way links"
    )
    add("--encoding", help="of a text file, such as cp1256")
    add("--sheet", help="of a workbook, or the layer of a GIS file")
    add("--columns", nargs=2, default=[], metavar=("FROM", "TO"), help="the headings of the ends")
    add("--length", default="length", metavar="COLUMN", help="the lengths, for a rate by length")
    add("--keep-closed", action="store_true", help="keep what is closed or out of service")
    add("--nodes", dest="node_file", metavar="FILE", help="a table or a layer of the nodes")
    add("--node-sheet", metavar="SHEET", help="its sheet or layer")
    add("--node-id", metavar="COLUMN", help="its ids; default: the column that matches the ends")
    add("--also", nargs="+", default=[], metavar="FILE", help="more links, such as pumps")
    add("--tolerance", type=float, default=0.1, metavar="M", help="to join GIS ends; default: 0.1")
    add("--split", action="store_true", help="split a GIS line where another ends on it")
    add("--decimal", metavar="MARK", help="a table's decimal mark: . or ,")


def add_source_flags(parser: ArgumentParser, exclusive: _ActionsContainer | None = None) -> None:
    """The sources and the demands. `exclusive` is a group of flags that --sources rules out."""
    about = "ask who loses supply from these, or from the file's own"
    (exclusive or parser).add_argument("--sources", nargs="*", metavar="NODE", help=about)
    parser.add_argument("--demand", metavar="COLUMN", help="the nodes' column of demands")


def add_output_flags(parser: ArgumentParser) -> None:
    """What to print, and where to write the report."""
    add = parser.add_argument_group("output").add_argument
    add("--top", type=int, default=5, metavar="K", help="rows to list in a table; default: 5")
    add("--json", action="store_true", help="print one JSON object")
    add("--out", type=Path, metavar="DIR", help="also write a report, with its tables and figures")


def number_or_column(text: str) -> float | str:
    """The type of a flag that takes one number for all, or the name of a column."""
    try:
        return float(text)
    except ValueError:
        return text


def check_flags(arguments: Namespace) -> None:
    """Refuse a bad --top or --out, before any work is done."""
    check_whole(arguments.top, "--top", 1)
    if (out := arguments.out) is None:
        return
    folder, notebooks = out.resolve(), notebook_folder()
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out {out} is a file; give a folder.")
    if is_one_of(folder, [notebooks, notebooks.parent]):
        raise InputError(f"--out {out} holds the workbook's own files; choose another folder.")


def user_path(text: str) -> Path:
    """A file's path, with ~ expanded where the shell left it, as within quotes."""
    return Path(text).expanduser()


def reading(arguments: Namespace) -> dict[str, Any]:
    """The file flags, as the keywords of `read_network`."""
    return {name: getattr(arguments, name) for name in _READING} | {"nodes": arguments.node_file}


@contextmanager
def for_a_terminal() -> Iterator[None]:
    """Let the block's messages advise flags, and print its warnings on stderr as it ends.

    Whatever a library prints in the block goes to stderr too, so that it cannot spoil the JSON.
    """
    warned: list[str] = []
    try:
        with naming_flags(), caught_warnings() as warned, redirect_stdout(sys.stderr):
            yield
    finally:  # a warning may explain an error, as when a wrongly guessed encoding hides a node
        for line in warned:
            print(f"reliabkit: warning: {line}", file=sys.stderr)


def print_findings(findings: str | Mapping[str, Any]) -> None:
    """Print text as it is, and a mapping as one JSON object."""
    text = findings if isinstance(findings, str) else json.dumps(findings, allow_nan=False)
    print(text, flush=True)


def save_report(
    arguments: Namespace, build: Callable[[], Report], inputs: Iterable[str | None] = ()
) -> list[str]:
    """With --out, build the report and write it there. Return the errors, as a command does.

    No input is overwritten. `inputs` are any that the command read besides the file flags' own.
    """
    if (out := arguments.out) is None:
        return []
    import matplotlib

    matplotlib.use("agg")  # a command opens no window, and may have no display
    from reliabkit.plots.style import STYLE

    stream = sys.stderr if arguments.json else sys.stdout
    print("\nWriting the report...", file=stream, flush=True)
    try:
        with matplotlib.rc_context(STYLE), redirect_stdout(sys.stderr):
            report = build()
    except InputError as error:
        return [f"The report was not written. {error}"]
    read = filter(None, [arguments.file, arguments.node_file, *arguments.also, *inputs])
    page = write_report(report, out, keep=[Path(file).expanduser() for file in read])
    print(f"Open {page}", file=stream)
    return []
