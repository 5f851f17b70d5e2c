"""Our search against Kaldi's FasterDecoder: the same graph, language model and scores, at the same error rate."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...acoustic import Model
from ...acoustic.frames import Frames
from ...base.errors import require
from ...base.progress import Progress
from ...decoder import SearchSettings
from ...decoder.costs import Costs
from ...decoder.graph.export import write_fst
from ...decoder.graph.lexicon import Mode, compile_graph
from ...decoder.modes import listening, search_limits
from ...decoder.scoring.metrics import error_counts
from ...decoder.search.search import Search
from ...decoder.text.language import Language
from ...grammars import Grammar, load_grammar
from ...grammars.grammar import PICKS
from ...lm import LanguageModel, load_lm
from ...lm.pruning import prune
from ...sensors.recording import Recording
from ..corpora.sentences import load_sentences
from .signal import written_sentences

# The shipped models would make static graphs of many gigabytes, so both decoders get them pruned by this threshold.
_PRUNING = 1e-5
HELD_OUT = {"katakana": "ja-tanaka-dev.txt", "grid": "en-aac-dev.txt", "quick": "en-aac-dev.txt"}
OURS = "eyewrite"
# Kaldi's default keeps 20 paths whatever the beam. That helps or harms, so it is tried both ways.
_PEERS = {"FasterDecoder": 20, "FasterDecoder, min_active 0": 0}
_NARROWEST = 5  # beam
_TURN = 10  # sentences that one decoder reads before it is the next one's turn
SAME_RATE = 0.2  # points of CER, within which two error rates count as the same
_NEVER = 1e4  # a cost; if no path can end properly, float32 must still tell the best of them


class Reading(NamedTuple):
    outputs: list[int]  # positions in `Vocabulary.outputs`
    cost: float


# From each sentence's scores and a beam to their readings. The search is done as they are asked for.
Decoder = Callable[[Sequence[np.ndarray], float], Iterator[Reading]]


class Rivals:
    """Both decoders over one grammar and language model. Each must end a sentence between symbols or words."""

    def __init__(self, grammar: Grammar, lm: LanguageModel, model: Model, settings: Costs, fst: Path) -> None:
        self._kaldi = require("kaldi_decoder", "kaldi", "The comparison with Kaldi")
        self._kaldifst = require("kaldifst", "kaldi", "The comparison with Kaldi")
        seconds, self._lm, self._onset_share = model.features.frame_seconds, lm, settings.onset_share
        language = Language(grammar, lm, (), settings, isolated=False)
        self.vocabulary = words = language.vocabulary
        trees = Mode.AWAKE, words.discounted, sum(command in PICKS for command in words.commands)
        self._graph = compile_graph(words.glyphs, model.topology, settings, seconds, model.acoustic_scale, *trees)
        limits = search_limits(model, language, settings, max_delay=None, nbest=1, isolated=False, settle=False)
        # Kaldi has no deadlines, shows no provisional text, and cannot weigh the rhythm as old models do.
        self._limits = limits._replace(command_delay=limits.symbol_delay, glance=0, rhythm=0.0)
        self.states, self.arcs = write_fst(fst, self._graph, self.vocabulary.arcs, lm, self._limits)
        self.fst = self._kaldifst.StdConstFst.read(str(fst))  # a decoder does not keep it alive

    def ours(self, scores: Sequence[np.ndarray], beam: float) -> Iterator[Reading]:
        """Our `Decoder`. It commits as it goes and works out confidences, as `Recognizer` does."""
        limits = self._limits._replace(beam=beam, onset_beam=self._onset_share * beam)
        search = Search(self._graph, self.vocabulary.arcs, self._lm.tables, limits)

        def read(frames: np.ndarray) -> Reading:
            search.reset(0, self._lm.start)
            written = []
            while search.advance(frames[search.frame :])[1]:
                written.append(search.commit(search.best)[0])
            search.conclude(_NEVER, _NEVER, close_words=False, open_word=_NEVER)
            ((token, cost),) = search.distinct(1)
            return Reading([entry.output for entry in written + search.pending(token)], cost)

        return map(read, scores)

    def theirs(self, scores: Sequence[np.ndarray], beam: float, min_active: int = 0) -> Iterator[Reading]:
        """The same for FasterDecoder. Its copy of the scores is made beforehand, and is not timed."""
        options = self._kaldi.FasterDecoderOptions(beam, self._limits.max_active, min_active)
        decoder, decodables = self._kaldi.FasterDecoder(self.fst, options), list(map(self._kaldi.DecodableCtc, scores))

        def read(decodable: Any) -> Reading:
            decoder.decode(decodable)
            _, _, labels, weight = self._kaldifst.get_linear_symbol_sequence(decoder.get_best_path()[1])
            return Reading([label - 1 for label in labels], weight.value1 + weight.value2)

        return map(read, decodables)


def searched_scores(model: Model, costs: Costs, recording: Recording) -> np.ndarray:
    """The (frames, pdfs) scores that `Recognizer` hands to its search, once it knows the writer's gains."""
    frames = Frames(model, recording.rate, costs.trust)
    frames.warm(recording.samples)
    return np.concatenate([frames.feed(recording.samples)[0], frames.finish()[0]])


