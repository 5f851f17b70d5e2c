"""Everyone who is told: the page, the voice, the terminal and the outputs."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ..outputs import Update
from ..outputs.background import Background
from ..outputs.narration import Narrator
from ..outputs.speech import Voice
from ..page.state import PageState


@dataclass
class Audience:
    """`report` takes a sentence for the terminal."""

    page_state: PageState
    narrator: Narrator
    report: Callable[[str], None]
    voice: Voice | None = None
    outputs: list[Background[Update]] = field(default_factory=list)
    url: str | None = None  # of the page

    def say(self, text: str) -> None:
        """Say the person's own words, in their language."""
        if self.voice:
            self.voice.say(text)

    def notify(self, sentence: str) -> None:
        """Say a sentence of ours, which is English."""
        if self.voice:
            self.voice.say(sentence, "en")

    def announce(self, sentence: str) -> None:
        """Print a sentence of ours and say it."""
        self.report(sentence)
        self.notify(sentence)

    def tell(self, update: Update) -> None:
        for output in self.outputs:
            output.put(update)
        for saying in self.narrator.sayings(update):
            self.say(saying)
