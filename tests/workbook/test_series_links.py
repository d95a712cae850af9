"""The links between the notebooks lead somewhere."""

import re

from reliabkit.workbook.catalogue import read_notebook, series

PROSE = {
    path.name: "\n".join(c.source for c in read_notebook(path).cells if c.cell_type == "markdown")
    for path in series()
}


def test_every_link_reaches_a_notebook_and_its_heading():
    links = [
        (name, *link)
        for name, text in PROSE.items()
        for link in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text)
    ]
    assert len(links) > len(PROSE)
    for name, file, anchor in links:
        assert (file or name) in PROSE, f"{name} links to {file}"
        headings = re.findall(r"^#+ (.*)", PROSE[file or name], re.MULTILINE)
        assert anchor in ["", *(each.replace(" ", "-") for each in headings)], f"{name}: {anchor}"


def test_each_notebook_ends_with_a_link_to_the_next_under_its_title():
    names = list(PROSE)
    for name, following in zip(names, names[1:] + names[:1], strict=True):
        title = PROSE[following].splitlines()[0].removeprefix("# ")
        assert PROSE[name].endswith(f"[{title}]({following})."), name
