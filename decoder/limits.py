"""From what a caller asks for, in seconds, to the numbers that steer the search."""

import math

from ..acoustic.model import Model
from ..grammars import InputError
from ..grammars.grammar import PICKS
from .search.space import Limits
from .settings import SearchSettings
from .text.language import Language

_COMMAND_DELAY = 1.5  # seconds; a command needs no context, and the writer is waiting for its effect
_PAUSE = 2.0  # seconds of stillness after which a quick writer has stopped
_GLANCE = 0.28  # seconds by which a rest outlasts a look if suggestions were read; half of what reading them takes
_RESCORED = 16  # the n-best list of a rescorer
_UNBOUNDED = 2**40


def search_limits(
    model: Model,
    language: Language,
    settings: SearchSettings,
    max_delay: float | None,
    nbest: int,
    isolated: bool,
    settle: bool,
) -> Limits:
    """The limits while awake. The last four arguments are those of `Recognizer`."""
    seconds, least, grammar = model.features.frame_seconds, model.delay + model.features.frame_seconds, language.grammar
    if max_delay is not None and not max_delay >= least - 1e-9:
        raise InputError(f"a max_delay of {max_delay:g} s is less than the model's look-ahead; give {least:g} or more")
    if not 1 <= nbest <= 1000:
        raise InputError(f"an n-best list cannot hold {nbest} readings; give 1 to 1000")

    def frames(delay: float | None) -> int:
        if delay is None or isolated:
            return _UNBOUNDED
        return max(1, int(min((delay - least) / seconds, _UNBOUNDED)))

    nbest = max(nbest, _RESCORED if language.rescorer else 1)
    return Limits(
        # One symbol must come out of an isolated stream however badly it fits, so nothing may be pruned.
        beam=math.inf if isolated and not grammar.words else float(settings.beam),
        max_active=settings.max_active * (10 if isolated else min(nbest, 10)),
        nbest=nbest,
        lm_weight=float(settings.lm_weight),
        word_linger=settings.word_linger_cost * seconds,
        symbol_delay=frames(max_delay),
        command_delay=min(frames(max_delay), frames(max(_COMMAND_DELAY, least))),
        rhythm=0.0 if isolated else float(settings.rhythm_cost),
        pause=frames(_PAUSE + least if settle else None),
        fresh=int(language.lm.start) if language.lm else -1,
        glance=round(_GLANCE / seconds) if not isolated and set(PICKS) & set(grammar.commands) else 0,
        steady=grammar.runs_on,
        onset_beam=math.inf if isolated else settings.onset_share * settings.beam,
    )
