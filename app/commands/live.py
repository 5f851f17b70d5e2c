"""`eyewrite live`: type by eye from a device."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ..live.launch import run_live
from ..options import ListenFor, Options
from ..outputs.console import report
from ..outputs.narration import Echo
from .recording_flags import Gaze, Grid

# The other commands that open a device share these.
_SOURCES = (
    "traumschreiber, lsl[:NAME], brainflow:BOARD, serial:PORT, gazepoint, opentrack, camera, pointer, replay:FILE "
    "or simulate."
)
SourceFlag = Annotated[str | None, Option(help=_SOURCES)]
GrammarFlag = Annotated[str | None, Option(help="An alphabet's name or file. Default: the profile's, or latin.")]
RateFlag = Annotated[float | None, Option(help="Samples a second, if the source does not say.")]
ChannelsFlag = Annotated[str | None, Option(help="The horizontal and the vertical channel, as H,V.")]
SpeedFlag = Annotated[float, Option(help="For a replay or the simulator: times real time, or inf.")]
PageFlag = Annotated[bool, Option(help="Serve the page, on this computer only.")]
PortFlag = Annotated[int | None, Option(min=0, max=65535, help="The page's port. Default: 8765, or any if taken.")]
BrowserFlag = Annotated[bool, Option(help="Open the page in the browser.")]
SpeechFlag = Annotated[bool, Option(help="Speak aloud.")]
VoiceFlag = Annotated[str | None, Option(help="The name of one of this computer's voices.")]
PrivateFlag = Annotated[bool, Option("--private", help="Put a secret in the page's link.")]
JournalFlag = Annotated[Path | None, Option(help="The folder in which each run gets its journal.")]
ResumeFlag = Annotated[bool, Option("--resume", help="Go on from the last run's text.")]


def command(
    source: SourceFlag = None,
    grammar: GrammarFlag = None,
    user: Annotated[str | None, Option(help="A profile made by `eyewrite calibrate`.")] = None,
    journal: JournalFlag = None,
    resume: ResumeFlag = False,
    phrases: Annotated[Path | None, Option(help="Names and phrases to favour, one a line.")] = None,
    model: Annotated[Path | None, Option(help="A model file, in place of the profile's or the shipped one.")] = None,
    lm: Annotated[str | None, Option(help="A language model's file, or none.")] = None,
    language: Annotated[str | None, Option(help="en, de, es, fr, ja, or a language's file.")] = None,
    spelling: Annotated[bool, Option("--spelling", help="Print and type capitals and accents too.")] = False,
    max_delay: Annotated[float, Option(help="The most seconds until text is committed.")] = Options.max_delay,
    asleep: Annotated[bool, Option("--asleep", help="Type nothing until the wake gesture.")] = False,
    signal: Annotated[ListenFor | None, Option(help="Listen for one movement instead of writing.")] = None,
    output: Annotated[
        list[str] | None, Option(help="keys, jsonl:FILE, lsl, osc, asterics, tobi, webhook:URL. Repeatable.")
    ] = None,
    speech: SpeechFlag = True,
    echo: Annotated[Echo | None, Option(help="What is spoken unasked. Default: words.")] = None,
    voice: VoiceFlag = None,
    page: PageFlag = True,
    private: PrivateFlag = False,
    port: PortFlag = None,
    browser: BrowserFlag = True,
    rate: RateFlag = None,
    channels: ChannelsFlag = None,
    gaze: Gaze = None,
    grid: Grid = None,
    speed: SpeedFlag = 1.0,
) -> None:
    """Type by eye from a device. `eyewrite live --source simulate` shows it with no hardware. Ctrl-C ends it."""
    run_live(Options.from_flags(locals()), report)
