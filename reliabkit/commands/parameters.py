"""Read a notebook's parameters, and convert and check the values given for them.

A parameter is a line of the cell tagged `parameters`:

    p: float = 0.9  # probability that a link works, in [0, 1]

Its type is the annotation, or else that of the default. The end of the comment may give a
range, `in [a, b]` with ( or ) for an open end, or choices, `one of a, b`.
"""

import ast
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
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
_TYPE_NAMES |= {"tuple": "a tuple like (1, 2)"}


class Bare(str):
    """Text that stood without quotation marks in a list or a file, and so may spell a number."""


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

    @property
    def is_numeric(self) -> bool:
        """Whether it can be a single number."""
        return bool({"int", "float", "Any"} & set(self.types))

    def convert(self, given: Any) -> Any:
        """`given`, which may be text from a command line, as a checked value of the right type."""
        given = Bare(given) if isinstance(given, str) else _plain(given)
        # Text comes last, as anything can be read as text.
        for kind in sorted(self.types, key=lambda kind: kind == "str"):
            try:
                value = _convert(given, kind)
            except InputError as error:
                raise InputError(f"Parameter {self.name} is {given!r}, but {error}") from None
            except (ValueError, TypeError, SyntaxError, OverflowError):
                continue
            for each in value if isinstance(value, list | tuple) else [value]:
                self.check(each)
            return value
        wanted = " or ".join(map(_described, self.types))
        raise InputError(f"Parameter {self.name} is {given!r}; it must be {wanted}.")

    def check(self, value: Any) -> None:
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
    if isinstance(default, tuple):
        return ("tuple[str, ...]",) if set(map(type, default)) == {str} else ("tuple",)
    if isinstance(default, list):
        kinds = {type(each) for each in default}
        return ("list[str]",) if kinds == {str} else ("list",)
    return (type(default).__name__ if isinstance(default, str | float | dict | bool) else "Any",)


def _described(kind: str) -> str:
    if kind.startswith("list[tuple"):
        return "a list of rows like [(a, b), (b, c)]"
    return _TYPE_NAMES.get(kind.partition("[")[0], kind)


def _plain(value: Any) -> Any:
    """`value` in Python's own types, which alone can be written into a notebook's cell."""
    if isinstance(value, Bare) or type(value) in (str, int, float, bool, type(None)):
        return value
    if hasattr(value, "tolist"):  # from NumPy or pandas
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {_plain(key): _plain(each) for key, each in value.items()}
    if isinstance(value, PurePath | str):
        return str(value)
    for kind in (tuple, set):
        if isinstance(value, kind):
            return kind(_plain(each) for each in value)
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return [_plain(each) for each in value]
    return value  # such as a Fraction, which a parameter of type float takes


def _convert(given: Any, kind: str) -> Any:
    """Convert `given` to the type named `kind`. Raise ValueError or TypeError if it is not one."""
    text = str(given).strip()
    outer, _, inner = kind.removesuffix("]").partition("[")
    if outer == "str" and isinstance(given, str | int | float):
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
        return [_convert(item, inner or "Any") for item in _items(given)]
    if outer == "tuple":
        items, kinds = _items(given), split_list(inner or "Any, ...")
        kinds = [kinds[0]] * len(items) if kinds[-1] == "..." else kinds
        converted = [_convert(item, each) for item, each in zip(items, kinds, strict=True)]
        return converted if isinstance(given, list) else tuple(converted)
    if outer == "dict":
        return _as_given(dict(_pairs(text) if isinstance(given, str) else given))
    if outer not in _TYPE_NAMES:
        return _as_given(given)
    raise ValueError(kind)


def _items(given: Any) -> list[Any]:
    """The items of a list or a tuple, or of text that spells one."""
    if isinstance(given, dict):
        raise TypeError("its values would be lost")
    if isinstance(given, str):
        return split_list(_unbracket(given.strip()).rstrip().removesuffix(","))  # as in (1,)
    return list(given)


def _pairs(text: str) -> list[tuple[Any, Any]]:
    """The keys and values in text such as {'a': 1}, or {a: 1} as a shell leaves it."""
    with suppress(ValueError, SyntaxError):
        return list(dict(ast.literal_eval(text)).items())
    if text[:1] + text[-1:] != "{}":
        raise ValueError(text)
    pairs = (split_list(item, at=":") for item in split_list(text[1:-1], unquote=False))
    return [(key, value) for key, value in pairs]


def _as_given(value: Any) -> Any:
    """A value of no stated type, in which only bare text is read as what it spells."""
    if isinstance(value, Bare):
        spelt = _literal_or_text(str(value))
        return spelt if isinstance(spelt, str) else _as_given(spelt)
    if isinstance(value, dict):
        return {_as_given(key): _as_given(each) for key, each in value.items()}
    if isinstance(value, list | tuple | set):
        return type(value)(map(_as_given, value))
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(
        f"a {type(value).__name__} cannot be passed to a notebook. Give numbers, text, or lists, "
        "tuples and mappings of those."
    )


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
    """`text` without the brackets around the whole of it. Those of "(a, b), (b, c)" stay."""
    is_one_item = len(split_list(text)) == 1
    return text[1:-1] if text[:1] + text[-1:] in ("[]", "()") and is_one_item else text


def split_list(text: str, at: str = ",", unquote: bool = True) -> list[str]:
    """Split at the commas outside brackets and quotes. An item is `Bare` if it had no quotes."""
    items, depth = [""], 0
    for token in re.findall(r"""(?<!\w)"[^"]*"|(?<!\w)'[^']*'|.""", text, flags=re.DOTALL):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if token == at and depth == 0:
            items.append("")
        else:
            items[-1] += token
    if not text.strip():
        return []
    found = []
    for item in map(str.strip, items):
        quoted = unquote and re.fullmatch(r"""(["'])(.*)\1""", item)
        found.append(quoted[2] if quoted else Bare(item))
    return found
