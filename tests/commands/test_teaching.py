"""Handing out, checking and marking, as a teacher and a student meet them."""

import asyncio
import itertools
import re
import symtable
from decimal import Decimal
from fractions import Fraction
from numbers import Integral

import nbformat
import numpy as np
import pandas as pd
import papermill
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from jupyter_client.manager import AsyncKernelManager

from reliabkit.cli import main
from reliabkit.commands.kernel import execute
from reliabkit.commands.labs import student_copy
from reliabkit.commands.mark import mark
from reliabkit.workbook import exercises
from reliabkit.workbook.catalogue import read_notebook, series, tags
from reliabkit.workbook.exercises import check, exercises_of, key, verdict
from reliabkit.workbook.recording import published

LABS = {path.name[:2]: read_notebook(path) for path in series()}
EXERCISES = [f"{lab}.{number}" for lab in LABS for number in exercises_of(lab)]


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in tags(cell)]


# Handing out


def test_init_copies_the_series_and_its_data(tmp_path):
    assert main(["init", str(tmp_path / "new" / "lab")]) == 0
    home = series()[0].parent
    for source in [*series(), *(home / "data").iterdir()]:
        copy = tmp_path / "new" / "lab" / source.relative_to(home)
        assert copy.read_bytes() == source.read_bytes()


@pytest.mark.parametrize("flags", [[], ["--student"]])
def test_init_never_overwrites(flags, tmp_path, capsys):
    (tmp_path / "data").mkdir()
    work = {tmp_path / series()[1].name: b"my work", tmp_path / "data/example_pipes.csv": b""}
    for path, content in work.items():
        path.write_bytes(content)
    assert main(["init", str(tmp_path), *flags]) == 0
    assert {path: path.read_bytes() for path in work} == work
    assert len(list(tmp_path.glob("*.ipynb"))) == len(LABS) + 1  # and the starter
    assert capsys.readouterr().out.count("Kept") == 2


def test_init_warns_of_solutions_left_in_a_student_folder(tmp_path, capsys):
    (tmp_path / series()[1].name).write_bytes(series()[1].read_bytes())
    main(["init", str(tmp_path), "--student"])
    assert f"with solutions ({series()[1].name})" in capsys.readouterr().err


@pytest.mark.parametrize("lab", LABS)
def test_a_student_copy_has_prompts_and_no_solutions_or_outputs(lab):
    copy = student_copy(LABS[lab])
    nbformat.validate(copy)
    text = "\n".join(cell.source for cell in copy.cells)
    assert [cell.source for cell in tagged(LABS[lab], "solution") if cell.source in text] == []
    assert not re.search(r"(?m)^[#* ]+Solution", text)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in copy.cells)
    numbers = exercises_of(lab)
    prompts = sorted(re.findall(r"(?m)^answer_(\d) = (.*)", text))
    assert prompts == [(str(n), "...") for n in numbers]
    assert sorted(cell.source for cell in tagged(copy, "check")) == [
        f'check("{lab}.{n}", answer_{n})' for n in numbers
    ]
    assert not tagged(copy, "appendix")
    headings = {each.replace(" ", "-") for each in re.findall(r"(?m)^#+ (.*)", text)}
    assert set(re.findall(r"\]\(#([^)]*)\)", text)) <= headings


def names(source):
    """The global names that code sets, and those that it reads."""
    module = symtable.symtable(source, "cell", "exec")
    written = {s.get_name() for s in module.get_symbols() if s.is_assigned() or s.is_imported()}
    read, scopes = set(), [module]
    for scope in scopes:
        scopes += scope.get_children()
        read |= {s.get_name() for s in scope.get_symbols() if s.is_referenced() and s.is_global()}
    return written, read


@pytest.mark.parametrize("lab", LABS)
def test_no_cell_left_needs_a_name_from_a_solution(lab):
    solutions = [cell for cell in tagged(LABS[lab], "solution") if cell.cell_type == "code"]
    missing = {name for cell in solutions for name in names(cell.source)[0]}
    for cell in student_copy(LABS[lab]).cells:
        if cell.cell_type == "code":
            written, read = names(cell.source)
            missing -= written
            assert not read & missing, cell.source


