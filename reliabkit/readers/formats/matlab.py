"""Parse the subset of MATLAB in which MATPOWER cases are written, without running any code.

The parser takes matrix literals, scalar arithmetic, and the scaling of whole columns by which
distribution cases convert their units. It ignores comments, strings, and fields of ``mpc`` other
than bus, gen, branch, dcline and baseMVA. `matpower` gives the columns their meaning.

Any other statement that may change the case, including any assignment within ``if`` or ``for``, is
recorded in `Case.changes` with the columns that it may affect. A caller that needs one of those
columns gets an error that quotes the statement, and never a stale number. Likewise a variable is
forgotten when such a statement may change it, so a later statement that uses it is recorded too.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from reliabkit.core.errors import InputError
from reliabkit.readers.formats.matlab_statements import (
    assigned_names,
    assignment,
    runs_other_code,
    statements,
)
from reliabkit.readers.notes import note

Matrix = list[list[Any]]  # floats, and the text of whatever is not a number

_COLUMNS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "dcline": "",
}
_CONSTANTS = {"pi": math.pi} | {
    name: float(k) for names in _COLUMNS.values() for k, name in enumerate(names.split(), start=1)
}
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.Pow: math.pow, ast.USub: operator.neg, ast.UAdd: operator.pos,
}  # fmt: skip
_FUNCTIONS = {name: getattr(math, name) for name in ("sqrt", "sin", "cos", "tan", "acos", "asin")}
_FAILURES = (ArithmeticError, LookupError, SyntaxError, TypeError, ValueError)
_WHOLE_COLUMNS = re.compile(r"mpc\.(\w+) ?\( ?: ?, ?([\w ,:\[\]]+)\)")
_BLOCKS = ("if", "for", "parfor", "while", "switch", "try")
_MOST_SCALINGS = 20  # each takes a pass over a matrix
_MOST_COLUMNS = 100


class _Change(NamedTuple):
    """A statement that was not understood. None for `matrix` or `columns` means any of them."""

    line: int
    text: str
    matrix: str | None
    columns: Collection[int] | None


@dataclass
class Case:
    """A case's matrices and scalars by name."""

    path: Path
    matrices: dict[str, Matrix] = field(default_factory=dict)
    scalars: dict[str, float] = field(default_factory=lambda: dict(_CONSTANTS))
    changes: list[_Change] = field(default_factory=list)

    def change_to(self, name: str, columns: Collection[int]) -> _Change | None:
        """The first statement that may change these columns, which count from 0."""
        for change in self.changes:
            if change.matrix in (None, name) and set(change.columns or columns) & set(columns):
                return change
        return None

    def check_unchanged(self, name: str, columns: Collection[int] = (0,)) -> None:
        if change := self.change_to(name, columns):
            raise InputError(
                f"{self.path}, line {change.line}: {change.text!r:.100} changes numbers that are "
                "needed, and code is not run. Save the case with MATPOWER's savecase, which "
                "writes the numbers alone."
            )

    def matrix(self, name: str, width: int, numbers: Collection[int]) -> Matrix:
        """The named matrix, checked for at least `width` columns.

        The columns in `numbers` must be numeric, and unaffected by any statement that was not run.
        """
        self.check_unchanged(name, numbers)
        if name not in self.matrices:
            raise InputError(
                f"{self.path} lacks 'mpc.{name} = [ ... ];', which a MATPOWER case has."
            )
        rows = self.matrices[name]
        for k, row in enumerate(rows, start=1):
            where = f"{self.path}, {name} row {k}"
            if len(row) < width or len(row) != len(rows[0]):
                raise InputError(f"{where}: {len(row)} columns, not {max(width, len(rows[0]))}.")
            for column in numbers:
                if isinstance(value := row[column], str) or value != value:
                    raise InputError(
                        f"{where}: column {column + 1} is {value!r:.40}, not a number."
                    )
        return rows

    def note_changes(self) -> None:
        for line, text, *_ in self.changes[:3]:
            note(self.path, f"line {line}, {text!r:.100}, changes the case and was not run")


def parse_case(path: Path, text: str) -> Case:
    """Apply a file's assignments in order, and record those that cannot be applied."""
    case, depth, scalings, may_have_returned = Case(path), 0, 0, False
    variables = {"mpc"}
    for line, statement in statements(path, text):
        word = re.split(r"\W", statement, maxsplit=1)[0]
        depth += word in _BLOCKS
        depth -= depth > 0 and word.startswith("end") and statement == word
        if word == "return" and not depth or word == "function" and case.matrices:
            break
        may_have_returned |= word == "return" and bool(case.matrices)
        is_sure = not (depth or may_have_returned)
        shown = " ".join(statement[:200].split())
        target, value = ("", "") if word == "function" else assignment(statement)
        assigned = assigned_names(target)
        variables.update(name for name, _ in assigned)
        if runs_other_code(statement, variables):
            case.scalars = {k: x for k, x in case.scalars.items() if _CONSTANTS.get(k) == x}
            if case.matrices:
                case.changes.append(_Change(line, shown, None, None))
        _set_scalars(case, [name for name, _ in assigned], target, value, is_sure)
        for name in (part or None for variable, part in assigned if variable == "mpc"):
            if name not in (*_COLUMNS, "baseMVA", None) or not (name or case.matrices):
                continue
            scalings += "(" in target
            with suppress(*_FAILURES):
                if is_sure and scalings <= _MOST_SCALINGS and _assign(case, name, target, value):
                    continue
            case.changes.append(_Change(line, shown, name, _columns_set(target, case)))
            if name == "baseMVA":
                case.scalars.pop("mpc_baseMVA", None)
    return case


