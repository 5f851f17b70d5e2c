"""Every sentence that the page shows or the voice says has a translation in each catalogue, and no other has."""

import ast
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest
from eyewrite.app.cli import main
from eyewrite.app.language import CLAUSE_END, LANGUAGES, catalogue, use_language
from eyewrite.app.listening.health import SENTENCES
from eyewrite.app.listening.notices import for_the_page, without_flags
from eyewrite.app.live.boards import SHIPPED_ANSWERS
from eyewrite.grammars import load_grammar
from eyewrite.grammars.grammar import COMMANDS

ROOT = Path(__file__).parents[2]
STATIC = ROOT / "app/page/static"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.strings = []
        self.feed(path.read_text(encoding="utf-8").partition("<body")[2].partition(">")[2])

    def handle_starttag(self, tag, attributes):
        self.strings += [value for name, value in attributes if name in ("aria-label", "placeholder", "alt")]

    def handle_data(self, data):
        self.strings.append(data.strip())


def nodes(folder):
    return [node for path in sorted(folder.rglob("*.py")) for node in ast.walk(ast.parse(path.read_bytes()))]


# They know no catalogue, and their messages can reach the page.
BELOW = ["sensors/sources", "sensors/face.py", "decoder/text/phrases.py", "decoder/text/open_board.py", "base"]
BELOW += [
    "app/profiles.py",
    "app/person/person.py",
    "app/journal/writing.py",
    "app/eeg/opening.py",
    "app/eeg/profile.py",
]
BELOW += ["app/eeg/calibration.py"]
TYPED_OPTIONS = ("address.py", "link.py", "pacing.py", "discovery.py", "live_channel.py", "lines.py")
NOT_SHOWN = r"=|--(rate|hertz) |repeats|too near|devices --boards| \| |^(i am|can you|the source|traumschreiber\[)|pip "
NOT_SHOWN += "|To choose answers|^Nothing flickers|^the calibration$"


def clauses(path):
    """Each clause of two words or more in any string of a file, and the names of devices. Fields are numbered."""
    tree, texts = ast.parse(path.read_bytes()), []
    for node in ast.walk(tree):
        match node:
            case ast.Expr(ast.Constant()) | ast.arg() | ast.AnnAssign(value=None):
                vars(node).clear()
            case ast.Call(ast.Name("_" | "N_" | "EOFError" | "ValueError" | "ConnectionError" | "require")):
                node.args = []
            case ast.Assign([ast.Name("title")], ast.Constant(str(text))):
                yield text
    for node in (found := [*ast.walk(tree)]):
        if isinstance(node, ast.JoinedStr):
            texts.append(
                "".join(vars(part).pop("value") if type(part) is ast.Constant else "{}" for part in node.values)
            )
    texts += [text for node in found if isinstance(text := vars(node).get("value"), str)]
    for text in (text for text in texts if not re.search(NOT_SHOWN, text)):
        text = re.sub(r"(^|(?<=\.) ?)\{\} ?(?=[A-Z]|$)", " ", text.replace("{}{}", "{}"))  # fields that are sentences
        for clause in CLAUSE_END.split(without_flags(text.strip()))[::2]:
            if len(re.findall(r"(?<![^ (])[A-Za-z]{2,}(?=[ ,)]|$)", clause)) >= 2:
                yield clause.format(*(f"{{{number}}}" for number in range(9)))


def of_lower_layers():
    paths = [
        path for name in BELOW for path in ([ROOT / name] if ".py" in name else sorted((ROOT / name).rglob("*.py")))
    ]
    return ["Replaying {0}"] + [clause for path in paths if path.name not in TYPED_OPTIONS for clause in clauses(path)]


def english():
    found = []
    for node in [*nodes(ROOT / "app"), *ast.walk(ast.parse((ROOT / "grammars/chart.py").read_bytes()))]:
        match node:
            case ast.Call(ast.Name("_" | "N_"), [ast.Constant(str(text))]):
                found.append(text)
    for path in sorted(STATIC.glob("*.js")):
        found += re.findall(r'\bN?_\("([^"]+)"', path.read_text(encoding="utf-8"))
    found += [text for path in sorted(STATIC.glob("*.html")) for text in Page(path).strings]
    found += re.findall(r">([A-Z][^<]+)", (STATIC / "electrodes.svg").read_text(encoding="utf-8"))
    found += [name for grammar in SHIPPED_ANSWERS for name in load_grammar(grammar).symbols]
    found += [*SENTENCES.values(), *COMMANDS, *of_lower_layers()]
    return [text for text in dict.fromkeys(found) if text not in ("", "eyewrite", "opentrack")]


@pytest.mark.parametrize("code", [*LANGUAGES][1:])
def test_no_string_is_missing_or_left_over_and_each_keeps_its_fields(code):
    translated = catalogue(code)
    assert set(english()) ^ set(translated) == set()
    for text, own in translated.items():
        assert sorted(re.findall(r"\{\w*\}", own)) == sorted(re.findall(r"\{\w*\}", text)), text


def test_no_sentence_reaches_the_voice_or_the_page_unmarked():
    telling = {"say", "announce", "tell", "remark", "show", "_say", "Obstacle"}
    for node in nodes(ROOT / "app"):
        if isinstance(node, ast.Call) and getattr(node.func, "attr", getattr(node.func, "id", "")) in telling:
            given = [*node.args, *(keyword.value for keyword in node.keywords)]
            assert not [a.value for a in given if isinstance(a, ast.Constant) and re.match("'[A-Z]", repr(a.value))]


def test_what_a_driver_says_is_translated_sentence_by_sentence():
    use_language("de")
    said = "There is no signal from the Traumschreiber. Check its cable, and close any serial monitor. Beep."
    assert for_the_page(said) == (
        "Kein Signal: Traumschreiber. Prüfen Sie das Kabel und schließen Sie jeden seriellen Monitor. Beep."
    )


@pytest.mark.parametrize(
    ("code", "shown"),
    [
        ("es", "No se puede abrir COM3 (está ocupado, no existe o no es un puerto serie)."),
        ("ja", "COM3 を開けません(使用中か、存在しないか、シリアルポートではありません)。"),
    ],
)
def test_a_drivers_error_becomes_a_sentence_with_its_cause_translated_too(code, shown):
    use_language(code)
    said = "COM3 cannot be opened (it is busy, missing or not a serial port)"
    assert for_the_page(f"{said}, and try: eyewrite devices") == shown


def test_the_printed_chart_is_in_the_language_asked_for(tmp_path):
    assert main(["grammar", "chart", "bedside", "--language", "de", "-o", str(chart := tmp_path / "chart.svg")]) == 0
    words = set(re.findall(r">([^<]+)</text>", chart.read_text(encoding="utf-8")))
    assert {
        "Ich habe Durst",
        "Befehle",
        "rufen",
        "NW\u2002S\u2002NO\u2002S\u2002NW\u2002M",
    } <= words and "call" not in words
