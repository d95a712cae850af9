"""Read a notebook's parameters, and convert and check the values given for them.

A parameter is a line of the cell tagged `parameters`:

    p: float = 0.9  # probability that a link works, in [0, 1]

Its type is the annotation, or else that of the default. The end of the comment may give a
range, `in [a, b]` with ( or ) for an open end, or choices, `one of a, b`.
"""

import ast
import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from math import isnan
from pathlib import PurePath
from typing import Any

from reliabkit.core.errors import InputError, suggestion
from reliabkit.readers.files import check_file
from reliabkit.workbook.catalogue import data_file, is_example

_BOUND = r"\s*(-?inf|-?\d[\d_]*\.?\d*(?:e[-+]?\d+)?)\s*"
_RANGE = re.compile(rf"\bin ([\[(]){_BOUND},{_BOUND}([\])])\s*$")
_CHOICES = re.compile(r"\bone of ([\w.-]+(?:, [\w.-]+)+)\s*$")
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_TYPE_NAMES = {"float": "a number", "int": "a whole number", "bool": "true or false", "str": "text"}
_TYPE_NAMES |= {"None": "none", "list": "a list like [1, 2]", "dict": "a mapping like {'a': 1}"}


@dataclass(frozen=True)
class Parameter:
    """One parameter of a notebook.

    `types` holds the members of its annotation's union, as text: ("float", "list[float]").
    """

    name: str
    types: tuple[str, ...]
    default: Any
    comment: str

    @property
    def meaning(self) -> str:
        """The comment, without its range or its choices."""
        return _CHOICES.sub("", _RANGE.sub("", self.comment)).rstrip(",; ")

    def convert(self, given: Any) -> Any:
        """`given`, which may be text from a command line, as a checked value of the right type."""
        # Text comes last, as anything can be read as text.
        for kind in sorted(self.types, key=lambda kind: kind == "str"):
            try:
                value = _convert(given, kind)
            except (ValueError, TypeError, SyntaxError, OverflowError):
                continue
            for each in value if isinstance(value, list) else [value]:
                self._check(each)
            return value
        wanted = " or ".join(_TYPE_NAMES.get(kind.partition("[")[0], kind) for kind in self.types)
        raise InputError(f"Parameter {self.name} is {given!r}; it must be {wanted}.")

    def _check(self, value: Any) -> None:
        """Check a value against the comment's range or choices, and that a named file exists."""
        if value is None:
            return
        if value and isinstance(value, str) and is_example(self.default):
            check_file(data_file(value))
        if (match := _RANGE.search(self.comment)) and isinstance(value, int | float):
            low, high = float(match[2]), float(match[3])
            above = value >= low if match[1] == "[" else value > low
            below = value <= high if match[4] == "]" else value < high
            if not (above and below):
                raise InputError(f"Parameter {self.name} is {value}; it must be {match[0]}.")
        if (match := _CHOICES.search(self.comment)) and str(value) not in match[1].split(", "):
            near = suggestion(value, match[1].split(", "))
            raise InputError(f"Parameter {self.name} is {value!r}; it must be {match[0]}.{near}")


def read_parameters(notebook: Mapping[str, Any]) -> dict[str, Parameter]:
    """The parameters of a notebook, by name. None of its code is run."""
    found = {}
    for cell in notebook["cells"]:
        if "parameters" not in cell["metadata"].get("tags", []):
            continue
        lines = re.sub(r"(?m)^[%!].*", "", cell["source"]).split("\n")
        try:
            statements = ast.parse("\n".join(lines)).body
        except SyntaxError as error:
            raise InputError(f"The parameters cell, line {error.lineno}: {error.msg}.") from None
        for statement in statements:
            match statement:
                case ast.AnnAssign(
                    target=ast.Name(id=name), annotation=hint, value=ast.expr() as value
                ):
                    types = _members(hint)
                case ast.Assign(targets=[ast.Name(id=name)], value=value):
                    types = ()
                case _:
                    continue
            try:
                default = ast.literal_eval(value)
            except (ValueError, TypeError):
                default = None
            # A formatter may wrap a long line in brackets, and move its comment inside them.
            tails = [lines[(value.end_lineno or 1) - 1].encode()[value.end_col_offset :].decode()]
            tails += lines[value.end_lineno : statement.end_lineno]
            comment = " ".join(tail.partition("#")[2] for tail in tails).strip()
            found[name] = Parameter(name, types or _types_of(default), default, comment)
    return found