@pytest.mark.parametrize("lab", ["04", "13"])
def test_an_untouched_student_copy_runs(lab, tmp_path):
    main(["init", str(tmp_path), "--student"])
    executed, error = execute(read_notebook(next(tmp_path.glob(f"{lab}_*"))), {}, tmp_path)
    assert error == ""
    said = [each["status"] for each in published(executed, "check")]
    assert said == ["not yet"] * len(exercises_of(lab))


# Checking. Every expected value is the key's, which test_series.py ties to the solutions.


def right_and_wrong(exercise):
    """Other ways to write the key's answer, and near misses."""
    value = key(exercise).value
    if cases := key(exercise).cases:
        first = value(*cases[0])
        return [lambda *arguments: value(*arguments)], [first, lambda *_: first, lambda *_: None]
    if isinstance(value, str):
        return [f" {value.upper()} ", np.str_(value), pd.Index([value])], [value + "1", value[:-1]]
    if symbols := sorted(getattr(value, "free_symbols", []), key=str):
        x = symbols[0]
        assumed = value.xreplace({s: sympy.Symbol(s.name, positive=True) for s in symbols})
        right = [value.expand(), value.factor(), value.evalf(), assumed, [value]]
        right.append(sympy.expand(value * (1 + x)) / (1 + x))
        wrong = [value * 1.00001, value + x**9, 1 - value, str(value), 0.5]
        return right, [*wrong, value.subs(x, 1 - x) + x, value.subs(x, sympy.Symbol("other"))]
    x = float(value)
    right = [x, Fraction(x), Decimal(x), sympy.Rational(x), np.float32(x), np.array(x)]
    right += [np.array([x]), pd.Series([x], index=["a"]), pd.DataFrame([[x]])]
    miss = x * max(0.01, 2 * key(exercise).rtol)  # a sampled answer has a wider tolerance
    wrong = [x + 1, x - 1, -x, x + miss, x - miss, x + 1j, True, [x, x + 1], pd.Series([x, 0])]
    if isinstance(value, Integral):
        return [*right, np.int64(value), sympy.Integer(value)], wrong
    return [*right, *(float(f"{x:.{n}g}") for n in range(key(exercise).digits, 9))], wrong


@pytest.mark.parametrize("exercise", EXERCISES)
def test_equivalent_answers_are_right_and_near_misses_wrong(exercise):
    right, wrong = right_and_wrong(exercise)
    assert [each for each in right if verdict(exercise, each) != "right"] == []
    assert [each for each in wrong if verdict(exercise, each) != "wrong"] == []


@pytest.mark.parametrize("exercise", EXERCISES)
def test_a_check_wants_the_digits_that_its_exercise_asks_for(exercise):
    lab, number = exercise.split(".")
    (cell,) = (c for c in tagged(LABS[lab], "exercise") if f"# Exercise {number}\n" in c.source)
    text = " ".join(cell.source.split())
    asked = re.search(r"(\w+) (significant digits|decimal places)", text)
    assert key(exercise).digits == {"four": 4, "five": 5, "six": 6}.get(asked and asked[1], 3)
    if key(exercise).digits > 3 and isinstance(value := key(exercise).value, float):
        # One that is out by two units of the last digit must not pass on the tolerance.
        unit = 10.0 ** (np.floor(np.log10(abs(value))) + 1 - key(exercise).digits)
        assert verdict(exercise, value + 2 * unit) == "wrong"


p, w, k = sympy.symbols("p w k")


@pytest.mark.parametrize(
    ("exercise", "answer", "status"),
    [  # worked by hand from the exercises
        ("01.1", p**3 + 3 * p**2 * (1 - p), "right"),
        ("01.1", sympy.Poly(3 * p**2 - 2 * p**3), "right"),
        ("01.1", sympy.Sum(sympy.binomial(3, k) * p**k * (1 - p) ** (3 - k), (k, 2, 3)), "right"),
        ("04.3", sympy.Sum(w**k, (k, 1, sympy.oo)), "right"),
        ("04.4", (sympy.sqrt(5) - 1) / 2, "right"),
        ("11.1", sympy.exp(-sympy.Rational(3, 10)), "right"),
        ("11.1", 0.741, "right"),
        ("11.1", 0.740, "wrong"),
        ("11.1", 0.7, "wrong"),
        ("01.3", "e_2", "right"),
        ("01.3", "e_3", "wrong"),
        ("01.4", 0.96003, "right"),
        ("01.4", 0.96, "wrong"),
        ("03.1", 12.5, "wrong"),
        ("07.1", 3690, "wrong"),
    ],
)
def test_answers_as_students_write_them(exercise, answer, status):
    assert verdict(exercise, answer) == status


