"""The costs and limits of the search. A model file holds the values that were fitted to its scores."""

import math
from dataclasses import dataclass
from typing import Any

from ..acoustic import levels
from ..acoustic.displacements import Trust


@dataclass(frozen=True)
class Costs:
    """Costs are negative natural logarithms. `eyewrite recipe tune` fits them, starting from these.

    Attributes:
        beam: Paths that cost this much more than the best are dropped.
        running_beam: The share of that for keys of one look each. A frame is then cheap unless the writing is unclear.
        max_active: The most paths that go on from one frame to the next.
        onset_share: No motion starts in a frame that scores it this share of `beam` below the best.
        lm_weight: Weight of the language model against the signal...
        word_lm_weight: ...and the same where it is a model of words.
        jump_weight: Weight of how far each saccade jumps, against the gains that the stream has shown so far.
        stay_weight: Weight of the place that the network names during a stay, and...
        place_weight: ...of where a saccade starts, beyond its displacement. Both fade as the gaze rests.
        level_weight: Weight of where the level of the signal lies during a stay, while the baseline is steady.
        variants: How many of the common paths of each capital and digit are read besides the grammar's own.
        symbol_cost: Added for each symbol...
        word_cost: ...or for each word of word keys.
        command_cost: What a command costs, in place of a language model's cost.
        clear_cost: Added to that for `clear`, which is seldom meant and takes the whole text.
        call_discount: Taken off it for `call`, which must not be lost to a shorter path that begins alike.
        pick_cost: In its place for picking a suggestion...
        mark_cost: ...and for a mark that ends a word of word keys.
        no_word_cost: Word keys that match no word.
        lone_look_cost: Each look of an isolated symbol. More looks have more ways to fit, and a blink has the fewest.
        blink_cost: A natural blink while writing.
        held_blink_cost: Added to that where a blink is also a stroke, since writers then hold natural ones back.
        in_place_cost: Beginning a glyph where the gaze already is. It decides between readings with the same looks.
        stray_cost: An extra look between glyphs...
        hunting_cost: ...or between keys of one look each, for which people must search...
        stray_linger_cost: ...and each second that the gaze then stays there. If None, it may stay as on any place.
        reading_discount: Taken off an extra look to `W` or `E`, along the text.
        missed_key_cost: A key of one look that is left out of a word.
        repeated_key_cost: One that is meant twice, and looked at once.
        broken_off_cost: Giving up a glyph halfway, by a look to the centre.
        no_return_cost: Leaving out the look to the centre that ends a long gesture. Keep it below
            `flick_cost` times one second, or the command's deadline passes first.
        linger_cost: Each second of waiting in the middle of a symbol, so that a long rest ends it.
        flick_cost: The same in the middle of a pick.
        word_linger_cost: The same in the middle of a word, so that a lone glance does not stay as a first key.
        wander_cost: Leaving off writing, to read or to look about.
        start_cost: Starting to write again.
        command_discount: Taken off that for a command, which has its own cost.
        idle_pick_cost: Added to it for a pick, which is short.
        idle_look_cost: A look of idle eyes.
        idle_wander_cost: A spell of their wandering...
        wandering_cost: ...and each second of it.
        idle_blink_cost: A blink of theirs.
        wake_odds: Asleep, what each motion of a gesture gains over the same motion made by chance...
        wake_cost: ...and what all of them together must outweigh.
        asleep_wandering_cost: Added to `wandering_cost` then, since a drowsy gesture can pass for wandering.

    The last four serve models with no verifier, whose search alone tells writing from idling. See `SearchSettings`.
    """

    beam: float = 13.0
    running_beam: float = 0.7
    max_active: int = 500
    onset_share: float = 0.37
    lm_weight: float = 1.25
    word_lm_weight: float = 0.95
    jump_weight: float = 0.6
    stay_weight: float = 0.48
    place_weight: float = 0.75
    level_weight: float = levels.WEIGHT
    variants: int = 0
    symbol_cost: float = -0.5
    word_cost: float = 0.5
    command_cost: float = 5.5
    clear_cost: float = 3.0
    call_discount: float = 4.0
    pick_cost: float = 2.5
    mark_cost: float = 4.0
    no_word_cost: float = 12.0
    lone_look_cost: float = 0.0
    blink_cost: float = 2.4
    held_blink_cost: float = 3.0
    in_place_cost: float = 0.2
    stray_cost: float = 5.5
    hunting_cost: float = 3.8
    stray_linger_cost: float | None = 3.4
    reading_discount: float = 0.7
    missed_key_cost: float = 8.0
    repeated_key_cost: float = 1.2
    broken_off_cost: float = 12.0
    no_return_cost: float = 1.5
    linger_cost: float = 0.05
    flick_cost: float = 2.0
    word_linger_cost: float = 0.14
    wander_cost: float = 1.5
    start_cost: float = 3.0
    command_discount: float = 2.0
    idle_pick_cost: float = 3.0
    idle_look_cost: float = 4.3
    idle_wander_cost: float = 0.5
    wandering_cost: float = 4.0
    idle_blink_cost: float = 2.4
    wake_odds: float = 3.0
    wake_cost: float = 6.0
    asleep_wandering_cost: float = 6.0
    opening_share: float = 0.0
    pause_cost: float = 0.0
    rest_cost: float = 0.0
    rhythm_cost: float = 0.0

    @property
    def trust(self) -> Trust:
        """The weights that act on the scores themselves."""
        return Trust(self.jump_weight, self.stay_weight, self.place_weight, self.level_weight)


NO_WRITER_ERRORS: dict[str, Any] = {
    "stray_linger_cost": None,
    "asleep_wandering_cost": 0.0,
    "in_place_cost": 0.0,
    "clear_cost": 0.0,
    "call_discount": 0.0,
} | dict.fromkeys(("missed_key_cost", "repeated_key_cost", "broken_off_cost", "no_return_cost"), math.inf)
