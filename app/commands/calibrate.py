"""`eyewrite calibrate`: fit eyewrite to one person."""

from typing import Annotated

from typer import Option

from ..calibration.calibrate import calibrate
from ..options import Options
from . import live

PaceFlag = Annotated[float, Option(min=0.5, max=5, help="More time for each prompt: 1.5 is half as much again.")]


def command(
    user: Annotated[str, Option(help="The name of the profile.", show_default=False)],
    source: live.SourceFlag = None,
    grammar: live.GrammarFlag = None,
    full: Annotated[bool, Option("--full", help="Ask for the symbols too, although the profile exists.")] = False,
    idle: Annotated[
        bool, Option("--idle", help="Also record a minute of not writing, to type less by mistake.")
    ] = False,
    own: Annotated[str, Option(metavar="SYMBOLS", help="Learn these as the person writes them by hand: eot.")] = "",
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
    """Fit eyewrite to one person, in three minutes at most. With a profile already there, it is nine looks only."""
    print("\n".join(calibrate(Options.from_flags(locals()), live.report, full, idle, own).summary))
