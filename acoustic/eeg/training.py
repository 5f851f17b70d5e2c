"""From annotated recordings to a model of the kind that the annotations call for."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from ...base.errors import InputError
from .p300_training import OTHER, TARGET, train_p300
from .recording import EegRecording
from .ssvep import REST, frequency_of
from .ssvep_training import train_ssvep
from .storage import EegModel


def _meaning(text: str, flashes: bool) -> str | float | None:
    word = text.lower()
    if flashes:
        return {TARGET: TARGET, OTHER: OTHER, "nontarget": OTHER, "non-target": OTHER}.get(word)
    return REST if word == REST else frequency_of(word)


def train_eeg(recordings: Sequence[EegRecording], warn: Callable[[str], None] | None = None) -> EegModel:
    """Learn from one person's recordings: P300 if they are annotated `target` and `other`, SSVEP if with frequencies.

    Args:
        warn: Is told of annotations that mean neither, which are passed over.
    """
    if not recordings:
        raise InputError("there is no recording to train on; name one or more")
    texts = Counter(mark.text for each in recordings for mark in each.marks)
    flashes = any(text.lower() == TARGET for text in texts)
    spellings: dict[str | float | None, str] = {}  # "13" and "13 Hz" are one label, spelt as it first was
    labels = {text: spellings.setdefault(m, text) for text in texts if (m := _meaning(text, flashes)) is not None}
    usable = []
    for each in recordings:
        if not (marks := tuple(mark._replace(text=labels[mark.text]) for mark in each.marks if mark.text in labels)):
            own = ", ".join(f"'{text}'" for text in list(dict.fromkeys(mark.text for mark in each.marks))[:5])
            raise InputError(
                f"{each.file}: its annotations ({own}) are not those to train on; mark all recordings with"
                f" frequencies such as 13 and '{REST}', or all with '{TARGET}' and '{OTHER}'"
            )
        usable.append(replace(each, marks=marks).with_channels(recordings[0].channels))
    if set(spellings) == {REST}:
        raise InputError(f"{recordings[0].file}: has only '{REST}' trials; mark the others with their frequencies")
    model = train_p300(usable) if flashes else train_ssvep(usable)
    if warn and (unknown := [f"{count} '{text}'" for text, count in texts.items() if text not in labels]):
        warn(f"some annotations are no trials, and were passed over: {', '.join(unknown[:8])}")
    return model
