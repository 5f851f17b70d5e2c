"""`eyewrite start`, which is also what `eyewrite` alone does at a desktop."""

from typing import Annotated

from typer import Option

from ..home import launcher
from ..home.supervisor import supervise
from ..outputs.console import report
from . import live


def command(
    icon: Annotated[bool, Option("--icon", help="First put an icon on the desktop and in the menu.")] = False,
    speech: live.SpeechFlag = True,
    port: live.PortFlag = None,
    browser: live.BrowserFlag = True,
    speed: live.SpeedFlag = 1.0,
) -> int:
    """Open the one page that does everything: people, devices, calibration, lessons and writing. Ctrl-C ends it."""
    if icon:
        report(f"The icon is in {', '.join(str(path.parent) for path in launcher.make_icon())}")
    return supervise(port, browser, speech, speed, report)