def narrowest_beam(error_rates: dict[float, float], bound: float) -> float:
    """The beam at which the error rate comes within `bound`, as if all beams that miss it were the narrowest.

    The rate is interpolated between those that were tried. So a beam that is good by luck is not chosen, and one
    more error moves the result by a fraction of a step, even where the rate wavers about the bound.
    """
    beam = min(error_rates)
    for narrow, wide in pairwise(sorted(error_rates)):
        low, high = sorted((error_rates[narrow], error_rates[wide]))
        if high > bound:
            beam += (wide - narrow) * (high - max(low, bound)) / (high - low) if low < high else wide - narrow
    return beam


class Widening:
    """One decoder's error rates at ever wider beams.

    A sentence that it has once read as in `final`, which a wide beam gave, is not searched again. Most soon are.
    """

    def __init__(
        self,
        decoder: Decoder,
        scores: Sequence[np.ndarray],
        final: Sequence[Reading],
        error_rate: Callable[[Sequence[Reading]], float],
    ) -> None:
        self._decoder, self._scores, self._final, self._error_rate = decoder, scores, final, error_rate
        self._unsettled = list(range(len(scores)))

    def rate_at(self, beam: float) -> float:
        readings = list(self._final)
        searched = self._decoder([self._scores[number] for number in self._unsettled], beam)
        for number, reading in zip(self._unsettled, searched, strict=True):
            readings[number] = reading
        self._unsettled = [n for n in self._unsettled if readings[n].outputs != self._final[n].outputs]
        return self._error_rate(readings)

    def curve(self, widest: float) -> dict[float, float]:
        """By beam: step by step until two in a row are as good as `final`, and then the `widest`."""
        rates, enough = dict[float, float](), self._error_rate(self._final) + SAME_RATE
        for beam in range(_NARROWEST, math.ceil(widest)):
            rates[beam] = self.rate_at(float(beam))
            if max(rates[beam], rates.get(beam - 1, math.inf)) <= enough:
                break
        return rates | {widest: self.rate_at(widest)}


def _in_turns(searches: Mapping[str, Iterator[Reading]], count: int) -> dict[str, tuple[list[Reading], float]]:
    """What each reads, and its CPU seconds. Whatever else the computer does falls on all alike."""
    found: dict[str, tuple[list[Reading], float]] = {name: ([], 0.0) for name in searches}
    for _ in range(0, count, _TURN):
        for name, search in searches.items():
            (readings, seconds), start = found[name], time.process_time()
            readings += islice(search, _TURN)
            found[name] = readings, seconds + time.process_time() - start
    return found


def compare_searches(
    name: str,
    model: Model,
    text: Path | None,
    sentences: int,
    seed: int,
    scratch: Path,
    progress: Progress = None,
) -> dict[str, Any]:
    """Widen each decoder's beam until it is as good as the worst of them is at our default beam, and time it there.

    `matched` has each one's beam, and its error rate and CPU microseconds a frame when it reads all sentences there.
    """
    grammar, report = load_grammar(name), progress or (lambda stage, done, total: None)
    report(f"{name}: building the static graph", 0, 4)
    settings = listening(grammar, model, SearchSettings()).awake
    shipped = load_lm(grammar.lm or name)
    lm = LanguageModel.from_ngrams(prune(shipped.to_ngrams(), _PRUNING), shipped.unit)
    # Each command would be copied into every node of a static word tree.
    grammar = replace(grammar, commands={}, marks={}, digits={}) if grammar.words else grammar
    start = time.process_time()
    rivals = Rivals(grammar, lm, model, settings, scratch / f"{name}.fst")
    building = time.process_time() - start
    (scratch / f"{name}.fst").unlink()

    report(f"{name}: scoring the sentences", 1, 4)
    held_out = load_sentences(text / HELD_OUT[name], grammar, sentences, seed) if text else ()
    texts, signals = zip(*islice(written_sentences(name, seed, texts=held_out), sentences), strict=True)
    scores = [searched_scores(model, settings, signal) for signal in signals]
    scale, separator = 1e6 / sum(map(len, scores)), " " if grammar.words else grammar.separator
    decoders: dict[str, Decoder] = {OURS: rivals.ours}
    decoders |= {peer: partial(rivals.theirs, min_active=least) for peer, least in _PEERS.items()}

    def error_rate(readings: Sequence[Reading]) -> float:
        read = [separator.join(filter(None, (rivals.vocabulary.outputs[o] for o in r.outputs))) for r in readings]
        return 100 * error_counts(texts, read).rate

    report(f"{name}: finding the beams", 2, 4)
    widest = float(settings.beam)
    final = list(rivals.ours(scores, widest))
    curves = {who: Widening(decoder, scores, final, error_rate).curve(widest) for who, decoder in decoders.items()}
    bound = max(curve[widest] for curve in curves.values()) + SAME_RATE
    beams = {who: narrowest_beam(curve, bound) for who, curve in curves.items()}
    report(f"{name}: timing", 3, 4)
    timed = _in_turns({who: decoders[who](scores, beam) for who, beam in beams.items()}, len(scores))
    matched = {who: (beams[who], error_rate(read), seconds * scale) for who, (read, seconds) in timed.items()}
    graph = {"lm": repr(lm), "states": rivals.states, "arcs": rivals.arcs, "building": building}
    graph["characters"] = sum(map(len, texts))
    return {"curves": {who: list(curve.items()) for who, curve in curves.items()}, "matched": matched, **graph}
