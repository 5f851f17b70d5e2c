"""Locks that the system lets go of when their process ends, however it ends."""

import os
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout


class Lock:
    """Held from its making until `close`, unless `refused`. A disk that cannot hold its file refuses nobody."""

    def __init__(self, path: Path) -> None:
        self.refused = False
        self._lock = FileLock(path, timeout=0, mode=0o600, thread_local=False)
        try:
            self._lock.acquire()
        except Timeout:
            self.refused = True
        except (OSError, NotImplementedError):
            pass

    def close(self) -> None:
        with suppress(OSError):
            self._lock.release()


def is_held(path: Path) -> bool:
    if not os.path.exists(path):  # unlike Path.exists, this takes a folder of another account quietly
        return False
    lock = Lock(path)
    lock.close()
    return lock.refused
