"""The points of a sweep, from a mapping, a list, flags or a file, with every value checked."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from itertools import product
from math import prod
from os import PathLike
from pathlib import Path
from typing import Any

from reliabkit.commands.parameters import Bare, Parameter, check_known, split_list
from reliabkit.commands.sweep.design import Design, check_distribution, is_distribution
from reliabkit.core.errors import InputError, TooLargeError
from reliabkit.readers.files import check_file, read_text

MAX_POINTS = 100_000
LABEL = "label"  # in a list or a table of points, a name for each

Point = dict[str, Any]
Grid = Mapping[str, Any] | Sequence[Mapping[str, Any]] | str | PathLike[str]


def from_flags(flags: Sequence[str]) -> list[Grid]:
    """A grid for each `--grid NAME=V1,V2` or `--grid FILE`."""
    grids: list[Grid] = []
    for flag in flags:
        name, equals, values = flag.partition("=")
        is_file = (
            not equals or Path(flag).suffix.lower() in (".csv", ".yaml") and not name.isidentifier()
        )
        grids.append(flag if is_file else {name.strip(): split_list(values)})
    return grids


def points(
    grids: Sequence[Grid],
    declared: Mapping[str, Parameter],
    notebook: str,
    design: Design | None = None,
) -> list[Point]:
    """The Cartesian product of the grids and of the design's points, in order and without repeats.

    Beside its parameters, a point may hold its label and its place in the design.
    """
    design = design or Design()
    axes = [axis for grid in grids for axis in _axes(grid, declared, notebook)]
    names = [name for axis in axes for name in {name for point in axis for name in point}]
    sampled = distributions(grids)
    names += [name for name, _ in sampled]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Parameter {twice[0]} is given twice; put all its values in one list.")
    if not names:
        raise InputError(f"The grid is empty; give values for some of: {', '.join(declared)}.")
    for name, distribution in sampled:
        check_known(name, declared, notebook)
        check_distribution(distribution, declared[name])
    _check_size(prod(map(len, axes)) * design.count(len(sampled)), "The grid")
    if sampled:
        # In the notebook's order, so that the order of the flags does not change the points.
        ordered = dict(sorted(sampled, key=lambda pair: list(declared).index(pair[0])))
        axes.append(design.draw(ordered))
        for point in axes[-1]:
            point |= {name: declared[name].convert(point[name]) for name in ordered}
    merged = (
        {name: value for part in parts for name, value in part.items()} for parts in product(*axes)
    )
    return list({repr(point): point for point in merged}.values())


def distributions(grids: Sequence[Grid]) -> list[tuple[str, Any]]:
    """Each distribution in the grids, with its parameter's name."""
    pairs = (pair for grid in grids if isinstance(grid, Mapping) for pair in grid.items())
    return [(name, values) for name, values in pairs if is_distribution(values)]


def _check_size(count: int, what: str) -> None:
    if count > MAX_POINTS:
        raise TooLargeError(
            f"{what} has {count:,} points, and the limit is {MAX_POINTS:,}. Use fewer values."
        )


def _expanded(value: Any, parameter: Parameter | None) -> list[Any]:
    """The values of a range START:END or START:END:STEP, or else just the value itself.

    The arithmetic is decimal, so that 0.5:1:0.1 has exactly 0.8, and ends at 1.
    """
    if not (isinstance(value, str) and parameter and parameter.is_numeric):
        return [value]
    try:
        numbers = [Decimal(part) for part in value.split(":")]
    except InvalidOperation:
        return [value]
    if len(numbers) not in (2, 3):
        return [value]
    start, end, step = [*numbers, Decimal(1)][:3]
    is_finite = all(each.is_finite() and abs(each.adjusted()) < 300 for each in numbers)
    if not is_finite or not step or (end - start) / step < 0:
        raise InputError(f"The range {value} of {parameter.name} never reaches its end.")
    steps = (end - start) / step
    _check_size(int(steps) + 1, f"The range {value} of {parameter.name}")
    if len(numbers) == 2 and steps % 1:
        raise InputError(
            f"The range {value} of {parameter.name} misses its end in steps of 1; "
            "give a step, as START:END:STEP."
        )
    return [str(start + k * step) for k in range(int(steps) + 1)]