def check_known(name: str, known: Mapping[str, Any], where: str) -> None:
    """Refuse a name that is not a parameter, and suggest the nearest one."""
    if name not in known:
        raise InputError(
            f"{name!r} is not a parameter of {where} (known: {', '.join(known) or 'none'})."
            + suggestion(name, known)
        )


def _members(hint: ast.expr) -> tuple[str, ...]:
    """The types that an annotation allows, whether it joins them by |, Union or Optional."""
    match hint:
        case ast.BinOp(left=left, op=ast.BitOr(), right=right):
            return _members(left) + _members(right)
        case ast.Tuple(elts=members):
            return tuple(kind for member in members for kind in _members(member))
        case ast.Subscript(value=ast.Name(id=name) | ast.Attribute(attr=name), slice=inner):
            if name == "Union":
                return _members(inner)
            if name == "Optional":
                return (*_members(inner), "None")
    return (ast.unparse(hint),)


def _types_of(default: Any) -> tuple[str, ...]:
    """The types that a parameter with no annotation accepts, inferred from its default."""
    if type(default) is int:  # `factor = 1` is seldom meant to forbid 1.5
        return ("int", "float")
    if isinstance(default, list | tuple):
        kinds = {type(each) for each in default}
        return ("list[str]",) if kinds == {str} else ("list",)
    return (type(default).__name__ if isinstance(default, str | float | dict | bool) else "Any",)


def _convert(given: Any, kind: str) -> Any:
    """Convert `given` to the type named `kind`. Raise ValueError or TypeError if it is not one."""
    if hasattr(given, "tolist"):  # papermill cannot pass NumPy values
        given = given.tolist()
    text = str(given).strip()
    outer, _, inner = kind.removesuffix("]").partition("[")
    if outer == "str" and isinstance(given, str | int | float | PurePath):
        return str(given)
    if outer == "None" and text.lower() in ("none", "null"):
        return None
    if outer == "bool" and text.lower() in _TRUTH:
        return _TRUTH[text.lower()]
    if outer == "float" and not isinstance(given, bool) and not isnan(float(given)):
        return float(given)
    if outer == "int":
        return _parse_integer(text)
    if outer == "list":
        items = split_list(_unbracket(text)) if isinstance(given, str) else list(given)
        return [_convert(item, inner or "Any") for item in items]
    if outer == "dict":
        return dict(ast.literal_eval(text) if isinstance(given, str) else given)
    if outer not in _TYPE_NAMES:
        return _literal_or_text(given) if isinstance(given, str) else given
    raise ValueError(kind)


def _parse_integer(text: str) -> int:
    """Read a whole number exactly, even if it is written as 1e6 or 3.0."""
    try:
        number = Decimal(text)
    except InvalidOperation:
        raise ValueError(text) from None
    if not number.is_finite() or number.adjusted() > 100 or number != number.to_integral_value():
        raise ValueError(text)
    return int(number)


def _literal_or_text(text: str) -> Any:
    """For a parameter of no stated type: a Python literal if it is one, and otherwise text."""
    try:
        return ast.literal_eval({"true": "True", "false": "False"}.get(text, text))
    except (ValueError, SyntaxError):
        return text


def _unbracket(text: str) -> str:
    return text[1:-1] if text[:1] + text[-1:] in ("[]", "()") else text


def split_list(text: str) -> list[str]:
    """Split at the commas outside brackets and quotes, and take the quotes off each item."""
    items, depth = [""], 0
    for token in re.findall(r"""(?<!\w)"[^"]*"|(?<!\w)'[^']*'|.""", text, flags=re.DOTALL):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if token == "," and depth == 0:
            items.append("")
        else:
            items[-1] += token
    bare = [re.sub(r"""^(["'])(.*)\1$""", r"\2", item.strip()) for item in items]
    return bare if text.strip() else []