class Unusable:
    def __getattr__(self, name):
        raise RuntimeError(name)


@pytest.mark.parametrize("exercise", ["01.1", "01.3", "01.4", "02.3"])  # one of each kind
def test_a_check_never_raises(exercise, monkeypatch):
    shown = []
    monkeypatch.setattr(exercises, "publish", lambda _, payload, text: shown.append(text))
    loop = []
    loop.append(loop)
    odd = [Unusable(), loop, itertools.count(), 10**5000, np.nan, np.inf, pd.NA, np.eye(2), len]
    odd += [pd.DataFrame(), {}, [], b"\xff", sympy, sympy.Symbol, sympy.zoo, sympy.nan, p > 0]
    odd += [sympy.Eq(p, 1), sympy.eye(2), sympy.Function("f")(p), (1 + p) ** 10**6, "1/0"]
    for answer in odd:
        check(exercise, answer)
    assert len(shown) == len(odd)
    assert all(f"wrong. Hint: {key(exercise).hint}" in text for text in shown)


@given(st.recursive(st.none() | st.floats() | st.integers() | st.text(), st.lists, max_leaves=4))
def test_no_plain_value_passes_for_a_formula(answer):
    assert verdict("01.1", answer) == ("not yet" if answer is None else "wrong")


@pytest.mark.parametrize("exercise", EXERCISES)
def test_no_hint_holds_its_answer(exercise):
    entry = key(exercise)
    words = re.findall(r"\d+\.\d+|\w+", entry.hint.lower())
    spelt = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]
    words += [spelt.index(word) for word in words if word in spelt]
    assert words and [word for word in words if verdict(exercise, word) == "right"] == []
    assert str(entry.value).replace(" ", "") not in entry.hint.replace(" ", "")


# Marking. Lab 07 by hand: ln 0.025 / ln 0.999 = 3687.03, (1 - U) / (U e^2), the cube's 8 corners.

FIRST, THIRD = "answer_1 = 3688", "answer_3 = 8"
SECOND = "import sympy\nU, e = sympy.symbols('U e')\nanswer_2 = (1 - U) / (U * e**2)"


def submit(path, *code, title="# 07 · Sampling"):
    cells = [nbformat.v4.new_markdown_cell(title), *map(nbformat.v4.new_code_cell, code)]
    path.parent.mkdir(exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path)


DAMAGED = {
    "empty": b"",
    "binary": b"%PDF\xff\xfe",
    "list": b"[]",
    "null": b'{"nbformat": 4, "nbformat_minor": 5, "metadata": {}, "cells": null}',
    "bare": b'{"nbformat": 4, "nbformat_minor": 4, "metadata": {}, "cells": [{"cell_type": 1}]}',
}


@pytest.fixture(scope="module")
def marks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    submit(folder / "=1+1.ipynb", FIRST, SECOND, THIRD)
    submit(folder / ".ipynb_checkpoints/old.ipynb", FIRST)
    submit(folder / "blank.ipynb", *(f"answer_{n} = ..." for n in (1, 2, 3)))
    submit(folder / "é b/renamed.ipynb", FIRST, "answer_1 = 1", "check('07.1', 1)", title="Mine")
    submit(folder / "crash.ipynb", "input()", FIRST, "1 / 0", "def (", SECOND, "raise SystemExit")
    submit(
        folder / "tried.ipynb",
        "answer_1 = 1 / 0",
        "answer_2 = ...",
        "import os\nanswer_3 = os._exit(1)",
    )
    submit(folder / "killed.ipynb", FIRST, "import os; os._exit(1)", THIRD)
    edited = ["from reliabkit.workbook import check", "answer_1 = 5", "check('07.1', 3688)"]
    submit(folder / "edited.ipynb", *edited, "check = print", THIRD)
    submit(folder / "essay.ipynb", FIRST, title="# My essay")
    for name, content in DAMAGED.items():
        (folder / f"{name}.ipynb").write_bytes(content)
    before = {path: path.read_bytes() for path in folder.rglob("*.ipynb")}
    out = tmp_path_factory.mktemp("out") / "marks.csv"
    assert main(["mark", str(folder), "--out", str(out)]) == 0
    assert {path: path.read_bytes() for path in folder.rglob("*.ipynb")} == before
    return pd.read_csv(out, dtype=str, keep_default_na=False, index_col="file")


