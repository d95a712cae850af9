"""The subcommands of `reliabkit`, a module or package for each.

To add one, list it in `COMMANDS`, and write a module of that name with two functions:
`add_arguments(parser)`, and `command(arguments)`, which returns a list of error messages. Any
message makes the exit status 1. For bad input, raise `InputError`, which makes it 2.

The commands share `kernel`, which executes notebooks, and `parameters`, which checks the values
given for a notebook's parameters.
"""

from argparse import ArgumentParser

COMMANDS = {
    "run": "execute notebooks, and write them as a book with their scorecard",
    "analyze": "the reliability of the network in a file",
    "outages": "how often and for how long the customers in a file lose supply",
    "earthquake": "who loses supply in an earthquake, in the network in a file",
    "sweep": "run a notebook over a grid of parameters",
    "init": "copy the workbook into a folder, overwriting nothing",
    "mark": "mark a folder of students' notebooks; this runs their code",
    "book": "write the book from the saved outputs, with the docs and a reference",
    "refresh": "renew a checkout's saved outputs and figures/",
}


def add_notebooks(parser: ArgumentParser) -> None:
    """Add the positional argument that chooses notebooks."""
    about = "a path, or a number (03), which prefers a copy in this folder; by default the series"
    parser.add_argument("notebooks", nargs="*", metavar="NOTEBOOK", help=about)


def add_parameters(parser: ArgumentParser, about: str) -> None:
    """Add the repeatable flag -p NAME VALUE, with the help text `about`."""
    parser.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help=about,
    )
