"""Which alphabet is being written just now, with the typist, the voice and the page all told the same."""

from collections.abc import Sequence

from ...acoustic.frontend.gaze_map import GazeMap
from ...base.errors import InputError
from ...decoder.text.spelling import Speller
from ...decoder.typist import Typist
from ...sensors.sources import Source
from ...sensors.sources.simulated import SimulatedSource
from ..outputs.narration import Echo
from ..page.alphabet import pictures, tiles
from ..person.person import Person
from .audience import Audience
from .fitting import as_carried
from .modes import Mode, modes_for


class Alphabets:
    """The person's modes, for a typist that begins in the first. One that has no grammar has no modes.

    Args:
        phrases: Those of --phrases, beside the person's own.
    """

    def __init__(
        self, person: Person, gaze_map: GazeMap, typist: Typist, audience: Audience, phrases: Sequence[str]
    ) -> None:
        self._person, self._gaze_map, self._typist, self._audience = person, gaze_map, typist, audience
        self._more_phrases = list(phrases)
        self._made_for = self._basis()
        self._modes = self._make_modes() if typist.grammar else []
        self.number = 0
        self._tell()

    @property
    def can_sleep(self) -> bool:
        return self._typist.grammar is not None and "wake" in self._typist.grammar.commands

    def is_outdated(self) -> bool:
        return bool(self._modes) and self._basis() != self._made_for

    def renew(self, source: Source) -> None:
        """Follow the person's settings. An alphabet that the signal cannot carry is refused, and the old one stays."""
        self._audience.narrator.echo = Echo(self._person.preferences.echo)
        if not self.is_outdated():
            return
        self._made_for = self._basis()
        try:
            self._modes = self._make_modes()
            self.switch(0, source)
        except InputError as error:
            self._person.warnings.append(f"The alphabet stays as it was: {str(error).partition(';')[0]}.")

    def switch(self, number: int, source: Source) -> str:
        """Returns the mode's title. After the last mode the first comes again."""
        self.number = number % len(self._modes)
        mode = self._modes[self.number]
        self._typist.use(mode.grammar, self._phrases, own_lm=self.number > 0)
        if isinstance(source, SimulatedSource):
            source.demonstrate(mode.grammar)
        self._tell()
        return mode.title

    @property
    def _phrases(self) -> list[str]:
        return [*self._person.phrases, *self._more_phrases]

    def _basis(self) -> object:
        person = self._person
        return person.grammar, person.preferences.language, person.phrases, person.renewals

    def _make_modes(self) -> list[Mode]:
        grammar = as_carried(self._person.alphabet, self._gaze_map)
        modes = modes_for(grammar, self._phrases, self._person.preferences.language)
        return modes if self._gaze_map.weights.any(axis=0).all() else modes[:1]

    def _tell(self) -> None:
        audience, grammar = self._audience, self._typist.grammar
        audience.narrator.grammar = grammar
        prose = next((mode.grammar for mode in self._modes if not mode.grammar.separator), None)
        audience.speller = Speller(prose, self._phrases) if prose else None
        audience.language = self._modes[self.number].language if self._modes else "en"
        audience.page_state.documents |= pictures(grammar) if grammar else {}
        audience.page_state.show(
            alphabet=list(tiles(grammar).values()) if grammar else [],
            wholeAnswers=bool(grammar and grammar.separator),
            keyed=bool(grammar and grammar.words),
            modes=[mode.title for mode in self._modes],
            mode=self.number,
        )
