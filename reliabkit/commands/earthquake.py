"""`reliabkit earthquake`: who loses supply in an earthquake, and a report on it."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields
from functools import partial

from reliabkit.commands import network_flags as flags
from reliabkit.core.checks import check_number, check_whole
from reliabkit.core.errors import InputError
from reliabkit.core.wording import option
from reliabkit.report import earthquake as report
from reliabkit.report.earthquake_summary import as_json, as_text
from reliabkit.studies.earthquake import SITE_KM, Scenario, earthquake_file

_FILES = ("shakemap", "uncertainty", "fragility", "devices", "second", "second_nodes", "needs")
_LIMITS: dict[str, dict[str, float]] = {
    "magnitude": {"at_least": 3, "at_most": 8.5},
    "vs30": {"at_least": 150, "at_most": 1500},
    "between": {"at_least": 0, "at_most": 5},
    "within": {"at_least": 0, "at_most": 5},
    "range_km": {"at_least": 0},
    "break_share": {"at_least": 0, "at_most": 1},
    "site_km": {"above": 0},
}
# The flags that mean nothing without another one.
_ONLY_WITH = {
    "magnitude": "epicentre",
    "epicentre": "magnitude",
    "vs30": "magnitude",
    "uncertainty": "shakemap",
    "second": "needs",
    "needs": "second",
    **dict.fromkeys(("second_nodes", "second_sources", "second_pipes", "needs_networks"), "second"),
}


def add_arguments(parser: ArgumentParser) -> None:
    _add_shaking_flags(parser)
    add = parser.add_argument_group("damage").add_argument
    about = "a table by kind of part: a median PGA in g and a beta, or a Hazus class"
    add("--fragility", metavar="FILE", help=about)
    add("--no-pipes", action="store_true", help="a link with a length is no buried pipe")
    about = "of a pipe's repairs, the share that cut it; default: 0.2"
    add("--break-share", type=float, default=0.2, metavar="X", help=about)
    add("--length-unit", metavar="UNIT", help="of the lengths, if the file does not say")
    about = f"shake a longer pipe at several sites; default: {SITE_KM:g}"
    add("--site-km", type=float, default=SITE_KM, metavar="KM", help=about)
    about = "valves and switches, as for outages; default: a valve at each end of every link"
    add("--devices", metavar="FILE", help=about)
    _add_needs_flags(parser)
    flags.add_source_flags(parser)
    about = "the nodes' column that is positive at sources and negative at customers"
    parser.add_argument("--net-supply", metavar="COLUMN", help=about)
    add = parser.add_argument_group("sampling").add_argument
    add("--samples", type=int, default=10_000, metavar="N", help="events; default: 10,000")
    add("--seed", type=int, default=0, metavar="N", help="of those events; default: 0")
    flags.add_file_flags(parser)
    flags.add_output_flags(parser)


def _add_shaking_flags(parser: ArgumentParser) -> None:
    about = "Give --magnitude and --epicentre, or --shakemap."
    add = parser.add_argument_group("the earthquake", about).add_argument
    add("--magnitude", type=float, metavar="M", help="moment magnitude, from 3 to 8.5")
    about = "in the network's coordinates, or as a longitude and a latitude if it is on the globe"
    add("--epicentre", "--epicenter", nargs=2, type=float, metavar=("X", "Y"), help=about)
    about = "the ground's Vs30 in m/s, or its column; default: the column vs30, or else 400"
    add("--vs30", type=flags.number_or_column, metavar="X", help=about)
    add("--shakemap", metavar="FILE", help="a USGS ShakeMap's grid.xml")
    add("--uncertainty", metavar="FILE", help="its uncertainty.xml; either may be zipped")
    about = "if the file does not say: lonlat, km, m, ft, mi, or a system such as EPSG:3547"
    add("--coordinates", metavar="WHAT", help=about)
    about = "By default these are the model's or the ShakeMap's own, and a published range."
    add = parser.add_argument_group("the scatter of ln(shaking)", about).add_argument
    add("--between", type=float, metavar="SD", help="the deviation that all sites share")
    add("--within", type=float, metavar="SD", help="the deviation among sites")
    add("--range-km", type=float, metavar="KM", help="where their correlation falls to 0.05")


def _add_needs_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("a second network, such as the pumps' power").add_argument
    add("--second", metavar="FILE", help="its links, in any format that FILE may have")
    add("--second-nodes", metavar="FILE", help="a table or a layer of its nodes")
    add("--second-sources", nargs="+", metavar="NODE", help="default: its file's own")
    add("--second-pipes", action="store_true", help="its links are buried pipes too")
    add("--needs", metavar="FILE", help="the columns node (in FILE) and needs (in the second)")
    about = "their names in that table, if it covers several; default: from the files' names"
    add("--needs-networks", nargs=2, metavar=("FIRST", "SECOND"), help=about)


def command(arguments: Namespace) -> list[str]:
    with flags.for_a_terminal():
        _check(arguments)
        file = flags.user_path(arguments.file)
        study = earthquake_file(file, _scenario(arguments), **flags.reading(arguments))
    describe = as_json if arguments.json else as_text
    flags.print_findings(describe(study, arguments.top))
    build = partial(report.earthquake_report, study, arguments.top)
    return flags.save_report(arguments, build, [getattr(arguments, name) for name in _FILES])


def _scenario(arguments: Namespace) -> Scenario:
    given = {each.name: getattr(arguments, each.name) for each in fields(Scenario)}
    given.update({name: flags.user_path(given[name]) for name in _FILES if given[name]})
    return Scenario(**given)


def _check(arguments: Namespace) -> None:
    """Refuse a bad flag by its name, before any file is read."""
    flags.check_flags(arguments)
    given = {name for name, value in vars(arguments).items() if value not in (None, [])}
    given -= {name for name in given if getattr(arguments, name) is False}
    if bool(given & {"magnitude", "epicentre"}) == ("shakemap" in given):
        raise InputError("Give either --magnitude M with --epicentre X Y, or --shakemap FILE.")
    for name, other in _ONLY_WITH.items():
        if name in given and other not in given:
            raise InputError(f"{option(name)} goes with {option(other)}, which is not given.")
    if {"net_supply", "demand"} <= given:
        raise InputError("--net-supply gives the demands; leave out --demand.")
    for name, limits in _LIMITS.items():
        if isinstance(value := getattr(arguments, name), float):
            check_number(value, option(name), **limits)
    check_whole(arguments.samples, "--samples", 2)
    check_whole(arguments.seed, "--seed", 0)
