"""The two searches of a stream, awake and asleep, with the costs and the limits that suit its model and its grammar."""

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

from ..acoustic.model import Model
from ..grammars import Grammar, InputError
from ..grammars.grammar import PICKS
from .costs import NO_WRITER_ERRORS, Costs
from .graph.lexicon import Mode, SearchGraph, compile_graph
from .graph.vocabulary import Vocabulary, wake_vocabulary
from .search.search import Search
from .search.space import Limits
from .settings import SearchSettings, applied_to, for_running_keys, is_glanced, released_costs, threshold_of
from .text.language import Language, LanguageSource
from .verifier import check_weights

_COMMAND_DELAY = 1.5  # seconds; a command needs no context, and the writer is waiting for its effect
_PAUSE = 2.0  # seconds of stillness after which a quick writer has stopped
_GLANCE = 0.28  # seconds by which a rest outlasts a look if suggestions were read; half of what reading them takes
_RESCORED = 16  # the n-best list of a rescorer
_UNBOUNDED = 2**40
_NO_WANDERING = 25.0  # added to each second of it in an isolated take, whose one symbol must not be explained away
# One glyph from a rest at the centre: the network knows the place, there are no gains to learn, and a look that could
# be left out would turn one stroke into another. On participants 001-003 this halves the errors.
_ONE_GLYPH: dict[str, Any] = {
    "stay_weight": 1.0,
    "place_weight": 1.0,
    "jump_weight": 0.0,
    "level_weight": 0.0,
    "stray_cost": 11.0,
} | NO_WRITER_ERRORS
# Costs that were added after some models had been fitted, with the values by which those are read as they always were.
_IF_LACKING: dict[str, Any] = {"level_weight": Costs.level_weight, "call_discount": 0.0, "running_beam": 1.0}


class Listening(NamedTuple):
    """How a stream is read.

    Attributes:
        threshold: The verifier's, or None if there is no verifier or nothing to doubt.
    """

    mode: Mode
    awake: Costs
    asleep: Costs
    threshold: float | None = None


def listening(grammar: Grammar, model: Model, settings: SearchSettings, isolated: bool = False) -> Listening:
    """By the model's own costs, with what `settings` changes; or as it was released, for a model that has none."""
    if not model.costs:
        return Listening(*released_costs(grammar, model.topology, settings, isolated))
    if not (
        set(model.costs) <= {field.name for field in fields(Costs)}
        and (not model.verifier or check_weights(model.verifier))
    ):
        raise InputError("the model's costs are not those of this eyewrite; restore it from a copy, or adapt it again")
    settings = for_running_keys(settings) if grammar.runs_on else settings
    one_glyph = _ONE_GLYPH if isolated and model.electrodes and not grammar.words else {}
    lacking = {name: value for name, value in _IF_LACKING.items() if name not in model.costs}
    costs = asleep = applied_to(settings, Costs(**{**model.costs, **one_glyph, **lacking}))
    if grammar.words:
        costs = replace(costs, lm_weight=costs.word_lm_weight, symbol_cost=costs.word_cost)
    if grammar.runs_on:  # every look opens seven more words, so fewer paths are kept
        costs = replace(costs, stray_cost=costs.hunting_cost, max_active=max(1, costs.max_active // 2))
    if isolated:
        return Listening(Mode.WRITING, replace(costs, wandering_cost=costs.wandering_cost + _NO_WANDERING), asleep)
    if grammar.runs_on:
        costs = replace(costs, beam=costs.beam * costs.running_beam, onset_share=costs.onset_share / costs.running_beam)
    threshold = threshold_of(settings) if model.verifier else None
    return Listening(Mode.WRITING if is_glanced(grammar) else Mode.AWAKE, costs, asleep, threshold)


def search_limits(
    model: Model,
    language: Language,
    costs: Costs,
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
        beam=math.inf if isolated and not grammar.words else float(costs.beam),
        max_active=costs.max_active * (10 if isolated else min(nbest, 10)),
        nbest=nbest,
        lm_weight=float(costs.lm_weight),
        word_linger=costs.word_linger_cost * seconds,
        symbol_delay=frames(max_delay),
        command_delay=min(frames(max_delay), frames(max(_COMMAND_DELAY, least))),
        rhythm=0.0 if isolated else float(costs.rhythm_cost),
        pause=frames(_PAUSE + least if settle else None),
        fresh=int(language.lm.start) if language.lm else -1,
        glance=round(_GLANCE / seconds) if not isolated and set(PICKS) & set(grammar.commands) else 0,
        steady=grammar.runs_on,
        onset_beam=math.inf if isolated else costs.onset_share * costs.beam,
    )


class Modes:
    """Makes each search when it is first needed, and again when its vocabulary has changed.

    The arguments are those of `Recognizer`.
    """

    def __init__(
        self,
        grammar: Grammar,
        model: Model,
        lm: LanguageSource,
        max_delay: float | None,
        *,
        isolated: bool,
        nbest: int,
        settle: bool,
        phrases: Sequence[str] = (),
        settings: SearchSettings | None = None,
    ) -> None:
        self.model, self._grammar, self.isolated = model, grammar, isolated
        self.how = listening(grammar, model, settings or SearchSettings(), isolated)
        self.language = Language(grammar, lm, phrases, self.how.awake, isolated)
        self.limits = search_limits(model, self.language, self.how.awake, max_delay, nbest, isolated, settle)
        self._awake: tuple[Search, Vocabulary] | None = None
        self._asleep: tuple[Search, Vocabulary] | None = None

    def awake(self) -> tuple[Search, Vocabulary]:
        """The search over the language's vocabulary as it is now."""
        vocabulary, lm = self.language.vocabulary, self.language.lm
        if self._awake is None or self._awake[1] is not vocabulary:
            mode, costs, limits = self.how.mode, self.how.awake, self.limits
            if mode is Mode.AWAKE and (each := costs.pause_cost * self.model.features.frame_seconds) > 0:
                limits = limits._replace(respite=each, rested=round(costs.rest_cost / each))
            graph = self._graph(vocabulary, mode, costs)
            self._awake = Search(graph, vocabulary.arcs, lm.tables if lm else None, limits), vocabulary
        return self._awake

    def asleep(self) -> tuple[Search, Vocabulary]:
        """The search for `wake` and `call`, which has no language model and shows no suggestions."""
        if self.isolated or "wake" not in self._grammar.commands:
            why = "an isolated symbol is no wake command" if self.isolated else "it has no wake command"
            raise InputError(f"the {self._grammar.name} grammar cannot sleep, because {why}; start it awake")
        if self._asleep is None:
            vocabulary = wake_vocabulary(self._grammar, self.how.asleep)
            graph = self._graph(vocabulary, Mode.ASLEEP, self.how.asleep)
            limits = self.limits._replace(beam=float(self.how.asleep.beam), fresh=-1, glance=0)
            self._asleep = Search(graph, vocabulary.arcs, None, limits), vocabulary
        return self._asleep

    def _graph(self, words: Vocabulary, mode: Mode, costs: Costs) -> SearchGraph:
        model, picks = self.model, sum(command in PICKS for command in words.commands)
        seconds, scale = model.features.frame_seconds, model.acoustic_scale
        return compile_graph(words.glyphs, model.topology, costs, seconds, scale, mode, words.discounted, picks)
