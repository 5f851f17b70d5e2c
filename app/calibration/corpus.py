"""Recording a prompted corpus with its manifest."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...base.errors import InputError
from ...grammars import load_grammar
from ...sensors.manifest import Take, read_manifest, write_manifest
from ...sensors.recording import Recording
from ..language import _
from ..listening.fitting import signal_of
from ..options import Options, absolute
from ..outputs.narration import symbol_name
from ..person.takes import write_take
from ..profiles import has_profile, own_alphabet, profile_folder, usable_profile
from .coverage import corpus_candidates, covering, tri_motions
from .looks import check_signal, nine_looks, writable_map
from .prompter import open_prompter

MANIFEST = "manifest.csv"
REST_EVERY = 10  # takes
REST_SECONDS = 8.0


@dataclass(frozen=True)
class Recorded:
    """This user's takes in this grammar, earlier ones included, and how many of the prompts' tri-motions they hold."""

    manifest: Path
    takes: int
    covered: int
    possible: int


def record_corpus(folder: Path, options: Options, report: Callable[[str], None], prompts: int) -> Recorded:
    """Add takes to the corpus in `folder`, after the nine looks. The manifest is whole after every take."""
    user = options.user or ""
    profile = usable_profile(user, report) if has_profile(user) else None
    flags = options.source_flags(profile)
    grammar = absolute(options.grammar or (own_alphabet(user, profile.grammar) if profile else "latin"))
    alphabet = load_grammar(grammar)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    manifest = folder.absolute() / MANIFEST
    takes = read_manifest(manifest) if manifest.exists() else []
    texts = [take.text for take in takes if take.user == user and load_grammar(take.grammar) == alphabet]
    candidates = corpus_candidates(alphabet)
    paths = (manifest.parent / f"{profile_folder(user).name}-{number:04d}.csv" for number in itertools.count(1))
    free = (path for path in paths if not path.exists())

    with open_prompter(flags, alphabet, options, report) as prompter:
        if len(prompter.source.names) < 2:
            raise InputError("One channel cannot show both directions of gaze; a corpus needs two or more")
        faults = check_signal(prompter, report)
        fit = nine_looks(prompter, faults)
        gaze_map = writable_map(fit, faults, alphabet, prompter.source)
        prompter.loop.listen(gaze_map, alphabet, None)
        prompter.tell(
            _("Wait for the word now, then write with your eyes."), stage=_("Recording"), done=0, total=prompts
        )
        for number, text in enumerate(itertools.islice(covering(alphabet, candidates, tuple(texts)), prompts)):
            prompter.page_state.show(done=number)
            if number and not number % REST_EVERY:
                prompter.tell(_("Rest your eyes."))
                prompter.listen(REST_SECONDS)
            while np.isfinite(gaze := prompter.take(symbol_name(text), alphabet.glyphs(text), gaze_map)).mean() < 0.9:
                prompter.tell(_("The signal broke off. Once more."))
            write_take(
                path := next(free), Recording(gaze, prompter.source.rate, signal=signal_of(prompter.source, gaze_map))
            )
            takes.append(Take(path, text, user, grammar))
            texts.append(text)
            write_manifest(manifest, takes)
        prompter.show(_("Finished. Thank you."), stage=_("Finished"), done=prompts)
    covered, possible = (
        {u for text in some for u in tri_motions(alphabet.glyphs(text))} for some in (texts, candidates)
    )
    return Recorded(manifest, len(texts), len(covered & possible), len(possible))
