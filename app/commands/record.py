"""`eyewrite record`: a prompted corpus for training."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..calibration.corpus import record_corpus
from ..options import Options
from . import live
from .calibrate import PaceFlag


def command(
    folder: Annotated[Path, Argument(help="Where the takes and manifest.csv go. A corpus there is added to.")],
    user: Annotated[str, Option(help="Who writes. No profile is needed.", show_default=False)],
    source: live.SourceFlag = None,
    grammar: live.GrammarFlag = None,
    prompts: Annotated[int, Option(min=1, help="How many takes to record.")] = 40,
    pace: PaceFlag = 1.0,
    speech: live.SpeechFlag = True,
    voice: live.VoiceFlag = None,
    page: live.PageFlag = True,
    port: live.PortFlag = None,
    browser: live.BrowserFlag = True,
    rate: live.RateFlag = None,
    channels: live.ChannelsFlag = None,
    speed: live.SpeedFlag = 1.0,
) -> None:
    """Record a corpus for `train` and `adapt`, with prompts chosen to cover the tri-motions. Ctrl-C loses one take."""
    corpus = record_corpus(folder, Options.from_flags(locals()), live.report, prompts)
    print(f"{corpus.manifest}: {corpus.takes} takes, with {corpus.covered} of {corpus.possible} tri-motions")