def _axes(grid: Any, declared: Mapping[str, Parameter], notebook: str) -> list[list[Point]]:
    """A grid as the factors of a Cartesian product, each a list of checked partial points.

    A mapping gives one factor for each name. A list or a table of points is a single factor.
    """

    def checked(point: Any, location: str = "", labelled: bool = True) -> Point:
        if not isinstance(point, Mapping):
            raise InputError(f"{location}{point!r} is not a point; give names with their values.")
        point, label = dict(point), {}
        if LABEL in point and LABEL not in declared and labelled:
            label = {LABEL: str(point.pop(LABEL))}
        try:
            for name in point:
                check_known(name, declared, notebook)
            return label | {
                str(name): declared[name].convert(value) for name, value in point.items()
            }
        except InputError as error:
            raise InputError(f"{location}{error}") from None

    source = ""
    if isinstance(grid, str | PathLike):
        if Path(grid).suffix.lower() not in (".yaml", ".yml"):
            return [[checked(point, location) for point, location in _table(grid, declared)]]
        source, grid = f"{grid}: ", _yaml(grid)
    if hasattr(grid, "columns"):
        grid = grid.to_dict("records")
    if isinstance(grid, list | tuple):
        return [[checked(point, f"{source}point {k}: ") for k, point in enumerate(grid, start=1)]]
    if not isinstance(grid, Mapping):
        raise InputError(f"{source}the grid must map each name to its values, or list the points.")
    axes = []
    for name, values in grid.items():
        if is_distribution(values):
            continue
        several = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        listed = values if several else [values]
        expanded = [each for value in listed for each in _expanded(value, declared.get(name))]
        axes.append([checked({name: value}, source, labelled=False) for value in expanded])
        if not axes[-1]:
            raise InputError(f"{source}Parameter {name} has no values; give at least one.")
    return axes


def _yaml(path: str | PathLike[str]) -> Any:
    import yaml

    # Every value stays text until its parameter's type converts it: YAML's own rules read 1e-6 as
    # text, 007 as 7 and no as False.
    class Loader(yaml.BaseLoader):
        def construct_scalar(self, node: Any) -> Any:
            text = super().construct_scalar(node)
            return text if node.style else Bare(text)

        def construct_mapping(self, node: Any, deep: bool = False) -> Any:
            mapping = super().construct_mapping(node, deep)
            if len(mapping) < len(node.value):
                raise yaml.MarkedYAMLError(
                    problem="a name is given twice", problem_mark=node.start_mark
                )
            return mapping

    try:
        return yaml.load(read_text(check_file(path)), Loader)
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be a grid.") from None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = f", line {mark.line + 1}" if mark else ""
        raise InputError(
            f"{path}{line}: {getattr(error, 'problem', 'this is not YAML')}."
        ) from None


def _table(path: str | PathLike[str], declared: Mapping[str, Parameter]) -> list[tuple[Point, str]]:
    """A point for each row of a table, with the row's location for use in error messages."""
    from reliabkit.readers.tables.table import read_table

    table = read_table(path, dict.fromkeys([*declared, LABEL], ()), required=())
    columns: dict[str, list[Any]] = {}
    for name, column in table.columns.items():
        if "" in column and (name != LABEL or name in declared):
            raise table.error(column.index(""), f"{name} is empty; give a value.")
        kinds = set(declared[name].types) if name in declared else set()
        numeric = "float" in kinds and not any(cell[0] in "[(" or cell.isalpha() for cell in column)
        exact = kinds == {"int"} or "int" in kinds and all(map(str.isdecimal, column))
        columns[name] = table.numbers(name) if numeric and not exact else column
    return [
        ({name: column[k] for name, column in columns.items()}, f"{path}, row {row}: ")
        for k, row in enumerate(table.rows)
    ]
