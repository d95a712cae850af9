"""Each student's total, in the ways that a class hands in its files. Sums are worked by hand."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reliabkit.commands.students import totals_as_text, with_totals


def marked(labs):
    marks = {"file": list(labs), "lab": list(labs.values()), "right": 2, "out_of": 3}
    return with_totals(pd.DataFrame(marks))


@pytest.mark.parametrize(
    "layout",
    [
        "{who}/{name}.ipynb",
        "{who}/my work {lab}x.ipynb",
        "{who}_{name}.ipynb",
        "{lab} - {who}.ipynb",
        "Lab{lab}/{who}.ipynb",
        "{name}/{who}/final.IPYNB",
    ],
)
def test_a_students_labs_are_added_up(layout):
    names = {"01": "01_state_enumeration", "07": "07_sampling"}
    handed_in = [("سارا", "01"), ("s07", "01"), ("s07", "07")]
    marks = marked({layout.format(who=who, lab=n, name=names[n]): n for who, n in handed_in})
    assert marks[["total_right", "total_out_of"]].to_numpy().tolist() == [[2, 3], [4, 6], [4, 6]]
    assert totals_as_text(marks) == ["s07: 4 of 6", "سارا: 2 of 3 (no lab 07)"]


def test_a_folder_that_holds_a_class_is_no_student():
    files = {"a/ann/01.ipynb": "01", "a/ann/07.ipynb": "07", "a/bo/01.ipynb": "01"}
    assert marked(files)["student"].tolist() == ["a/ann", "a/ann", "a/bo"]


@pytest.mark.parametrize(
    ("first", "again", "other_lab", "other_student"),
    [
        ("u1_55_9001_01", "u1_LATE_55_9300_01-1", "u1_55_9107_mine", "u1_56_9002_01"),
        (*(f"Ann Lee_{n}_assignsubmission_file/w" for n in ("7", "7", "9")), "Bo_8_x/w"),
        (*(f"Lab 1_ann_attempt_2026-01-0{n}-10-00-00_w" for n in "123"), "bo"),
        (*(f"55-{n} - Ann Lee - Jan {n}, 2026 - w" for n in "123"), "56-1 - Bo - Jan 1 - w"),
        ("ann_01_state_enumeration", "ann_01_state_enumeration (1)", "ann_07", "ann2_01"),
        ("ann/01", "ann/second try", "ann/07", "bo/01"),
        ("ann/work", "ann/work-Copy1", "ann/more", "bo/work"),
        ("lab01/s-1", "lab01/s-1_v2", "lab07/s-1", "lab01/s-2"),
    ],
)
def test_an_upload_or_an_attempt_makes_no_second_student(first, again, other_lab, other_student):
    again += "2" * (again == first)
    files = [f"{name}.ipynb" for name in (first, again, other_lab, other_student)]
    scores = {"lab": ["01", "01", "07", "01"], "right": [1, 3, 2, 4], "out_of": [5, 5, 3, 5]}
    marks = with_totals(pd.DataFrame({"file": files} | scores))
    assert list(marks.total_right) == [5, 5, 5, 4] and list(marks.total_out_of) == [8, 8, 8, 5]
    assert "5 of 8 (the best of 2 attempts at lab 01)" in "".join(totals_as_text(marks))


PATHS = st.lists(st.sampled_from(["a", "b", "01", "lab1", "a_01", "a.ipynb"]), min_size=1)


@settings(derandomize=True, deadline=None)
@given(st.dictionaries(PATHS.map("/".join), st.sampled_from(["01", "07"]), min_size=1))
def test_nobody_is_credited_with_a_lab_twice(labs):
    marks = marked({f"{path}.ipynb": lab for path, lab in labs.items()})
    assert (marks.groupby(["student", "lab"])["counted"].sum() == 1).all()
