"""What every command that reports on a network file shares: its flags, reading and output.

Such a command adds these flags to its own, and then takes four steps::

    check_flags(arguments)
    with warnings_on_stderr():
        result = compute(read_graph(arguments))
    print_findings(as_json(result) if arguments.json else as_text(result))
    return save_report(arguments, lambda: my_report(result))
"""

import json
import sys
from argparse import ArgumentParser, Namespace, _ActionsContainer
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import networkx as nx

from reliabkit.core.checks import check_whole
from reliabkit.core.errors import InputError
from reliabkit.readers.network import read_network
from reliabkit.report.blocks import Report
from reliabkit.report.folder import is_one_of
from reliabkit.report.page import write_report
from reliabkit.workbook.catalogue import notebook_folder
from reliabkit.workbook.findings import caught_warnings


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


def read_graph(arguments: Namespace, **more: Any) -> nx.MultiGraph:
    """Read the network as the file flags say. `more` goes to `read_network` too."""
    return read_network(
        Path(arguments.file).expanduser(),
        directed=arguments.directed,
        encoding=arguments.encoding,
        sheet=arguments.sheet,
        columns=arguments.columns,
        length=arguments.length,
        keep_closed=arguments.keep_closed,
        nodes=arguments.node_file,
        node_sheet=arguments.node_sheet,
        node_id=arguments.node_id,
        split=arguments.split,
        also=arguments.also,
        tolerance=arguments.tolerance,
        decimal=arguments.decimal,
        **more,
    )


@contextmanager
def warnings_on_stderr() -> Iterator[list[str]]:
    """Print the block's warnings on stderr as it ends, and leave them in the list that is yielded.

    Whatever a library prints in the block goes to stderr too, so that it cannot spoil the JSON.
    """
    warned: list[str] = []
    try:
        with caught_warnings() as warned, redirect_stdout(sys.stderr):
            yield warned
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
