import pytest
from eyewrite.acoustic import load_model
from eyewrite.app.cli import main
from eyewrite.sensors.files import write_recording
from eyewrite.sensors.manifest import Take, write_manifest
from eyewrite.sensors.recording import Recording
from eyewrite.sensors.simulation.simulator import simulate

TEXTS = ["up left", "right down", "down left", "up right", "left right", "down up"]


@pytest.fixture
def corpus(tmp_path, monkeypatch):
    """Six takes with their channels swapped; one manifest is right, and the other has one wrong text."""
    monkeypatch.chdir(tmp_path)
    for seed, text in enumerate(TEXTS):
        samples = simulate(text, "gestures", seed=seed, rate=64).recording.samples
        write_recording(f"{seed}.csv", Recording(samples[:, ::-1], 64))
    for name, texts in (("right.csv", TEXTS), ("wrong.csv", [*TEXTS[:-1], "lucid-sign"])):
        write_manifest(name, [Take(f"{seed}.csv", text, "ann", "gestures") for seed, text in enumerate(texts)])


def read_first_take(capsys):
    capsys.readouterr()
    assert main(["decode", "0.csv", "--grammar", "gestures", "--model", "out/model"]) == 0
    return capsys.readouterr().out.strip()


def test_train_writes_a_model_that_decode_uses(corpus, capsys):
    assert main(["train", "right.csv", "-o", "out/model", "--features", "paper"]) == 0
    assert load_model("out/model").scorer.kind == "gmm"
    assert read_first_take(capsys) == TEXTS[0]


def test_adapt_reports_the_errors_and_names_the_wrong_take(corpus, capsys):
    assert main(["adapt", "wrong.csv", "-o", "out/model", "--method", "channels"]) == 0
    report = capsys.readouterr().out
    assert "prompt: 5.csv" in report and "before, 0.0 % after" in report and "channels on 5 of 6 takes" in report
    assert read_first_take(capsys) == TEXTS[0]


@pytest.mark.parametrize(
    "arguments",
    [
        "train right.csv -o model --scorer svm",
        "train right.csv -o model --features mfcc",
        "train right.csv -o model --scorer cnn --features base",
        "train right.csv -o model --scorer tcn --context mono",
        "train right.csv -o .",
        "train right.csv -o right.csv",
        "train right.csv -o 0.csv",
        "adapt right.csv -o 0.csv",
        "grammar learn right.csv -o 0.csv",
        "train absent.csv -o model",
        "adapt right.csv -o model --method magic",
        "adapt right.csv -o model --model 0.csv",
        "adapt right.csv -o 0.csv/model",
    ],
)
def test_bad_input_gets_one_line_and_no_model(corpus, capsys, tmp_path, arguments):
    assert main(arguments.split()) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1 and not (tmp_path / "model").exists()
