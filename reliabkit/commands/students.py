"""Tell from the names of handed-in files whose they are, and add up each student's marks."""

import re
from collections import defaultdict
from pathlib import PurePosixPath

import pandas as pd

from reliabkit.workbook.catalogue import series

# How course sites name an upload. The rest of such a name changes from one upload to the next.
_UPLOADS = (
    r"(?P<who>[^_]+)(?:_(?:LATE|late))?_(?P<id>\d+)_\d{3,}_.+",  # Canvas
    r"(?P<namesake>(?P<who>.+)_\d+)_assignsubmission_file.*",  # Moodle
    r".+_(?P<who>[^_]+)_attempt_\d{4}(?:-\d\d){5}.*",  # Blackboard
    r"(?P<id>\d+)-\d+ - (?P<who>.+?) - .+",  # Brightspace
)
# What a browser, Jupyter or a student adds to the name of a second attempt.
_ATTEMPT = re.compile(
    r"(?i)( ?\(\d+\)|(^|[ _-]+)(copy|final|retry|resubmission|resubmitted|attempt)[ _-]?\d*"
    r"|[ _-]+v\d\d?)+$"
)


def with_totals(marks: pd.DataFrame) -> pd.DataFrame:
    """The marks with the columns `counted`, `student`, `total_right` and `total_out_of`.

    Of several attempts by one student at one lab, the best is counted.

    Examples
    --------
    >>> files = {"file": ["ann/01.ipynb", "lab02/ann.ipynb"], "lab": ["01", "02"]}
    >>> totals_as_text(with_totals(pd.DataFrame(files | {"right": [4, 1], "out_of": [4, 3]})))
    ['ann: 5 of 7']
    """
    students = _students(dict(zip(marks["file"], marks["lab"], strict=True)))
    named = marks.assign(counted=False, student=students)
    best = named[named["lab"] != ""].groupby(["student", "lab"])["right"].idxmax()
    named.loc[best.to_numpy(), "counted"] = True
    scores = named[["right", "out_of"]].mul(named["counted"], axis=0)
    return named.join(scores.groupby(named["student"]).transform("sum").add_prefix("total_"))


def totals_as_text(marks: pd.DataFrame) -> list[str]:
    """A line for each student, which names any lab that is missing or was handed in twice."""
    lines = []
    for student, own in marks.groupby("student"):
        line = f"{student}: {own['total_right'].iloc[0]} of {own['total_out_of'].iloc[0]}"
        if missing := sorted(set(marks["lab"]) - set(own["lab"]) - {""}):
            line += f" (no lab {', '.join(missing)})"
        for lab, count in sorted(own["lab"].value_counts().items()):
            if lab and count > 1:
                line += f" (the best of {count} attempts at lab {lab})"
        lines.append(line)
    return lines


def _students(labs: dict[str, str]) -> list[str]:
    """A student for each file, given the files' labs.

    That is the first part of its path that says more than which lab it is. A folder may hold a
    class, so two files of one lab are told apart by more of their paths. If one of the two has no
    more to tell, they are one student's attempts.
    """
    names = {file: _names(file, lab) for file, lab in labs.items()}
    while True:
        rivals = defaultdict(list)
        for file, lab in labs.items():
            if lab:
                rivals[names[file][0], lab].append(names[file])
        shared = {name for (name, _), paths in rivals.items() if _are_several_people(paths)}
        if not shared:
            return [each[0] for each in names.values()]
        for each in names.values():
            if each[0] in shared and len(each) > 1:
                del each[0]


def _are_several_people(paths: list[list[str]]) -> bool:
    return len({names[-1] for names in paths if len(names) > 1}) > 1


def _names(file: str, lab: str) -> list[str]:
    """Ever longer names for a file's owner, or its path if nothing in that names one."""
    labels = [path.stem for path in series()] + [r"lab[ _-]?\d\d?"] + [lab] * bool(lab)
    # It has no letter or digit beside it. A site marks a second upload of one name with -1.
    label = rf"(?i)(?<![^\W_])({'|'.join(labels)})(-\d$)?(?![^\W_])"
    kept = []
    for part in PurePosixPath(file).with_suffix("").parts:
        if upload := next(filter(None, (re.fullmatch(form, part) for form in _UPLOADS)), None):
            if number := upload.groupdict().get("id"):
                return [f"{upload['who']}_{number}"]
            # Moodle's number changes with the lab, but within one lab it tells namesakes apart.
            return [upload["who"], upload.groupdict().get("namesake", upload["who"])]
        if name := _ATTEMPT.sub("", re.sub(label, "", part)).strip(" _-."):
            kept.append(name)
    return ["/".join(kept[: k + 1]) for k in range(len(kept))] or [file]
