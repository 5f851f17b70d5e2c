"""What a report says of how it was made."""

from pathlib import Path

from eyewrite.recipes.runner.running import changed_options


def test_paths_are_stored_as_text_alone_and_in_lists():
    def run(one: Path, many: list[Path] | None = None, size: int = 1): ...

    options = {"one": Path("a/b"), "many": [Path("c"), Path("d")], "size": 1}
    assert changed_options(run, options) == {"one": "a/b", "many": ["c", "d"]}
