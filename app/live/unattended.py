"""Live typing with nobody at the screen, for the recipe that times it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...sensors.sources import Source
from ..journal.replaying import decode_journal
from ..options import Options
from .launch import open_session
from .session import Session


@dataclass(frozen=True)
class Unattended:
    """What `recipes.speed.live.Typing` asks for."""

    session: Session
    url: str

    def run(self) -> str:
        self.session.run()
        return self.session.dictation.text

    def replayed(self) -> str:
        return decode_journal(self.session.journal.folder).text


@contextmanager
def unattended(source: Source, folder: Path) -> Iterator[Unattended]:
    """A silent session that serves its page on a free port, and keeps its journal and its events in `folder`."""
    events = f"jsonl:{folder / 'events.jsonl'}"
    options = Options(journal=folder, port=0, browser=False, speech=False, console=False, outputs=(events,))
    with open_session(options, lambda sentence: None, source) as session:
        assert session.loop.url  # the options ask for a page
        yield Unattended(session, session.loop.url)
