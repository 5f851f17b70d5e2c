"""One person's folder, open for as long as they are writing."""

import itertools
import os
import re
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...base.errors import InputError
from ...base.storage import replacing
from ...decoder.adaptation.handwriting import with_paths
from ...decoder.text.languages import in_language, language_code
from ...decoder.text.own_words import OwnWords
from ...decoder.text.phrases import as_list, read_groups
from ...grammars import Glyph, Grammar, load_grammar
from ...grammars.saving import save_alphabet
from ...grammars.text import read_text
from ..language import _, current_language, use_language
from ..locks import Lock
from ..profiles import (
    Profile,
    has_profile,
    own_alphabet,
    own_alphabet_file,
    profile_folder,
    save_profile,
    usable_profile,
)
from ..user_folder import user_folder
from . import preferences
from .history import History
from .learning import Learning
from .preferences import preferences_of
from .stored import Stored

PHRASES, WORDS = "phrases.txt", "words.txt"
LESSONS, HISTORY = "lessons.json", "history.jsonl"
LESSONS_VERSION = 1


def people() -> dict[str, str]:
    """Everyone who has a folder, and what the page calls them."""
    found = {}
    for folder in sorted((user_folder() / "profiles").glob("*/")):
        with suppress(InputError):  # a folder that no profile could have
            found[folder.name] = preferences_of(folder.name).title or folder.name.title()
    return found


def free_name(name: str) -> str:
    """The name, with a number after it if someone has its folder."""
    names = itertools.chain([name], (f"{name} {number}" for number in itertools.count(2)))
    return next(each for each in names if not profile_folder(each).exists())


def add_person(title: str) -> str:
    """Make a folder for someone, unless the page calls someone so already. Returns their name as `people` has it."""
    title = title.strip()
    if same := [name for name, called in people().items() if called.casefold() == title.casefold()]:
        return same[0]
    try:
        (folder := profile_folder(free_name(title))).mkdir(mode=0o700, parents=True)
    except InputError:
        raise InputError(_("Please use only letters, digits, spaces and hyphens in the name.")) from None
    except OSError as error:
        raise InputError(_("That name cannot be saved ({cause}).", cause=error.strerror)) from error
    language = None if current_language() == "en" else current_language()
    liked = {"title": title, "view": "targets", "language": language}
    Stored(folder / preferences.FILE, preferences.VERSION).update(liked)
    return folder.name


