import pytest
from eyewrite.grammars import InputError
from eyewrite.lm import load_lm
from eyewrite.recipes.build.language_models import run

CORPORA = {
    "en-aac-train": "I am cold.\nCall the nurse!\nZebras graze, quietly\n" * 8,
    "en-aac-dev": "zebras graze quietly.\n",
    "en-tanaka": "he is tall.\n" * 3,
    "en-synthetic-chat": "Hello! Zebras graze quietly. Really?\nI like tea.\nI like teh tea.\n",
    "de-tatoeba-train": "Der Bär schläft.\nJa! die ubung HILFT\n" * 4,
    "de-tatoeba-dev": "Die Übung hilft.\n",
    "ja-tanaka-train": "ワタシ ハ ゲンキ デス\nアリガトウ\n" * 8,
    "ja-tanaka-dev": "ゲンキ デス\n",
}


def test_the_recipe_builds_its_models_without_dev_sentences_or_typing_errors(tmp_path):
    for name, text in CORPORA.items():
        (tmp_path / f"{name}.txt").write_text(text, encoding="utf-8")
    for size, words in {10: "like\nwater\n", 20: "pillow\npillow's\n", 35: "abacus\n"}.items():
        (tmp_path / f"english-words.{size}").write_text(words)
    report = run(tmp_path / "out", text=tmp_path, scowl=tmp_path)
    assert [row["model"] for row in report.rows] == ["english", "english-words", "german", "german-words", "katakana"]
    assert load_lm(f"{tmp_path}/out/german.lm#words").tokens[3:] == ("bar", "der", "schlaft")
    words = set(load_lm(tmp_path / "out" / "english-words.lm").tokens)
    assert {"nurse", "tall", "pillow", "abacus"} <= words and not {"zebras", "teh", "pillow's"} & words
    assert " " not in load_lm(tmp_path / "out" / "katakana.lm").tokens


def test_a_missing_folder_names_the_option(tmp_path):
    with pytest.raises(InputError, match="--text"):
        run(tmp_path, text=tmp_path / "nowhere")
