"""What a release offers, read from the code. `release-1/surface.json` is this, as read at commit 247eb94."""

import importlib
import inspect
import re
import shutil
from pathlib import Path

import pytest
from eyewrite.app.cli import main

RELEASE = Path(__file__).parent / "release-1"


def find(name):
    """The object behind "module:Class.member"."""
    module, _, path = name.partition(":")
    found = importlib.import_module(module)
    for part in path.split("."):
        found = getattr(found, part)
    return found


def parameters(function):
    """Each as [name, whether it may be given by position, whether it must be given]."""
    return [
        [p.name, p.kind is p.POSITIONAL_OR_KEYWORD, p.default is p.empty]
        for p in inspect.signature(function).parameters.values()
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    ]


@pytest.fixture
def surface():
    return type("Surface", (), {"find": staticmethod(find), "parameters": staticmethod(parameters)})


@pytest.fixture
def flags_of(capsys, monkeypatch):
    """From a command such as "lm train" to the flags that its help lists."""
    monkeypatch.setenv("COLUMNS", "250")

    def flags(command):
        assert main([*command.split(), "--help"]) == 0
        return set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", capsys.readouterr().out))

    return flags


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """A copy of the files that the release wrote, as the user's folder."""
    monkeypatch.setenv("EYEWRITE_HOME", str(tmp_path / "stored"))
    return Path(shutil.copytree(RELEASE, tmp_path / "stored"))
