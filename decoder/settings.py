"""The weights and limits of the search, all in one place."""

from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class SearchSettings:
    """Costs are negative natural logarithms. `eyewrite recipe tune` fits those that weigh writing against idling.

    Attributes:
        beam: Paths that cost this much more than the best are dropped.
        max_active: The most paths that go on from one frame to the next.
        onset_share: No motion starts in a frame that scores it this share of `beam` below the best.
        lm_weight: Weight of the language model against the signal.
        jump_weight: Weight of how far each saccade jumps, against the gains that the stream has shown so far.
        symbol_cost: Added for each symbol.
        command_cost: What a command costs, in place of a language model's cost.
        pick_cost: The same for picking a suggestion, which is done in most words...
        mark_cost: ...and for a mark that ends a word of word keys.
        no_word_cost: Word keys that match no word. Any cheaper, and one misread key loses its word.
        running_look_cost: In place of `idle_look_cost` where one look is a key, so that any run of looks fits a word...
        running_start_cost: ...and what is then added to `start_cost`...
        running_lm_weight: ...and what stands for `lm_weight`. `eyewrite recipe quick-costs` weighs all three.
        lone_look_cost: Each look of an isolated symbol. More looks have more ways to fit, and a blink has the fewest.
        stray_cost: A look that belongs to no symbol, in the middle of writing.
        wander_cost: Leaving off writing, for a spell of reading or looking about.
        linger_cost: Each second of waiting in the middle of a symbol, so that a long rest ends it.
        flick_cost: The same in the middle of a pick. Slow looks are read less surely, and a false pick is a word.
        word_linger_cost: The same in the middle of a word, so that a lone glance does not stay as a first key.
        wake_odds: Asleep, what each motion of a gesture gains over the same motion made by chance...
        wake_cost: ...and what all of them together must outweigh.
        start_cost: Starting to write after idling. Raise it if idle eyes type, and lower it if short words are lost.
        opening_share: The share of that which is paid at the start of a stream, where the eyes may be doing either.
        command_discount: Taken off that for a command, which often follows a glance at the text and has its own cost.
        idle_pick_cost: Added to it for a pick, which is short, and belongs in the midst of writing.
        idle_look_cost: A look of idle eyes, and so what each look of a symbol gains towards `start_cost`.
        idle_wander_cost: A spell of their wandering...
        wandering_cost: ...and each second of it. Real writers are less tidy than the network expects of writing.
        idle_blink_cost: A blink of theirs.
        pause_cost: Each second between symbols, so that a long pause becomes idling...
        rest_cost: ...and the most that this comes to while the eyes keep still, so that a rest does not.
        rhythm_cost: A look within a symbol that comes e times sooner or later than a steady beat would allow.
        blink_cost: A natural blink while writing. Any cheaper, and a quick real look upwards passes for one.
        held_blink_cost: Added to that where a blink is also a stroke, since writers then hold natural ones back.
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
