"""The example of docs/publishing.md runs, and compiles where LaTeX is installed."""

import re
import shutil
import subprocess
from pathlib import Path

import matplotlib as mpl
import pytest

PAGE = (Path(__file__).parents[1] / "docs/publishing.md").read_text("utf-8")
EXAMPLES = dict(re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL))


@pytest.fixture(autouse=True)
def written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with mpl.rc_context():
        exec(EXAMPLES["python"], {})


def test_it_writes_a_formula_a_table_and_a_figure():
    # The bridge's polynomial, and its middle link's importance, 2 p^2 q^2.
    assert Path("formula.tex").read_text("utf-8") == "2 p^{5} - 5 p^{4} + 2 p^{3} + 2 p^{2}"
    assert "a & b & 0.0162" in Path("table.tex").read_text("utf-8")
    figure = Path("network.pdf").read_bytes()
    assert b"/FontFile2" in figure and b"/Type3" not in figure


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_document_compiles():
    Path("paper.tex").write_text(EXAMPLES["latex"], "utf-8")
    subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], check=True, capture_output=True)
    assert Path("paper.pdf").stat().st_size > Path("network.pdf").stat().st_size
