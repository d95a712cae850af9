"""The book, read from its finished pages. `make book` builds the whole of it, strictly."""

import json
import os
import re
import subprocess
import sys
from base64 import b64encode

import pytest
from bs4 import BeautifulSoup
from docutils.nodes import make_id
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output, new_raw_cell

from reliabkit.cli import main
from reliabkit.commands.book import front, glossary, manual
from reliabkit.commands.book.building import open_book
from reliabkit.commands.book.chapters import Chapter
from reliabkit.commands.book.links import broken_links
from reliabkit.papers import PAPERS, asset_centrality
from reliabkit.workbook.catalogue import notebook_folder, read_notebook, series, tags
from reliabkit.workbook.recording import MIME

SERIES = [Chapter(path.stem, read_notebook(path)) for path in series()]
ASSETS = SERIES[4]
PICTURE = b64encode(ASSETS.figures["04_plant"].png).decode()
ROW = {"paper": "*9*", "printed": "$1$\n\n<i>", "computed": "2", "reason": "", "kind": "result"}


def own(*cells):
    return new_notebook(cells=[new_markdown_cell(c) if isinstance(c, str) else c for c in cells])


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """One of our notebooks, beside some of a user's with awkward names and contents."""
    rows = [ROW | {"item": "<script>", "status": status} for status in ("reproduced", "failed")]
    card = new_output("display_data", {"text/plain": "", MIME: {"scorecard": rows}})
    pasted = new_markdown_cell("![pasted](attachment:a.png)")
    pasted.attachments = {"a.png": {"image/png": PICTURE}}
    links = "[here](04_asset_centrality.ipynb#Your-scenario), [gone](x.ipynb), `[code](x.ipynb)`"
    table = new_output("display_data", {"text/markdown": "| a |\n|---|\n| 1 |"})
    prose = new_output("display_data", {"text/latex": "Here $x^2$ is"})
    error = new_output("error", ename="E", evalue="", traceback=[])
    rich = new_code_cell("show()", outputs=[table, prose, error])
    notebooks = {
        ASSETS.name: ASSETS.notebook,
        "my *net* #1 é": own(links, pasted, new_code_cell("card.show()", outputs=[card])),
        "index": own("# R & D", "% of pipes, at $5 or $10", new_raw_cell("<raw>"), rich),
    }
    out = tmp_path_factory.mktemp("book")
    with open_book(out) as write:
        assert write(notebooks) == []
    return out


def read(book, name):
    return BeautifulSoup((book / f"{name}.html").read_text("utf-8"), "html.parser")


def test_only_the_downloads_are_left_to_the_caller(book):
    broken = broken_links(book, book)
    assert len(broken) == 3 and all(line.endswith(".ipynb") for line in broken), broken


def test_a_page_has_a_sidebar_in_parts_and_its_neighbours(book):
    page = read(book, ASSETS.name)
    parts = [each.text for each in page.select("nav .caption-text")]
    assert parts == ["Start", "The five papers", "Your notebooks"]
    assert page.select_one("a.left-prev")["href"] == "scorecard.html"
    assert "my *net* #1 é" in page.select_one("a.right-next").text
    assert page.select_one("a[download]")["href"] == f"{ASSETS.name}.ipynb"


def test_solutions_and_checks_are_folded_but_not_their_figures(book):
    page, cells = read(book, ASSETS.name), ASSETS.notebook.cells
    folds = page.select("details.solution:not([open])")
    assert len(folds) == sum("exercise" in tags(cell) for cell in cells)
    assert all(fold.select(".tag_check") for fold in folds)
    prompts = [each.text for each in page.select("details.hide .collapsed")]
    assert prompts.count("Show the code") == sum("hide-input" in tags(cell) for cell in cells)
    assert prompts[0] == "Show the imports"
    alts = [image["alt"] for image in page.select("a.figure img:not(details img)")]
    assert alts == [figure.alt for figure in ASSETS.figures.values()]


def test_mathjax_and_the_search_need_no_network(book):
    page = read(book, ASSETS.name)
    assert page.select(".math") and page.select("script[src$='mathjax/MathJax.js']")
    settings = page.select_one("script[type='text/x-mathjax-config']").text
    (config,) = json.loads(settings.partition("(")[2][:-1])["config"]
    assert (book / "mathjax" / "config" / config).is_file()
    assert '"leontief"' in (book / "searchindex.js").read_text("utf-8")


def test_the_scorecard_is_by_paper_with_what_differs_first(book):
    page = read(book, "scorecard")
    theirs, ours = page.select("table.scorecard")
    statuses = [each.text for each in ours.select(".status")]
    differing = sum(row["status"] == "differs" for row in ASSETS.rows)
    assert len(statuses) == len(ASSETS.rows) and "Evazabadian" in page.text
    assert set(statuses[:differing]) <= {"differs", "undecided"}
    assert statuses.count("undecided") == sum(row["cause"] == "choice" for row in ASSETS.rows)
    theirs_in_brief, ours_in_brief = (each.text for each in page.select(".in-brief li"))
    assert "1 fails" in theirs_in_brief and asset_centrality.VERDICT.sentence in ours_in_brief
    assert ours_in_brief.endswith("of substance in the notebooks of this run.")
    assert all("#" in link["href"] for link in ours.select("a"))
    assert [each.text for each in theirs.select(".status")] == ["failed", "reproduced"]
    assert "Paper *9*" in page.text and "<script>" in theirs.text and "$1$ <i>" in theirs.text


