"""Split MATLAB code into statements, and find what each one may assign to."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path

from reliabkit.core.errors import InputError
from reliabkit.readers.files import split_lines

# Straight after a value, an apostrophe transposes it and opens no string.
_NOT_CODE = re.compile(r"""(?<![\w.)\]}])'[^']*'|"[^"]*"|([%#]|(\.\.\.)).*""")
_BRACKET_OR_EQUALS = re.compile(r"[][(){}=]")
_RUNS_CODE = {"eval", "evalc", "evalin", "assignin", "load", "run", "source"}
# Words that may stand alone, and are not the name of a script that could change anything.
_HARMLESS = re.compile(
    r"end\w*|else|otherwise|try|catch|break|continue|return|define_constants|clc|clear|tic|toc"
)


def statements(path: Path, text: str) -> Iterator[tuple[int, str]]:
    """Yield each statement with its line number, without comments, strings or continuations."""
    lines, hidden = [], 0
    for line in split_lines(text):
        bare = line.strip()
        hidden += bare == "%{"
        code = "" if hidden else _NOT_CODE.sub(_blanked, line)
        hidden -= hidden > 0 and bare == "%}"
        lines.append(code if code.endswith("\r") else code + "\n")
    code = "".join(lines)
    start, depth, number = 0, 0, 1
    for mark in re.finditer(r"[][(){};,\n]", code):
        if mark[0] in "[({":
            depth += 1
        elif mark[0] in "])}":
            depth = max(depth - 1, 0)
        elif not depth:
            statement = code[start : mark.end()]
            if bare := statement[:-1].replace("\r", " ").strip():
                yield number, bare
            start, number = mark.end(), number + statement.count("\n") + statement.count("\r")
    if depth:
        raise InputError(
            f"{path}, line {number}: a bracket is never closed. Is the file cut short?"
        )


def _blanked(match: re.Match[str]) -> str:
    """The replacement for a match of `_NOT_CODE`: '' for a string, and nothing for a comment.

    A continuation mark (...) becomes a carriage return. Unlike a newline, that does not end the
    statement, but it can still be counted for line numbers.
    """
    return "\r" if match[2] else "" if match[1] else "''"


def assignment(statement: str) -> tuple[str, str]:
    """The target and the value of an assignment, or two empty strings for any other statement.

    The target is all that precedes the last ``=``, so it includes any condition or loop before it.

    Examples
    --------
    >>> assignment("x(y == 1) = 2"), assignment("if x >= 1")
    (('x(y == 1)', '2'), ('', ''))
    """
    if statement.endswith(("++", "--")) or statement.startswith(("++", "--")):  # Octave
        return statement, ""
    if loop := re.match(r"(?:par)?for\s*\((\s*\w+\s*=)", statement):  # for (k = 1:3)
        statement = f"for {statement[loop.start(1) :]}"
    depth, last = 0, None
    for mark in _BRACKET_OR_EQUALS.finditer(statement):
        k = mark.start()
        if mark[0] != "=":
            depth = depth + 1 if mark[0] in "[({" else max(depth - 1, 0)
        elif not depth and statement[k - 1 : k] not in "=<>~!" and statement[k + 1 : k + 2] != "=":
            last = k
    return ("", "") if last is None else (statement[:last].strip(), statement[last + 1 :].strip())


def assigned_names(target: str) -> list[tuple[str, str]]:
    """The variables in a target but outside its indices, each with its first field, if any.

    Examples
    --------
    >>> assigned_names("[s(k), mpc.bus]")
    [('s', ''), ('mpc', 'bus')]
    """
    depth, outer = 0, []
    for piece in re.split(r"([(){}])", target):
        depth += piece in ("(", "{")
        outer.append(" " if depth else piece)
        depth -= depth > 0 and piece in (")", "}")
    return re.findall(r"(?<![\w.])([A-Za-z]\w*)(?:\.(\w+))?", "".join(outer))


def runs_other_code(statement: str, variables: Collection[str]) -> bool:
    """Whether a statement runs a script or a string, or loads variables from a file."""
    word = re.split(r"\W", statement, maxsplit=1)[0]
    if word in variables:
        return False
    is_script = word == statement and word.isidentifier() and not _HARMLESS.fullmatch(word)
    return is_script or word in _RUNS_CODE
