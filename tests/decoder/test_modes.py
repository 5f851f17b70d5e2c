"""Which costs a grammar is decoded with."""

from eyewrite.acoustic.hmm.topology import saccade_topology
from eyewrite.decoder import SearchSettings
from eyewrite.decoder.graph.lexicon import Mode
from eyewrite.decoder.modes import Style, style_of, waking_mode
from eyewrite.grammars import Glyph, Grammar, Motion, load_grammar
from eyewrite.grammars.loading import BUILT_IN


def test_the_built_in_grammars_have_the_styles_that_the_manual_gives():
    assert {style: {name for name in BUILT_IN if style_of(load_grammar(name)) is style} for style in Style} == {
        Style.PROSE: {"latin", "quick"},
        Style.KEYS: {"grid"},
        Style.LENGTHY: set(),
        Style.FREEHAND: {"katakana"},
        Style.MESSAGES: {"bedside", "sideways"},
        Style.GLANCES: {"answers", "gestures", "strokes"},
    }


def test_no_caution_makes_starting_dearer_than_a_lone_message_can_earn():
    grammar = Grammar("own", {"yes": Glyph(((Motion.W, Motion.N, Motion.E, Motion.C),))})
    mode, settings = waking_mode(grammar, saccade_topology(), SearchSettings().wary(50))
    assert mode is Mode.AWAKE and 0 < settings.start_cost < 4 * settings.idle_look_cost
