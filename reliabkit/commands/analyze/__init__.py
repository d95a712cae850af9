"""`reliabkit analyze`: print the findings on a file, and write its report if asked."""

from argparse import ArgumentParser, Namespace
from typing import Any

from reliabkit.commands import network_flags as flags
from reliabkit.commands.analyze.notebook import with_notebook
from reliabkit.core.checks import check_number, check_probability, check_whole
from reliabkit.core.errors import InputError
from reliabkit.report import supply, terminals
from reliabkit.report.blocks import Report
from reliabkit.studies.basis import basis_of
from reliabkit.studies.connection import analyse_file, supply_file


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    question = parser.add_mutually_exclusive_group()
    about = "all nodes if left out; with one-way links, the first is the source"
    question.add_argument("--terminals", nargs="+", default=[], metavar="NODE", help=about)
    flags.add_source_flags(parser, exclusive=question)
    add("--budget", type=float, help="for a plan, with --sources; by default a number of links")
    add("--cost", metavar="COLUMN", help="of making each link perfect, for --budget")
    one_of, value = parser.add_mutually_exclusive_group().add_argument, flags.number_or_column
    one_of("--p", type=value, help="the probability that a link works: a number or a column")
    one_of("--q", type=value, help="the probability that a link fails, likewise")
    about = "breaks per unit of length: p = exp(-rate x length); for repairs, see reliabkit outages"
    one_of("--rate", type=value, help=about)
    add("--node-p", type=value, metavar="P", help="as --p, for nodes; default: 1")
    add("--samples", type=int, default=100_000, metavar="N", help="if sampled; default: 100000")
    add("--seed", type=int, default=0, metavar="N", help="if sampled; default: 0")
    about = "for exact or bounded work; default: 1.5"
    add("--memory-gb", type=float, default=1.5, metavar="GB", help=about)
    flags.add_file_flags(parser)
    flags.add_output_flags(parser)


def command(arguments: Namespace) -> list[str]:
    _check(arguments)
    return _terminals(arguments) if arguments.sources is None else _supply(arguments)


def _terminals(arguments: Namespace) -> list[str]:
    """How likely are the terminals to stay connected?"""
    with flags.for_a_terminal():
        file = flags.user_path(arguments.file)
        result = analyse_file(file, arguments.terminals, **_options(arguments))
    describe = terminals.as_json if arguments.json else terminals.as_text
    flags.print_findings(describe(result, arguments.top))

    def build() -> Report:
        report = terminals.terminals_report(result, arguments.top, basis_of(result).warnings)
        return with_notebook(report, result, arguments)

    return flags.save_report(arguments, build)


def _supply(arguments: Namespace) -> list[str]:
    """Who loses supply from the sources?"""
    top, budget, cost = arguments.top, arguments.budget, arguments.cost
    with flags.for_a_terminal():
        file, demand = flags.user_path(arguments.file), arguments.demand
        result = supply_file(file, arguments.sources, demand=demand, **_options(arguments))
    plan = None if budget is None else result.plan(budget, cost or 1.0)
    describe = supply.as_json if arguments.json else supply.as_text
    flags.print_findings(describe(result, top, plan, cost))

    def build() -> Report:
        return with_notebook(supply.supply_report(result, top, budget, cost), result, arguments)

    return flags.save_report(arguments, build)


def _options(arguments: Namespace) -> dict[str, Any]:
    """The keywords that both questions take."""
    same = ("p", "q", "rate", "node_p", "samples", "seed", "memory_gb")
    return {name: getattr(arguments, name) for name in same} | flags.reading(arguments)


def _check(arguments: Namespace) -> None:
    """Refuse a bad flag by its name, before any file is read."""
    flags.check_flags(arguments)
    given = vars(arguments)
    check_whole(arguments.samples, "--samples", 1)
    check_whole(arguments.seed, "--seed", 0)
    for name in ("p", "q", "node_p"):
        if isinstance(given[name], float):
            check_probability(given[name], f"--{name.replace('_', '-')}")
    check_number(arguments.memory_gb, "--memory-gb", above=0)
    for name, needs in (("demand", "sources"), ("budget", "sources"), ("cost", "budget")):
        if given[name] is not None and given[needs] is None:
            raise InputError(f"--{name} needs --{needs} too.")
    if arguments.budget is not None:
        check_number(arguments.budget, "--budget", at_least=0)
