"""`SearchSettings`, and the costs of models that have none of their own."""

import math
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from ..acoustic.hmm.topology import Topology
from ..grammars import Grammar, Motion
from .costs import NO_WRITER_ERRORS, Costs
from .graph.lexicon import Mode

_ODDS_PER_CAUTION = 0.5  # so that the most that calibration adds, 6, asks for odds twenty times as high
_ALSO_SETS = {"stray_cost": "hunting_cost", "symbol_cost": "word_cost", "lm_weight": "word_lm_weight"}
_RUNNING = {"running_look_cost": "idle_look_cost", "running_lm_weight": "lm_weight"}
_TELLING = 6  # looks; symbols so long are their own evidence, however untidily they are written
# Added to a pick where scores are weak, or a stranger's strokes pass for picks. With GMMs and participants
# 001-003, this takes away nine false picks in ten; more begins to lose true ones.
_DOUBTFUL_PICK = 3.0
_LONE_MARGIN = 3.0  # by which a symbol that is a whole message must be able to beat idling


@dataclass(frozen=True)
class SearchSettings:
    """Changes to the model's own costs. A field that is not at its default replaces the one of that name in `Costs`.

    `start_cost` is the exception: what it has above its default is the caution, which raises the verifier's threshold.
    At zero, nothing is doubted. A model with no costs of its own takes all the fields, moved to suit the grammar.

    Attributes:
        running_look_cost, running_start_cost, running_lm_weight: For keys of one look each: in place
            of `idle_look_cost`, added to `start_cost`, and in place of `lm_weight`.
        opening_share: The share of `start_cost` that is paid at the start of a stream.
        pause_cost: Each second between symbols, so that a long pause becomes idling...
        rest_cost: ...and the most that this comes to while the eyes keep still.
        rhythm_cost: A look within a symbol that comes e times sooner or later than a steady beat would allow.
    """

    beam: float = 18.0
    max_active: int = 400
    lm_weight: float = 1.25
    symbol_cost: float = 0.5
    command_cost: float = 9.0
    stray_cost: float = 11.0
    wander_cost: float = 3.0
    linger_cost: float = 0.04
    word_linger_cost: float = 0.3
    wake_odds: float = 3.0
    wake_cost: float = 8.5
    start_cost: float = 8.0
    command_discount: float = 5.0
    idle_look_cost: float = 3.8
    idle_wander_cost: float = 0.3
    wandering_cost: float = 1.5
    idle_blink_cost: float = 1.5
    pause_cost: float = 0.6
    rhythm_cost: float = 3.5
    blink_cost: float = 3.1
    held_blink_cost: float = 3.0
    pick_cost: float = 2.5
    mark_cost: float = 3.0
    no_word_cost: float = 12.0
    running_look_cost: float = 4.0
    running_start_cost: float = 2.0
    running_lm_weight: float = 0.9
    onset_share: float = 0.25
    jump_weight: float = 0.8
    idle_pick_cost: float = 4.5
    lone_look_cost: float = 0.8
    opening_share: float = 0.4
    rest_cost: float = 3.0
    flick_cost: float = 2.0

    def running(self) -> "SearchSettings":
        """The same for word keys of one look each. Every look opens seven more words, so fewer paths are kept.

        A pick saves little there, so it is dear; other commands are cheaper, since words also fit their looks.
        """
        narrower = replace(self, beam=0.75 * self.beam, max_active=max(1, self.max_active // 3))
        start_cost = self.start_cost + self.running_start_cost
        return replace(
            narrower,
            lm_weight=self.running_lm_weight,
            command_cost=self.command_cost / 2,
            pick_cost=self.command_cost - self.flick_cost,
            idle_look_cost=self.running_look_cost,
            pause_cost=self.pause_cost / 2,  # a writer may hesitate within a word
            start_cost=start_cost,
        )

    def _persistent(self) -> "SearchSettings":
        """Long, untidy symbols can pay more to start, and in return it is far harder to fall out of writing."""
        moved = self._moved(start_cost=4.5, command_discount=-4.5, wander_cost=11, idle_wander_cost=2.7)
        return moved._moved(idle_look_cost=0.4, pause_cost=-0.4, wandering_cost=0.5, pick_cost=3)

    def lengthy(self) -> "SearchSettings":
        """The same for long paths from place to place, with no language model to tell them apart."""
        return replace(self._persistent()._moved(jump_weight=0.6), symbol_cost=self.symbol_cost - 3.5)

    def freehand(self) -> "SearchSettings":
        """The same for handwritten strokes, which keep to no size and no beat."""
        return self._persistent()._moved(jump_weight=-0.3, rhythm_cost=-1, stray_cost=-3)

    def keyed(self) -> "SearchSettings":
        """The same for word keys that go out and back, where a short word has few looks to pay for its start."""
        return self._moved(start_cost=-3, command_discount=-5, idle_look_cost=0.4, wandering_cost=0.8, pick_cost=3)

    def glancing(self) -> "SearchSettings":
        """The same where a symbol may be one flick, which can pass for nothing or for a blink."""
        return self._moved(symbol_cost=-0.5, wandering_cost=-1.2, jump_weight=-0.5)

    def lone(self) -> "SearchSettings":
        """The same for a take that is known to hold one symbol, so that wandering cannot explain that away."""
        return replace(self, wandering_cost=self.wandering_cost + 25, jump_weight=0.0)

    def wary(self, caution: float) -> "SearchSettings":
        """The same for someone whose idle eyes come this much nearer to writing than most people's."""
        return replace(self, start_cost=self.start_cost + caution, wake_cost=self.wake_cost + caution)

    def _moved(self, **steps: float) -> "SearchSettings":
        """A step down stops at zero."""
        now = {name: getattr(self, name) for name in steps}
        moved: dict[str, Any] = {name: max(now[name] + step, min(now[name], 0.0)) for name, step in steps.items()}
        return replace(self, **moved)


def _changed(settings: SearchSettings) -> dict[str, Any]:
    return {name: value for name, value in asdict(settings).items() if value != getattr(SearchSettings, name)}


def _shared(settings: SearchSettings) -> dict[str, Any]:
    names = {field.name for field in fields(Costs)}
    return {name: value for name, value in asdict(settings).items() if name in names}


def threshold_of(settings: SearchSettings) -> float | None:
    """The log odds that the verifier asks for, or None if nothing is doubted."""
    return _ODDS_PER_CAUTION * (settings.start_cost - SearchSettings.start_cost) if settings.start_cost > 0 else None


def for_running_keys(settings: SearchSettings) -> SearchSettings:
    """With those of the `running` fields that have been changed in the place of the plain ones."""
    changed: dict[str, Any] = {_RUNNING[name]: value for name, value in _changed(settings).items() if name in _RUNNING}
    more = settings.running_start_cost - SearchSettings.running_start_cost
    return replace(settings, start_cost=settings.start_cost + more, **changed)


def applied_to(settings: SearchSettings, costs: Costs) -> Costs:
    """A model's own costs, with what the settings have changed."""
    changed = {name: value for name, value in _changed(settings).items() if hasattr(costs, name)}
    caution = settings.start_cost - SearchSettings.start_cost
    changed["start_cost"] = max(0.0, costs.start_cost + min(caution, 0.0) / 2) * (settings.start_cost > 0)
    more = settings.wake_cost - SearchSettings.wake_cost
    changed["wake_cost"] = costs.wake_cost + more - max(0.0, min(caution, more))  # the threshold takes that part
    for name, other in _ALSO_SETS.items():
        changed |= {other: changed[name]} if name in changed else {}
    return replace(costs, **changed)


def _fewest_looks(grammar: Grammar) -> int:
    return min(len(glyph.path) for glyph in grammar.shapes)


def is_glanced(grammar: Grammar) -> bool:
    """Whether a whole message may be one look out and back, which nothing tells from an ordinary glance."""
    return not (grammar.lm or grammar.words) and _fewest_looks(grammar) <= 2


def released_costs(
    grammar: Grammar, topology: Topology, settings: SearchSettings, isolated: bool
) -> tuple[Mode, Costs, Costs]:
    """For a model with no costs of its own: how to listen while awake, with what costs, and the costs asleep."""
    mode, waking = Mode.AWAKE, settings.running() if grammar.runs_on else settings
    looks, each_returns = _fewest_looks(grammar), all(glyph.path[-1] is Motion.C for glyph in grammar.shapes)
    if isolated:
        mode, waking = Mode.WRITING, waking.lone()
    elif not topology.models(Motion.WANDER):  # such a model scores too weakly to hold its own against idling
        mode, waking = Mode.WRITING, waking if grammar.runs_on else waking._moved(pick_cost=_DOUBTFUL_PICK)
    elif grammar.lm and any(glyph.stroke_names for glyph in grammar.keys):
        waking = waking.freehand()
    elif grammar.lm or grammar.words:
        waking = waking.keyed() if grammar.words and not grammar.runs_on else waking
    elif is_glanced(grammar):
        mode, waking = Mode.WRITING, waking.glancing()
    elif looks >= _TELLING and not each_returns:
        waking = waking.lengthy()
    else:  # starting costs no more than the shortest symbol can earn
        spare = looks * waking.idle_look_cost - waking.symbol_cost - math.log(len(grammar.symbols)) - _LONE_MARGIN
        waking = replace(waking, start_cost=max(0.0, min(waking.start_cost, spare)))
    return mode, Costs(**_shared(waking) | NO_WRITER_ERRORS), Costs(**_shared(settings) | NO_WRITER_ERRORS)
