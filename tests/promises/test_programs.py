"""A program written against a release keeps working. These files are only ever added to."""

import json
import urllib.request
from pathlib import Path

import pytest
from eyewrite.app.live.launch import Options, open_session
from eyewrite.grammars import load_grammar

PROMISED = json.loads((Path(__file__).parent / "release-1" / "surface.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", PROMISED["python"])
def test_a_name_is_there_and_takes_the_calls_that_it_took(name, surface):
    found, then = surface.find(name), PROMISED["python"][name]
    if then is None:
        return
    now = surface.parameters(found)
    by_position = [parameter for parameter, positional, _ in then if positional]
    assert [parameter for parameter, positional, _ in now if positional][: len(by_position)] == by_position
    assert {parameter for parameter, *_ in then} <= {parameter for parameter, *_ in now}
    assert {parameter for parameter, _, needed in now if needed} <= {
        parameter for parameter, _, needed in then if needed
    }


@pytest.mark.parametrize("command", PROMISED["commands"])
def test_a_command_or_recipe_has_the_flags_that_it_had(command, flags_of):
    assert set(PROMISED["commands"][command].split()) <= flags_of(command)


@pytest.mark.parametrize("name", PROMISED["paths"])
def test_no_path_that_people_have_learnt_changes(name):
    grammar = load_grammar(name)
    assert {token: str(grammar.glyph(token)) for token in PROMISED["paths"][name]} == PROMISED["paths"][name]


def test_the_page_has_its_routes_and_its_state(stored):
    options = Options(source="simulate", port=0, browser=False, speech=False, console=False)
    with open_session(options, lambda sentence: None) as session:
        pages = {route: urllib.request.urlopen(session.audience.url + route[1:]).read() for route in PROMISED["routes"]}
    assert all(pages.values())
    assert set(PROMISED["state"]) <= set(json.loads(pages["/state"]))
