"""What the process behind the page leaves for the one that follows it, in home.json. Only this account can read it."""

import time

from ..person.stored import Stored
from ..user_folder import user_folder

VERSION = 1
BEAT_SECONDS = 60.0
FRESH_SECONDS = 900.0  # after a longer break the electrodes have probably been off, so the nine looks come first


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
    def broken_off(self) -> tuple[str, bool, bool] | None:
        """Who was writing a moment ago, whether they were asleep, and whether their call was still ringing."""
        match self._stored.content.get("writing"):
            case [str(name), bool(asleep), bool(calling), float(at)] if abs(time.time() - at) < FRESH_SECONDS:
                return name, asleep, calling
        return None

    def keep_writing(self, name: str, asleep: bool, calling: bool) -> None:
        """Cheap enough to call at every turn of the loop."""
        now, kept = time.time(), self._stored.content.get("writing")
        if self.broken_off != (name, asleep, calling) or (kept and now - kept[-1] > BEAT_SECONDS):
            self._stored.update({"writing": [name, asleep, calling, now]})

    def forget_writing(self) -> None:
        self._stored.update({"writing": None})
