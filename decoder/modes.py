"""The two searches of a stream, awake and asleep, with the costs and the limits that suit its grammar."""

import math
from dataclasses import replace
from enum import Enum, auto

from ..acoustic.hmm.topology import Topology
from ..acoustic.model import Model
from ..grammars import Grammar, InputError, Motion
from ..grammars.grammar import PICKS
from .graph.lexicon import Mode, SearchGraph, compile_graph
from .graph.vocabulary import Vocabulary, wake_vocabulary
from .search.search import Search
from .search.space import Limits
from .settings import SearchSettings
from .text.language import Language

_COMMAND_DELAY = 1.5  # seconds; a command needs no context, and the writer is waiting for its effect
_PAUSE = 2.0  # seconds of stillness after which a quick writer has stopped
_GLANCE = 0.28  # seconds by which a rest outlasts a look if suggestions were read; half of what reading them takes
_RESCORED = 16  # the n-best list of a rescorer
_UNBOUNDED = 2**40
_TELLING = 6  # looks; symbols so long are their own evidence, however untidily they are written
_LONE_MARGIN = 3.0  # by which a symbol that is a whole message must be able to beat idling


class Style(Enum):
    """How a grammar's writing differs from idling."""

    PROSE = auto()  # by long runs of looks that make sense to a language model: latin, quick
    KEYS = auto()  # the same, but each key is a look out and back: grid
    LENGTHY = auto()  # by the length of its symbols
    FREEHAND = auto()  # the same, but they are handwritten strokes: katakana
    MESSAGES = auto()  # by one symbol, which may be all that is said: bedside, sideways
    GLANCES = auto()  # not at all, since a symbol may be one look out and back: answers, gestures, strokes


def _fewest_looks(grammar: Grammar) -> int:
    return min(len(glyph.path) for glyph in grammar.shapes)


def style_of(grammar: Grammar) -> Style:
    """It follows from the paths, so that a grammar of one's own needs no setting."""
    if grammar.lm and any(glyph.stroke_names for glyph in grammar.keys):
        return Style.FREEHAND
    if grammar.words and not grammar.runs_on:
        return Style.KEYS
    if grammar.lm or grammar.words:
        return Style.PROSE
    looks, each_returns = _fewest_looks(grammar), all(glyph.path[-1] is Motion.C for glyph in grammar.shapes)
    if looks <= 2:
        return Style.GLANCES
    return Style.LENGTHY if looks >= _TELLING and not each_returns else Style.MESSAGES


def _for_messages(grammar: Grammar, settings: SearchSettings) -> SearchSettings:
    """With a price for starting that the shortest symbol can pay alone."""
    looks = _fewest_looks(grammar)
    spare = looks * settings.idle_look_cost - settings.symbol_cost - math.log(len(grammar.symbols)) - _LONE_MARGIN
    return replace(settings, start_cost=max(0.0, min(settings.start_cost, spare)))


def waking_mode(
    grammar: Grammar, topology: Topology, settings: SearchSettings, isolated: bool = False
) -> tuple[Mode, SearchSettings]:
    """How to listen for a grammar while awake."""
    settings = settings.running() if grammar.runs_on else settings
    if isolated:
        return Mode.WRITING, settings.lone()
    if not topology.models(Motion.WANDER):  # such a model scores too weakly to hold its own against idling
        return Mode.WRITING, settings
    match style_of(grammar):
        case Style.PROSE:
            return Mode.AWAKE, settings
        case Style.KEYS:
            return Mode.AWAKE, settings.keyed()
        case Style.LENGTHY:
            return Mode.AWAKE, settings.lengthy()
        case Style.FREEHAND:
            return Mode.AWAKE, settings.freehand()
        case Style.MESSAGES:
            return Mode.AWAKE, _for_messages(grammar, settings)
        case Style.GLANCES:
            return Mode.WRITING, settings.glancing()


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


class Modes:
    """Makes each search when it is first needed, and again when its vocabulary has changed.

    Args:
        waking: What `waking_mode` has made of `settings`, which hold as they are while asleep.
    """

    def __init__(
        self,
        model: Model,
        language: Language,
        settings: SearchSettings,
        waking: tuple[Mode, SearchSettings],
        limits: Limits,
        isolated: bool,
    ) -> None:
        self.model, self.language, self.limits, self.isolated = model, language, limits, isolated
        self.settings, self._waking, self._grammar = settings, waking, language.grammar
        self._awake: tuple[Search, Vocabulary] | None = None
        self._asleep: tuple[Search, Vocabulary] | None = None

    def awake(self) -> tuple[Search, Vocabulary]:
        """The search over the language's vocabulary as it is now."""
        vocabulary, lm = self.language.vocabulary, self.language.lm
        if self._awake is None or self._awake[1] is not vocabulary:
            (mode, settings), limits = self._waking, self.limits
            if mode is Mode.AWAKE and (each := settings.pause_cost * self.model.features.frame_seconds) > 0:
                limits = limits._replace(respite=each, rested=round(settings.rest_cost / each))
            graph = self._graph(vocabulary, mode, settings)
            self._awake = Search(graph, vocabulary.arcs, lm.tables if lm else None, limits), vocabulary
        return self._awake

    def asleep(self) -> tuple[Search, Vocabulary]:
        """The search for `wake` and `call`, which has no language model and shows no suggestions."""
        if self.isolated or "wake" not in self._grammar.commands:
            why = "an isolated symbol is no wake command" if self.isolated else "it has no wake command"
            raise InputError(f"the {self._grammar.name} grammar cannot sleep, because {why}; start it awake")
        if self._asleep is None:
            vocabulary = wake_vocabulary(self._grammar, self.settings)
            graph = self._graph(vocabulary, Mode.ASLEEP, self.settings)
            self._asleep = Search(graph, vocabulary.arcs, None, self.limits._replace(fresh=-1, glance=0)), vocabulary
        return self._asleep

    def _graph(self, words: Vocabulary, mode: Mode, settings: SearchSettings) -> SearchGraph:
        model, picks = self.model, sum(command in PICKS for command in words.commands)
        seconds, scale = model.features.frame_seconds, model.acoustic_scale
        return compile_graph(words.glyphs, model.topology, settings, seconds, scale, mode, words.discounted, picks)
