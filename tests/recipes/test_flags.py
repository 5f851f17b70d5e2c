"""Every flag of every command and recipe is explained, and a count that gives no result is refused."""

import importlib

import pytest
from eyewrite.app import cli
from eyewrite.app.cli import main
from eyewrite.app.commands import recipe
from eyewrite.recipes import RECIPES
from eyewrite.recipes.scoring.participants import error_summary


def unexplained(command):
    """Flags that have no help of their own, and that the command's text does not name either."""
    for subcommand in getattr(command, "commands", {}).values():
        yield from unexplained(subcommand)
    for flag in command.params:
        if not (flag.help or flag.hidden or any(name in command.help for name in flag.opts + flag.secondary_opts)):
            yield f"{command.name} {flag.opts[0]}"


def test_every_flag_has_help():
    commands = [importlib.import_module(f"eyewrite.app.commands.{name}").command for name in cli.COMMANDS]
    commands += [recipe.command_for(name) for name in RECIPES]
    assert [flag for command in commands for flag in unexplained(cli._as_click(command))] == []


def test_a_recipes_own_meaning_of_a_flag_goes_before_the_shared_one_and_is_whole():
    speed = cli._as_click(recipe.command_for("speed"))
    meanings = {flag.name: flag.help for flag in speed.params}
    assert meanings["text"].startswith("A folder") and meanings["text"].endswith("easier than real ones.")
    assert "Args" not in speed.help


@pytest.mark.parametrize("flag", ["--writers=0", "--sentences=-1", "--seed=-1", "--jobs=0"])
def test_a_number_out_of_range_gets_one_line(flag, tmp_path, capsys):
    (tmp_path / "text").write_text("thank you\n")
    assert cli.main(["recipe", "english", "--text", str(tmp_path / "text"), "-o", str(tmp_path), flag]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert flag.partition("=")[0] in line


def test_someone_for_whom_no_sentence_was_left_is_not_counted():
    assert error_summary({"a": [(1, 10)], "b": []}, 0)["CER %"] == 10


def test_the_guide_names_the_people_that_there_are(dots, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("eyewrite.recipes.accuracy.guide.swipers", lambda folder: {"eyes-1": []})
    assert main(["recipe", "guide", "-o", str(tmp_path), "--swipes", ".", "--dots", str(dots), "--people", "x"]) == 2
    assert "choose from eyes-1" in capsys.readouterr().err
