"""The weights and limits of the search."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchSettings:
    """Costs are negative natural logarithms. The defaults were chosen on participants 001-003 and the simulator.

    Attributes:
        beam: Paths that cost this much more than the best are dropped.
        max_active: The most paths that go on from one frame to the next.
        lm_weight: Weight of the language model against the signal.
        symbol_cost: Added for each symbol; raise it if too much is typed.
        command_cost: What a command costs, in place of a language model's cost.
        stray_cost: A look that belongs to no symbol.
        wander_cost: The start of a spell of reading or looking about.
        linger_cost: Each second of waiting in the middle of a symbol, so that a long rest ends it.
        word_linger_cost: The same in the middle of a word, so that a lone glance does not stay as a first key.
        wake_odds: What each motion of the wake gesture gains over the same motion made by chance...
        wake_cost: ...and what all of them together must outweigh.
    """

    beam: float = 22.0
    max_active: int = 1000
    lm_weight: float = 1.25
    symbol_cost: float = 0.5
    command_cost: float = 9.0
    stray_cost: float = 11.0
    wander_cost: float = 17.0
    linger_cost: float = 0.3
    word_linger_cost: float = 0.3
    wake_odds: float = 3.0
    wake_cost: float = 8.0
