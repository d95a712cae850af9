"""Settings shared by the tests, the doctests and nbval."""

import os
import sys
from math import inf

import nbformat
import pytest
from hypothesis import HealthCheck, settings

from reliabkit.core import threads
from reliabkit.workbook.recording import MIME

os.environ.setdefault("MPLBACKEND", "agg")
os.environ["TQDM_DISABLE"] = "1"  # a slow machine would show a bar that the saved outputs lack
# Where it is slow, building the font cache warns on stderr, which nbval would see in a notebook.
import matplotlib.font_manager  # noqa: E402, F401

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


def pytest_collectstart(collector):
    # A record holds every digit, the last of which vary by processor. Its rounded text is compared.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += (MIME,)


def pytest_collection_modifyitems(items):
    # nbval passes a cell that was saved without being run, as it has no output to compare.
    for item in items:
        if hasattr(item, "cell") and item.cell.execution_count is None:
            item.runtest = lambda: pytest.fail("This cell was saved unexecuted: run make refresh.")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(autouse=True)
def fresh_engine(monkeypatch):
    """Choose the frontier's engine as a new process would, whatever tests ran before."""
    monkeypatch.setattr(threads, "ENGINE", threads.EngineChoice())


ENGINES = {"plain": {"plain_work_left": inf}, "compiled": {"plain_work_left": 0, "few": 0}}


@pytest.fixture(params=ENGINES)
def engine(request, fresh_engine, monkeypatch):
    """Run a test with every level in plain Python, and again with every level compiled."""
    monkeypatch.setattr(threads, "ENGINE", threads.EngineChoice(**ENGINES[request.param]))
    return request.param


@pytest.fixture
def write_notebook(tmp_path):
    """Write a notebook from its cells' sources; the first is the parameters cell."""

    def write(*sources, name="mine"):
        cells = [nbformat.v4.new_code_cell(source) for source in sources]
        cells[0].metadata.tags = ["parameters"]
        path = tmp_path / f"{name}.ipynb"
        nbformat.write(nbformat.v4.new_notebook(cells=cells), path)
        return path

    return write


@pytest.fixture
def write(tmp_path):
    """Write a file, in whose text " / " ends a row."""

    def write(text, name="links.csv"):
        (tmp_path / name).write_text(text.replace(" / ", "\n"), encoding="utf-8")
        return tmp_path / name

    return write