class Person:
    """Whatever is damaged or cannot be saved is done without. With no name, nothing is read or kept.

    Attributes:
        is_simulated: Whether the eyes are simulated.
        warnings: What was done without, until someone takes these sentences to tell them.
        changes: Counts the changes of all that a session is built on, and `renewals` those of words and shapes.

    Raises:
        InputError: The person is already writing in another program.
    """

    def __init__(self, name: str | None = None, language: str | None = None) -> None:
        self.folder = profile_folder(name) if name else None
        self.name = self.folder.name if self.folder else ""
        self._lock = Lock(self.folder / "writing.lock") if self.folder and self.folder.is_dir() else None
        if self._lock and self._lock.refused:
            raise InputError(f"{self.name.title()} is already writing in another eyewrite; use that, or end it first")
        self.warnings: list[str] = []
        self.changes = self.renewals = 0
        self.is_simulated = False
        self._preferences = Stored(self._file(preferences.FILE), preferences.VERSION)
        self.preferences, self.grammar = preferences.from_file(self._preferences), "latin"
        self.preferences = self.preferences.changed({"language": language} if language else {})
        unknown_language = self._check_language()
        use_language(self.language)
        known = name and has_profile(name)
        self.profile = usable_profile(self.name, self.warnings.append) if known else None
        self.grammar = self.profile.grammar if self.profile else "latin"
        self.lessons = Stored(self._file(LESSONS), LESSONS_VERSION)
        self.history = History(self._file(HISTORY))
        self.groups: dict[str, list[str]] = self._read(PHRASES, read_groups) or {}
        words, path = self._read(WORDS, OwnWords.load), self._file(WORDS)
        self.words: OwnWords = words or OwnWords()
        is_unreadable = words is None and path and os.path.exists(path)
        self._words_file = None if is_unreadable else path  # such a file is never written over
        self._saved_words = self.words.counts
        learning_fault = Learning(self.profile).fault if self.profile else None
        self.warnings += filter(None, (self._preferences.fault, self.lessons.fault, learning_fault))
        if ignored := preferences.impossible(self._preferences.content):
            self.warnings.append(
                f"{_('Some settings cannot be used.')} {self._file(preferences.FILE)}: {', '.join(ignored)}."
            )
        self.warnings += filter(None, [unknown_language])

    def _check_language(self) -> str | None:
        try:
            in_language("latin", self.preferences.written_language)
        except InputError as error:
            self.preferences = replace(self.preferences, language=None)
            return f"English is used, because of this: {error}."
        return None

    def take_warnings(self) -> list[str]:
        return [self.warnings.pop(0) for _warning in self.warnings[:]]  # another thread may add one meanwhile

    def set_simulated(self, wanted: bool) -> None:
        """Nothing that simulated eyes write is the person's, so history, words and lessons are not kept."""
        self.is_simulated = wanted
        self.lessons = Stored(None if wanted else self._file(LESSONS), LESSONS_VERSION)
        self.words.counts = self._saved_words

    def close(self) -> None:
        if self._lock:
            self._lock.close()

    @property
    def title(self) -> str:
        return self.preferences.title or self.name.title()

    @property
    def language(self) -> str | None:
        """The code of what is spoken and shown; None if nobody has chosen."""
        if self.grammar == "katakana" or self.preferences.language == "ja":
            return "ja"
        return language_code("latin", self.preferences.written_language) if self.preferences.written_language else None

    @property
    def alphabet_source(self) -> str:
        """`grammar`, or the file that has it in this person's own shapes."""
        return own_alphabet(self.name, self.grammar) if self.name else self.grammar

    @property
    def alphabet(self) -> Grammar:
        return in_language(self.alphabet_source, self.preferences.written_language)

    @property
    def model(self) -> Path | None:
        """The best that there is of this person; None for the shipped one."""
        return Learning(self.profile).model if self.profile else None

    @property
    def phrases(self) -> list[str]:
        return [phrase for group in self.groups.values() for phrase in group]

    @property
    def phrases_text(self) -> str:
        """As in the file, with its comments."""
        with suppress(InputError):
            return read_text(path) if (path := self._file(PHRASES)) else ""
        return ""

    def prefer(self, changes: dict[str, Any]) -> None:
        self.preferences = self.preferences.changed(changes)
        self._preferences.update({"learning": self.preferences.learning} | preferences.possible(changes))
        self.warnings += filter(None, [self._preferences.fault])
        self.changes += 1

    def choose_grammar(self, grammar: str) -> None:
        self.grammar = grammar
        self.changes += 1
        if self.profile:
            self.keep(replace(self.profile, grammar=grammar))

    def keep_shapes(self, paths: Mapping[str, Sequence[Glyph]]) -> None:
        """Write these symbols so from now on. With none, go back to the usual shapes of all."""
        file, own = own_alphabet_file(self.name, self.grammar), with_paths(load_grammar(self.alphabet_source), paths)
        self._save(lambda: save_alphabet(own, file) if paths else file.unlink(missing_ok=True))
        self.changes, self.renewals = self.changes + 1, self.renewals + 1

    def undo_learning(self) -> None:
        if self.profile:
            self._save(Learning(self.profile).undo)
            self.changes += 1

    def keep(self, profile: Profile) -> None:
        self.profile = profile
        self._save(lambda: save_profile(profile))

    def set_phrases(self, text: str) -> None:
        """A list that is too long is refused, and the old one stays."""

        def write(path: Path) -> None:
            with replacing(path) as scratch:
                scratch.write_text(text, "utf-8", "replace")
                self.groups = read_groups(scratch)

        if path := self._file(PHRASES):
            self._save(lambda: write(path))
            self.changes += 1

    def add_phrases(self, content: bytes) -> None:
        """From a list or an Open Board Format file, after those that they have."""
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder) / "phrases").write_bytes(content)
            try:
                groups = read_groups(path)
            except InputError as error:
                cause = str(error).removeprefix(f"{path}: ")
                self.warnings.append(f"{_('No phrases could be read from that file.')} ({cause})")
                return
        new = {name: [p for p in group if p not in self.groups.get(name, ())] for name, group in groups.items()}
        loose, grouped = as_list({"": new.pop("", [])}), as_list({name: new[name] for name in new if new[name]})
        own, heading, rest = re.split(r"(?m)(^(?=\s*\[.*\]\s*$)|\Z)", self.phrases_text, maxsplit=1)
        self.set_phrases("".join(part.strip() + "\n" for part in (own, loose, heading + rest, grouped) if part.strip()))

    def forget(self, words: list[str]) -> None:
        for word in words:
            self.words.forget(word)
        self.keep_words()
        self.changes, self.renewals = self.changes + 1, self.renewals + 1

    def keep_words(self) -> None:
        """Save the learnt words, if they have changed."""
        if self.words.counts is not self._saved_words and not self.is_simulated and (path := self._words_file):
            self._saved_words = self.words.counts
            self._save(lambda: self.words.save(path))

    def _file(self, name: str) -> Path | None:
        return self.folder / name if self.folder else None

    def _read(self, name: str, read: Callable[[Path], Any]) -> Any:
        if (path := self._file(name)) is None or not os.path.exists(path):
            return None
        try:
            return read(path)
        except InputError as error:
            self.warnings.append(f"{_('Writing goes on without this file.')} {error}.")
            return None

    def _save(self, save: Callable[[], object]) -> None:
        try:
            save()
        except (InputError, OSError) as error:
            self.warnings.append(f"{_('A change could not be saved.')} {error}.")
