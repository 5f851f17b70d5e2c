"""The folders, what each may import, and the package list."""

import ast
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
    assert {name for name in listed if not name.endswith((".data", ".static"))} == found
