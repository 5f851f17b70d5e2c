"""What the process behind the page leaves for the one that follows it, in home.json. Only this account can read it."""

import time
from typing import NamedTuple

from ..person.stored import Stored
from ..user_folder import user_folder

VERSION = 2  # 1 had only the first three fields of `Checkpoint`, and only while someone was writing
BEAT_SECONDS = 60.0
FRESH_SECONDS = 900.0  # after a longer break the electrodes have probably been off, so the nine looks come first


class Checkpoint(NamedTuple):
    """Who relies on being heard, and where they were.

    Attributes:
        step: Of their `Workflow`, with which to go on.
        mode: The key of their board.
    """

    name: str
    asleep: bool = False
    calling: bool = False
    step: str = "write"
    mode: str | None = None


class Handover:
    def __init__(self) -> None:
        self._stored = Stored(user_folder() / "home.json", VERSION)

    @property
    def url(self) -> str | None:
        url = self._stored.content.get("url")
        return url if isinstance(url, str) and url.startswith("http://127.0.0.1:") else None

    def keep_url(self, url: str | None) -> None:
        self._stored.update({"url": url})

    @property
    def checkpoint(self) -> Checkpoint | None:
        """However long ago it was. It ends only when someone says so."""
        match self._stored.content.get("writing"):
            case [str(name), bool(asleep), bool(calling), float()]:
                return Checkpoint(name, asleep, calling)
            case [str(name), bool(asleep), bool(calling), str(step), str() | None as mode, float()]:
                return Checkpoint(name, asleep, calling, step, mode)
        return None

    @property
    def is_fresh(self) -> bool:
        return self._age < FRESH_SECONDS

    def keep(self, checkpoint: Checkpoint | None) -> None:
        """Cheap enough to call at every step of the loop."""
        if checkpoint != self.checkpoint or (checkpoint and self._age > BEAT_SECONDS):
            self._stored.update({"writing": checkpoint and [*checkpoint, time.time()]})

    @property
    def _age(self) -> float:
        return abs(time.time() - self._stored.content["writing"][-1]) if self.checkpoint else float("inf")
