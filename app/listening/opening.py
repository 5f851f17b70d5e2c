"""A loop with the voice, the webhooks and the page that a command's flags ask for."""

from collections.abc import Callable
from contextlib import ExitStack, closing

from ..options import Options
from ..outputs import kind_and_detail, webhook
from ..outputs.speech import Voice
from ..outputs.tone import Tone
from ..page.opening import open_page
from .loop import Loop


def open_loop(options: Options, report: Callable[[str], None], stack: ExitStack, patience: float = 3.0) -> Loop:
    """`stack` closes it, giving the voice `patience` seconds to finish. With --no-speech it makes no sound."""
    voice = tone = None
    if options.speech:
        voice, tone = Voice(options.voice), stack.enter_context(closing(Tone()))
        stack.callback(voice.close, patience)
    loop = Loop(report, voice, tone)
    stack.callback(loop.release)
    for kind, url in map(kind_and_detail, options.outputs):
        if kind in webhook.KINDS:
            loop.bell.webhooks.append(stack.enter_context(closing(webhook.Webhook(url, webhook.KINDS[kind]))))
    return loop


def serve(loop: Loop, page: str, options: Options, report: Callable[[str], None], stack: ExitStack) -> None:
    """Serve a page of static/ from the loop's state."""
    opened = open_page(loop.page_state, page, options.port, options.browser, report, options.private)
    loop.url = stack.enter_context(opened)
