"""The files that describe the installation agree, and importing the package is light."""

import re
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def test_conda_names_the_same_dependencies():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    python = "python" + PROJECT["requires-python"]
    assert {*conda, *pip["pip"]} == {*PROJECT["dependencies"], python, "pip", "-e ."}


def test_every_dependency_is_pinned_within_its_range():
    pins = dict(re.findall(r"(?m)^([\w-]+)==(\S+)", (ROOT / "constraints.txt").read_text("utf-8")))
    for requirement in map(Requirement, PROJECT["dependencies"]):
        assert pins[requirement.name] in requirement.specifier


@pytest.mark.parametrize(
    "code",
    [
        "import reliabkit.cli",
        "import reliabkit as rk; rk.assets, rk.cascade, rk.power, rk.transport",
        "import networkx as nx, reliabkit as rk; rk.reliability(nx.complete_graph(5), p=0.9)",
    ],
)
def test_heavy_libraries_load_only_when_needed(code):
    script = f"{code}; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"sympy", "numba", "matplotlib", "papermill"} & set(loaded)


@pytest.mark.parametrize(
    "file", sorted(ROOT.glob("reliabkit/**/__init__.py")), ids=lambda f: f.parent.name
)
def test_every_public_name_exists_and_is_in_the_interface_page(file):
    module = import_module(".".join(file.parent.relative_to(ROOT).parts))
    page = (ROOT / "docs" / "interface.md").read_text("utf-8")
    assert module.__doc__
    for name in getattr(module, "__all__", []):
        assert getattr(module, name).__doc__
        assert re.search(rf"[`.]{name}\b", page), name


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
