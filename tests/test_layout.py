"""The folders, what each may import, and the package list."""

import ast
import graphlib
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "base": set(),
    "grammars": {"base"},
    "lm": {"base"},
    "sensors": {"base", "grammars"},
    "acoustic": {"base", "grammars", "sensors"},
    "decoder": {"base", "grammars", "lm", "sensors", "acoustic"},
    "recipes": {"base", "grammars", "lm", "sensors", "acoustic", "decoder"},
    "app": {"base", "grammars", "lm", "sensors", "acoustic", "decoder", "recipes"},
}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_those_above_it_and_by_relative_path(folder):
    for path in (ROOT / folder).rglob("*.py"):
        package = path.relative_to(ROOT).parent.parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                target = [*package[: len(package) - node.level + 1], *(node.module or node.names[0].name).split(".")]
                assert target[0] in {folder, *MAY_IMPORT[folder]}, path
            elif isinstance(node, ast.Import | ast.ImportFrom):
                name = getattr(node, "module", None) or node.names[0].name
                assert name.split(".")[0] not in {"eyewrite", *MAY_IMPORT}, path


def test_the_package_list_names_every_folder_of_code():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {
        ".".join(("eyewrite", *path.relative_to(ROOT).parent.parts))
        for folder in MAY_IMPORT
        for path in (ROOT / folder).rglob("*.py")
    }
    assert {name for name in listed if not name.endswith((".data", ".static", ".locale"))} == found


def test_every_file_in_the_folders_of_code_is_installed():
    setup = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    paths = (path for folder in MAY_IMPORT for path in (ROOT / folder).rglob("*.*") if "__pycache__" not in path.parts)
    for path in (path.relative_to(ROOT) for path in paths):
        assert ".".join(("eyewrite", *path.parent.parts)) in setup["packages"], path
        assert any(map(path.match, ["*.py", *setup["package-data"]["*"]])), path


def _imports(path):
    """The modules of the project that a file imports, as the parts of their paths without a suffix."""
    package = path.relative_to(ROOT).parent.parts
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            module = (*package[: len(package) - node.level + 1], *filter(None, (node.module or "").split(".")))
            named = [(*module, name.name) for name in node.names]
            yield from [each for each in named if ROOT.joinpath(*each).with_suffix(".py").exists()] or [module]


def _modules(*folders):
    for path in (path for folder in folders for path in (ROOT / folder).rglob("*.py")):
        yield path.relative_to(ROOT).with_suffix("").parts[: -1 if path.stem == "__init__" else None], path


@pytest.mark.parametrize(("folders", "depth"), [(["app"], 2), (MAY_IMPORT, None)], ids=["app's folders", "all files"])
def test_imports_go_in_one_direction_only(folders, depth):
    order = graphlib.TopologicalSorter()
    for own, path in _modules(*folders):
        order.add(own[:depth], *{other[:depth] for other in _imports(path)} - {own[:depth]})
    assert len([*order.static_order()]) > 15


def test_the_app_imports_recipes_only_to_run_one():
    users = {"/".join(own) for own, path in _modules("app") if any(other[0] == "recipes" for other in _imports(path))}
    assert users == {"app/commands/recipe"}


def test_only_the_loop_reads_a_source_and_only_it_and_the_supervisor_take_the_pages_requests():
    def users(call):
        return {path.name for path in (ROOT / "app").rglob("*.py") if call in path.read_text(encoding="utf-8")}

    assert users("source.read(") == {"loop.py"} and users(".requests()") == {"loop.py", "supervisor.py"}