def test_a_papers_verdict_heads_its_rows_whose_formulas_are_typeset(book):
    page = read(book, "scorecard")
    (verdict,) = page.select(".verdict")
    assert verdict.text == read(book, ASSETS.name).select_one(".verdict").text
    assert verdict.find_previous("h2").text.startswith("Paper 4")
    assert verdict.find_next("table").select(".math") and page.select("script[src*=MathJax]")


def test_a_users_notebook_keeps_its_name_links_and_pictures(book):
    page = read(book, "my *net* #1 é").article
    assert page.h1.text.startswith("my *net* #1 é")
    assert page.find("a", string="here")["href"] == f"{ASSETS.name}.html#your-scenario"
    assert "gone" in page.text and not page.find("a", string="gone")
    assert page.code.text == "[code](x.ipynb)"
    picture = page.select_one("img[alt=pasted]")["src"]
    assert picture.startswith("data:") or (book / picture).is_file()


def test_a_users_text_and_outputs_show_as_in_jupyter_and_a_failure_is_marked(book):
    page = read(book, "index_notebook").article
    assert "% of pipes, at $5 or $10" in page.text and "<raw>" in page.text
    assert page.select_one("td").text == "1"
    assert [each.text for each in page.select(".math")] == [r"\(x^2\)"]
    assert "stopped at the error" in page.text and "R & D (failed)" in read(book, "index").text


def test_the_front_page_has_a_picture_from_each_paper():
    page = BeautifulSoup(front.page(SERIES, ["scorecard.md"]), "html.parser")
    assert len(page.select(".papers a img")) == len(PAPERS)
    references = SERIES[0].notebook.cells[-1].source
    for paper in PAPERS.values():
        assert paper.citation.partition(" (")[0] in references


def test_the_front_page_of_a_whole_run_does_not_hide_a_failure():
    error = new_output("error", ename="E", evalue="", traceback=[])
    broken = Chapter(SERIES[-1].name, own("# Last", new_code_cell("1 / 0", outputs=[error])))
    assert "Last</a> (failed)" in front.page([*SERIES[:-1], broken], ["scorecard.md"])


@pytest.mark.parametrize("chapter", SERIES, ids=lambda chapter: chapter.name)
def test_every_row_names_a_section_of_its_notebook(chapter):
    sections = chapter.sections
    assert [row for row in chapter.rows if sections.count(make_id(row["section"])) != 1] == []


def test_every_line_of_the_glossary_leads_to_a_section_that_uses_its_term():
    lines = re.findall(r"(?m)^- .*", (manual.DOCS / "glossary.md").read_text("utf-8"))
    chapters, astray = {chapter.name: chapter for chapter in SERIES}, []
    for line, term in zip(lines, glossary.terms(), strict=True):
        cells = chapters[term.notebook].notebook.cells
        prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
        # By the anchor that Jupyter gives a heading, which is what the Markdown must spell.
        sections = re.split(r"(?m)^#+ ", prose)[1:]
        texts = [s for s in sections if f"#{s.splitlines()[0].replace(' ', '-')})" in line]
        word = re.match(r"\w+", term.name)[0].lower()
        if len(texts) != 1 or word not in texts[0].lower():
            astray.append(term.name)
    assert astray == []


def test_a_runs_search_offers_only_the_terms_whose_sections_it_has(book):
    script = (book / "_static" / "glossary.js").read_text("utf-8")
    assert '"Centrality"' in script and "SAIDI" not in script
    assert "Centrality" not in glossary.script([Chapter(ASSETS.name, own("# My own copy"))])


def test_the_contents_put_a_late_lesson_beside_those_that_it_continues():
    trees = front.page(SERIES, ["scorecard.md"]).split(":caption:")[1:]
    part = {number: tree for tree in trees for number in re.findall(r"(?m)^/(\d\d)_", tree)}
    assert (part["17"], part["18"], part["19"]) == (part["10"], part["06"], part["15"])
    assert part["11"] not in (part["17"], part["18"], part["19"])


def test_the_reference_describes_results_that_have_no_public_name():
    pages = manual.pages()
    assert "customers.supply.Supply()" in pages["reference/reliabkit.rst"]
    assert "--sources" in pages["reference/commands.rst"]


def test_a_warning_fails_the_published_book(tmp_path, monkeypatch):
    monkeypatch.setattr(manual, "pages", lambda: {"docs/a.md": "# A\n\n[b](absent.md)"})
    with open_book(tmp_path, with_manual=True) as write:
        (error,) = write({})
    assert "absent.md" in error


def test_a_missing_file_or_anchor_or_a_fetch_is_a_broken_link(tmp_path):
    sound = ['<a href="a.html#x">', '<a href="https://example.org">', '<p id="x">']
    broken = ['<a href="b.html">', '<a href="#y">', '<script src="https://example.org/a.js">']
    (tmp_path / "a.html").write_text("".join(sound + broken), encoding="utf-8")
    found = {line.rpartition(" ")[2] for line in broken_links(tmp_path, tmp_path)}
    assert found == {"b.html", "#y", "https://example.org/a.js"}


def test_the_book_does_not_replace_notebooks_or_docs(tmp_path, capsys):
    (mine := tmp_path / series()[0].name).write_text("mine", encoding="utf-8")
    (tmp_path / "scorecard.csv").touch()  # as a run leaves it
    for folder in (tmp_path, notebook_folder().parent):
        assert main(["book", "--out", str(folder)]) == 2
        assert "choose another folder" in capsys.readouterr().err
    assert mine.read_text("utf-8") == "mine"


def test_a_closed_pipe_is_no_error_and_the_book_is_still_written(write_notebook, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "reliabkit", "run", write_notebook("x = 1"), "--out", "out"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, cwd=tmp_path)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
    assert (tmp_path / "out" / "mine.html").is_file()