def test_marks_follow_the_answers(marks):
    expected = {
        "'=1+1.ipynb": ("3", "right", "right", "right", ""),  # the apostrophe keeps it text
        "blank.ipynb": ("0", "not yet", "not yet", "not yet", ""),
        "é b/renamed.ipynb": ("0", "wrong", "not yet", "not yet", "NameError"),
        "crash.ipynb": ("2", "right", "right", "not yet", "A cell asked for input()."),
        "tried.ipynb": ("0", "crashed", "not yet", "crashed", "ZeroDivisionError"),
        "killed.ipynb": ("1", "right", "not run", "not run", "The kernel was lost"),
        "edited.ipynb": ("1", "wrong", "not yet", "right", ""),
    }
    assert {
        name: (row.right, row.exercise_1, row.exercise_2, row.exercise_3, row.error.split(":")[0])
        for name, row in marks.iterrows()
        if (row.lab, row.out_of) == ("07", "3")
    } == expected
    cells = "cell 2 (exercise 1) crashed; cell 4 (exercise 3) crashed"  # the title is cell 1
    assert marks.failed_cells["tried.ipynb"] == cells
    assert marks.loc["blank.ipynb"].tolist()[-3:] == ["blank", "0", "3"]


def test_what_cannot_be_marked_has_a_row_that_says_why(marks):
    unmarked = marks[marks["lab"] == ""]
    assert set(unmarked.index) == {f"{name}.ipynb" for name in [*DAMAGED, "essay"]}
    assert unmarked["error"].str.startswith("This ").all() and set(unmarked["right"]) == {"0"}


def test_a_copy_is_marked_on_the_exercises_that_it_was_handed_out_with(tmp_path):
    title = "# 04 · Asset centrality"
    submit(tmp_path / "u1_55_9001_04_asset_centrality.ipynb", "answer_2 = 1", title=title)
    submit(tmp_path / "u1_55_9107_07_sampling.ipynb", "answer_2 = 0")
    newer = student_copy(LABS["04"])
    newer.cells = newer.cells[:1]  # deleting exercises does not lower the total
    nbformat.write(newer, tmp_path / "u2_56_9002_04_asset_centrality.ipynb")
    table = mark(tmp_path, timeout=120)
    assert list(table.out_of) == [4, 3, 5] and list(table.total_out_of) == [7, 7, 5]


def test_an_endless_loop_costs_only_its_cell(tmp_path, monkeypatch):
    # The limit runs out for the loop alone, and only once it has begun, however busy the machine.
    execute, interrupt = papermill.execute_notebook, AsyncKernelManager.interrupt_kernel

    def impatient(*arguments, execution_timeout, **options):
        assert execution_timeout == 3600
        execute(*arguments, timeout_func=lambda cell: int("while" in cell.source), **options)

    async def once_looping(manager):
        while not (tmp_path / "looping").exists():
            await asyncio.sleep(0.1)
        await interrupt(manager)

    monkeypatch.setattr(papermill, "execute_notebook", impatient)
    monkeypatch.setattr(AsyncKernelManager, "interrupt_kernel", once_looping)
    loop = "open('looping', 'w').close()\nwhile True: print('again')\nanswer_2 = 1"
    submit(tmp_path / "loop.ipynb", FIRST, loop, THIRD)
    (tmp_path / "late.pdf").touch()
    with pytest.warns(UserWarning, match=r"late\.pdf"):
        row = mark(tmp_path, timeout=3600).iloc[0]
    assert (row.right, row.error) == (2, "A cell was interrupted after 3600 s.")
    assert (row.exercise_2, row.failed_cells) == ("timed out", "cell 3 (exercise 2) timed out")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "no notebook"),
        (["--timeout", "0"], "timeout is 0"),
        (["--timeout", "inf"], "timeout is inf"),
        (["--out", "old.csv"], "old.csv exists"),
    ],
)
def test_mark_refuses_bad_input(flags, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.csv").write_bytes(b"mine")
    assert main(["mark", ".", *flags]) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / "old.csv").read_bytes() == b"mine"
