"""The manual's examples run, its links lead somewhere, and it lists exactly the public names."""

import importlib
import re
import shlex
from pathlib import Path

import pytest
from eyewrite.app.cli import COMMANDS, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", "hello", "-o", "session.csv"]) == 0
    names = {}
    for block in blocks(page):
        exec(compile(block, page.name, "exec"), names)


@each_page
def test_the_commands_shown_have_the_flags_shown(page, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    for line in re.findall(r"(?:^ *|`)eyewrite ([a-z][^`\n#]*)", page.read_text(encoding="utf-8"), re.MULTILINE):
        words = shlex.split(line.replace("'", ""), posix=False)
        if words[0] in COMMANDS and (flags := re.findall(r"--[a-z-]+", line)):
            depth = 2 if words[0] in ("recipe", "lm", "grammar", "detect", "eeg") else 1
            assert main([*words[:depth], "--help"]) == 0, line
            shown = capsys.readouterr().out
            assert [flag for flag in flags if flag not in shown and flag != "--help"] == [], line


@each_page
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_promised_names_are_the_exported_ones():
    rows = re.findall(r"^\| `(eyewrite[\w.]+)` \| (.*) \|$", (ROOT / "docs" / "python.md").read_text(), re.MULTILINE)
    assert len(rows) >= 10
    for name, cell in rows:
        module, promised = importlib.import_module(name), re.findall(r"`(\w+)`", cell)
        assert all(hasattr(module, each) for each in promised)
        assert sorted(getattr(module, "__all__", promised)) == sorted(promised)
