"""Small files in a folder of their own, and a command's JSON."""

import json
from pathlib import Path

import pytest

from reliabkit.cli import main


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write a file in the working folder. In its text, " / " ends a row."""
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        Path(name).write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
        return Path(name)

    return write


@pytest.fixture
def run(capsys):
    """Run a command, and return its JSON with its stderr under "stderr"."""

    def run(command, *more):
        capsys.readouterr()
        assert main([*command.split(), *map(str, more), "--json"]) == 0
        out, err = capsys.readouterr()
        return json.loads(out) | {"stderr": err}

    return run
