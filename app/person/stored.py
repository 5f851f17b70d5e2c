"""A small versioned JSON file whose loss must never keep anyone from writing."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ...base.storage import replacing
from ...grammars.text import read_text
from ..language import _


class Stored:
    """`content` is empty if the file is missing or damaged. With no `path`, it lasts only as long as the run.

    Attributes:
        fault: A sentence, while the file cannot be read or written.
    """

    def __init__(self, path: Path | None, version: int) -> None:
        self._path, self._version = path, version
        self.content: dict[str, Any] = {}
        self.fault: str | None = None
        self._aside: Path | None = None  # where a damaged file goes before it would be written over
        if path is None or not os.path.exists(path):
            return
        try:
            content = json.loads(read_text(path))
            if content.pop("version") > version:
                self._path, self.fault = (
                    None,
                    _("{path} is from a newer eyewrite. It is left alone; please upgrade.", path=path),
                )
            else:
                self.content = content
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            self._aside = path.with_suffix(".damaged")
            where = _(" at line {line}", line=error.lineno) if isinstance(error, json.JSONDecodeError) else ""
            self.fault = _(
                "{path} is damaged{where}, so it begins afresh. A change moves it to {aside}.",
                path=path,
                where=where,
                aside=self._aside.name,
            )

    def update(self, changes: dict[str, Any]) -> None:
        self.content |= changes
        if self._path is None:
            return
        if self._aside:
            with suppress(OSError):
                self._path.replace(self._aside)
            self._aside = None
        try:
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with replacing(self._path) as scratch:
                scratch.touch(mode=0o600)
                content = {"version": self._version} | self.content
                scratch.write_text(json.dumps(content, ensure_ascii=False, indent=1), "utf-8", "replace")
            self.fault = None
        except (InputError, OSError):
            self.fault = _("{path} cannot be saved, so changes last only until eyewrite is closed.", path=self._path)
