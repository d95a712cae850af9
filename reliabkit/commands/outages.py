"""`reliabkit outages`: how often and for how long customers lose supply, and a report on it."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from functools import partial

from reliabkit.commands import network_flags as flags
from reliabkit.core.checks import check_number
from reliabkit.core.wording import option
from reliabkit.report import outages as report
from reliabkit.report.outage_summary import as_json, as_text
from reliabkit.studies.outages import outages_file

_AS_GIVEN = (
    "sources", "failure_rate", "per_km", "repair_hours", "length_unit", "switching_hours", "demand",
    "customers",
)  # fmt: skip


def add_arguments(parser: ArgumentParser) -> None:
    about = (
        "Each X is a number, a column's name, or values by material or kind, as in "
        "'cast iron=0.178,PVC=0.018'. By default they are the file's own columns."
    )
    add = parser.add_argument_group("failures and repairs", about).add_argument
    add("--per-km", type=_by_link, metavar="X", help="failures a km-year")
    add("--failure-rate", type=_by_link, metavar="X", help="or failures of a link a year")
    add("--repair-hours", type=_by_link, metavar="X", help="the time that a repair takes")
    add("--length-unit", metavar="UNIT", help="of the lengths, if the file does not say")
    add = parser.add_argument_group("isolation and switching").add_argument
    add("--devices", metavar="FILE", help="valves and switches: the columns link, node and kind")
    about = "the wait until supply is switched back; default: 1"
    add("--switching-hours", type=float, default=1.0, metavar="H", help=about)
    add("--single-failures", action="store_true", help="let no two repairs overlap")
    flags.add_source_flags(parser)
    parser.add_argument("--customers", metavar="COLUMN", help="the nodes' numbers of customers")
    flags.add_file_flags(parser)
    flags.add_output_flags(parser)


def command(arguments: Namespace) -> list[str]:
    with flags.for_a_terminal():
        _check(arguments)
        study = outages_file(
            flags.user_path(arguments.file),
            devices=flags.user_path(arguments.devices) if arguments.devices else None,
            overlapping=not arguments.single_failures,
            **{name: getattr(arguments, name) for name in _AS_GIVEN},
            **flags.reading(arguments),
        )
    describe = as_json if arguments.json else as_text
    flags.print_findings(describe(study, arguments.top))
    build = partial(report.outages_report, study, arguments.top)
    return flags.save_report(arguments, build, inputs=[arguments.devices])


def _by_link(text: str) -> float | str | dict[str, float]:
    """The type of a flag that takes a number, a column's name, or NAME=VALUE pairs."""
    if "=" not in text:
        return flags.number_or_column(text)
    try:
        pairs = [pair.rsplit("=", 1) for pair in text.split(",")]
        return {name.strip(): float(value) for name, value in pairs}
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not of the form 'PVC=0.018,steel=0.06'") from None


def _check(arguments: Namespace) -> None:
    """Refuse a bad flag by its name, before any file is read."""
    flags.check_flags(arguments)
    for name in ("per_km", "failure_rate", "switching_hours"):
        if isinstance(value := getattr(arguments, name), float):
            check_number(value, option(name), at_least=0)
    if isinstance(arguments.repair_hours, float):
        check_number(arguments.repair_hours, "--repair-hours", above=0)