def _set_scalars(case: Case, names: list[str], target: str, value: str, is_sure: bool) -> None:
    """Give a variable its new value if that is plain arithmetic, and otherwise forget the old."""
    known = {}
    if re.fullmatch(r"idx_\w+(\(\))?", value):  # MATPOWER's names for the columns
        known = {name: _CONSTANTS[name] for name in names if name in _CONSTANTS}
    elif is_sure and names == [target] != ["mpc"]:
        with suppress(*_FAILURES):
            known = {target: _arithmetic(value, case)}
    for name in names:
        case.scalars.pop(name, None)
    case.scalars.update(known)


def _assign(case: Case, name: str | None, target: str, value: str) -> bool:
    """Apply an assignment to a part of the case, if it is of a kind that is understood."""
    if target == "mpc.baseMVA":
        case.scalars["mpc_baseMVA"] = _arithmetic(value, case)
        return True
    if target == f"mpc.{name}" and (body := re.fullmatch(r"\[([^][]*)\]", value)):
        if name in case.matrices:
            return False
        case.matrices[str(name)] = _rows(body[1], case)
        return True
    left, right = _WHOLE_COLUMNS.fullmatch(target), _WHOLE_COLUMNS.match(value)
    if not (left and right and left[1] == right[1]) or case.changes:
        return False
    scaling = value[right.end() :].strip()
    # Evaluate the rest of the expression at 1 and at 2, to check that it is a pure scaling.
    factor, doubled = _arithmetic(f"1 {scaling}", case), _arithmetic(f"2 {scaling}", case)
    if not re.match(r"\.?[*/]", scaling) or doubled != 2 * factor:
        return False
    pairs = list(zip(_column_list(left[2], case), _column_list(right[2], case), strict=True))
    rows = case.matrices[left[1]]
    scaled = [[row[old] * factor for _, old in pairs] for row in rows]
    for row, values in zip(rows, scaled, strict=True):
        for (new, _), each in zip(pairs, values, strict=True):
            row[new] = each
    return True


def _rows(body: str, case: Case) -> Matrix:
    # Spaces separate entries, except around an operator that has them on both sides.
    if any(sign in body for sign in ("*", "/", "^", "+ ", "- ")):
        body = re.sub(r" ?(\.?[*/^]) ?| ([-+]) ", r"\1\2", re.sub(r"[ \t]+", " ", body))
    rows = (row.replace(",", " ").split() for row in re.split("[;\n]", body))
    return [[_entry(word, case) for word in row] for row in rows if row]


def _entry(word: str, case: Case) -> float | str:
    try:
        return float(word)
    except ValueError:
        with suppress(*_FAILURES):
            return _arithmetic(word, case)
    return word


def _column_list(text: str, case: Case) -> list[int]:
    """The columns, from 0, in a text such as [PD, QD] or 3:4."""
    columns = [int(_arithmetic(word, case)) - 1 for word in re.findall(r"\w+", text)]
    if ":" in text:
        first, last = columns
        if last - first > _MOST_COLUMNS:
            raise ValueError(text)
        columns = list(range(first, last + 1))
    if min(columns) < 0:
        raise ValueError(text)
    return columns


def _columns_set(target: str, case: Case) -> list[int] | None:
    """The columns, from 0, that an assignment to `target` sets, or None if that is unclear."""
    with suppress(*_FAILURES):
        if found := re.fullmatch(r"mpc\.\w+ ?\([\w :]*, ?(\w+(?::\w+)?|\[[\w ,]+\]) ?\)", target):
            return _column_list(found[1], case)
    return None


def _arithmetic(text: str, case: Case) -> float:
    """The value of plain arithmetic, worked out from its syntax tree."""

    def value(node: ast.AST) -> float:
        match node:
            case ast.Constant(float() | int() as number):
                return float(number)
            case ast.Name(name):
                return case.scalars[name]
            case ast.UnaryOp(sign, operand):
                return _OPERATORS[type(sign)](value(operand))
            case ast.BinOp(left, sign, right):
                return _OPERATORS[type(sign)](value(left), value(right))
            case ast.Call(ast.Name(name), [argument], []):
                return _FUNCTIONS[name](value(argument))
            case ast.Call(ast.Name(name), [row, column], []) if name.startswith("mpc_"):
                i, j = int(value(row)) - 1, int(value(column)) - 1
                if min(i, j) >= 0 and not case.change_to(name[4:], [j]):
                    return float(case.matrices[name[4:]][i][j])
        raise ValueError(text)

    # Refuse a^b^c, since powers associate to the left in MATLAB and to the right in Python.
    if (
        len(text) > 100
        or text.count("^") > 1
        or not re.fullmatch(r"[-+*/^(),.\w ]+", text, re.ASCII)
    ):
        raise ValueError(text)
    text = re.sub(r"\.(?=[*/^])", "", text.replace("mpc.", "mpc_")).replace("^", "**")
    return value(ast.parse(text.strip(), mode="eval").body)
