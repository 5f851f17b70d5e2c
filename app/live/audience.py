"""Everyone who is told: the page, the voice, the terminal, the history and the outputs."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace

from ...decoder.text.spelling import Speller
from ...grammars import Grammar
from ..outputs import Output, Update, kind_and_detail, open_output
from ..outputs.background import Background
from ..outputs.console import ConsoleOutput
from ..outputs.narration import Echo, Narrator, Saying
from ..outputs.protocol import change
from ..outputs.speech import Voice
from ..page.state import PageState
from .notices import Notices
from .options import Options


@dataclass
class Audience:
    """`report` takes a sentence for the terminal, and `remember` each message, as it is spelt.

    Attributes:
        url: Of the page, if there is one.
        spelling: Whether the outputs get capitals and accents too, as speech and history always do.
        language: Of what is being written, where that is not the voice's own.
    """

    page_state: PageState
    narrator: Narrator
    report: Callable[[str], None]
    voice: Voice | None = None
    outputs: list[Background[Update]] = field(default_factory=list)
    url: str | None = None
    speller: Speller | None = None
    spelling: bool = False
    language: str | None = None
    remember: Callable[[str], None] = lambda message: None
    _sent: str = ""

    def spelt(self, text: str) -> str:
        return self.speller.spell(text) if self.speller else text

    def say(self, text: str, quietly: bool = False) -> None:
        """Say the person's own words, in their language."""
        if self.voice:
            self.voice.say(text, self.language, quietly)

    def notify(self, sentence: str) -> None:
        """Say a sentence of ours, which is English."""
        if self.voice:
            self.voice.say(sentence, "en")

    def announce(self, sentence: str) -> None:
        """Print a sentence of ours and say it."""
        self.report(sentence)
        self.notify(sentence)

    def utter(self, saying: Saying) -> None:
        if saying.kind == "remark":
            self.notify(saying.text)
            return
        words = self.spelt(f"{saying.text} ").strip() if self.speller else saying.text  # the space ends its last word
        self.say(words)
        if saying.kind == "message":
            self.remember(words)

    def tell(self, update: Update) -> None:
        sent = update
        if self.spelling:
            text = self.spelt(update.text)
            erased, added = change(self._sent, text)
            sent, self._sent = replace(update, text=text, erased=erased, added=added), text
        for output in self.outputs:
            output.put(sent)
        for saying in self.narrator.sayings(update):
            self.utter(saying)

    def post_faults(self, notices: Notices) -> None:
        notices.set("speech", self.voice.fault if self.voice else None, aloud=False)
        for number, output in enumerate(self.outputs):
            notices.set(f"output {number}", output.fault, aloud=False)


def open_audience(
    options: Options, grammar: Grammar | None, report: Callable[[str], None], stack: ExitStack
) -> Audience:
    """The voice and the outputs that the flags ask for, which `stack` closes."""
    audience = Audience(PageState(), Narrator(grammar, options.echo or Echo.WORDS), report, spelling=options.spelling)
    if options.speech:
        audience.voice = stack.enter_context(closing(Voice(options.voice)))

    def add(name: str, output: Output) -> None:
        audience.outputs.append(stack.enter_context(closing(Background(name, output.send, output.close))))

    for spec in options.outputs:
        add(kind_and_detail(spec)[0], open_output(spec, grammar))
    if options.prints_text:
        add("standard", ConsoleOutput())
    return audience
