"""A reader's own copy of the workbook: what a number means, the starter, and vector figures."""

import re
from pathlib import Path

import nbformat
import papermill
import pytest

import reliabkit as rk
from reliabkit.cli import main
from reliabkit.commands.kernel import execute
from reliabkit.workbook.catalogue import find_notebook, is_unedited, read_notebook
from reliabkit.workbook.recording import recorded


@pytest.fixture
def copy(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["init", "."]) == 0
    return tmp_path.resolve() / "00_start_here.ipynb"


def test_a_number_means_the_edited_copy_and_the_command_says_so(copy, capsys):
    assert is_unedited(copy)
    notebook = read_notebook(copy)
    notebook.cells.append(nbformat.v4.new_code_cell("record(mine=2 * p)"))
    nbformat.write(notebook, copy)
    assert find_notebook("0") == copy and not is_unedited(copy)
    assert main(["run", "00"]) == 0
    printed = capsys.readouterr().out
    assert f"Running {copy}" in printed and "mine = 1.8" in printed
    assert list(rk.sweep("00", {"p": [0.25]}, out="swept").mine) == [0.5]
    assert str(copy) in capsys.readouterr().err


def test_the_starter_runs_and_gives_vector_figures_with_real_text(copy):
    assert set(papermill.inspect_notebook("my_model.ipynb")) == {"links", "terminals", "p"}
    links = ["-p", "links", "[(well, 2), (2, tap)]", "-p", "terminals", "[well, tap]"]
    assert main(["run", "my_model.ipynb", *links, "--figure-format", "svg"]) == 0
    results = recorded(read_notebook(Path("results/my_model.ipynb")))
    assert results == {"reliability": pytest.approx(0.9**2)}  # two links in series
    assert re.search("<text[^>]*>well<", Path("results/figures/my_network.svg").read_text("utf-8"))
    assert main(["run", "my_model.ipynb", "--figure-format", "pdf"]) == 0
    pdf = Path("results/figures/my_network.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf and b"/Subtype /Image" not in pdf
    assert Path("results/figures/my_network.png").is_file()


def test_a_figure_can_be_saved_after_it_is_shown(write_notebook, tmp_path):
    def drawn(title):
        return f"plt.plot([1, 2]); plt.title('{title}'); show(plt.gca(), 'a', 'A line.')"

    imports = "import matplotlib.pyplot as plt; from reliabkit.plots import *; use_style()"
    cells = [f"{drawn('one')}; plt.savefig('one.svg')", drawn("two"), "plt.savefig('two.svg')"]
    cells.append("plt.title('three'); plt.savefig('three.svg'); plt.close()")
    executed, error = execute(read_notebook(write_notebook(imports, *cells)), {}, tmp_path)
    assert error == "" and [len(cell.outputs) for cell in executed.cells] == [0, 1, 1, 0, 0]
    for name in ("one", "two", "three"):
        text = (tmp_path / f"{name}.svg").read_text("utf-8")
        assert re.findall(">(one|two|three)<", text) == [name]


def test_a_notebooks_warning_reaches_the_terminal(write_notebook, tmp_path, capsys):
    path = write_notebook("x = 1", "import warnings; warnings.warn('x is not used')")
    assert main(["run", str(path), "--out", str(tmp_path / "run")]) == 0
    assert main(["sweep", str(path), "--grid", "x=1,2", "--out", str(tmp_path / "swept")]) == 0
    assert capsys.readouterr().err.count("x is not used") == 2
