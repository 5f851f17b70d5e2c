"""Finding what the decoder could never tell apart, because it sees only the places that the gaze visits."""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product

from .grammar import Glyph, Grammar
from .motions import Motion

_NO_WORD = 7  # keys; so long a run that lacks the space is hardly ever the start of a word
_At = tuple[int, int]  # a stroke of a glyph, and a motion of that stroke
# Where we are in the command, the symbol being written (None: between symbols), where in that, and the gaze.
_State = tuple[_At, str | None, _At, Motion]


@dataclass(frozen=True)
class Finding:
    """A fault makes something unwritable or fires a command by accident; anything else is worth knowing."""

    kind: str  # "shared path", "command equals symbols", "same commands", "blink" or "glance"
    tokens: tuple[str, ...]
    message: str
    fault: bool


def _moves(glyph: Glyph | None, at: _At, gaze: Motion) -> list[tuple[Motion | None, _At]]:
    """What may be seen next at a point of a glyph, or after one, and where that leads. None: nothing is seen."""
    stroke, index = at
    moves: list[tuple[Motion | None, _At]] = [(Motion.C, at)] if index == 0 and gaze is not Motion.C else []
    if glyph is not None and stroke < len(glyph.strokes):
        motions = glyph.strokes[stroke]
        after = (stroke, index + 1) if index + 1 < len(motions) else (stroke + 1, 0)
        moves.append((None if motions[index] is gaze else motions[index], after))
    return moves


def _steps(state: _State, command: Glyph, symbol: Glyph | None) -> Iterator[_State]:
    """The states that follow when the command and the symbol show the same motion, or one of them shows none."""
    here, name, there, gaze = state
    ours, theirs = _moves(command, here, gaze), _moves(symbol, there, gaze)
    steps = [(after, there, gaze) for motion, after in ours if motion is None]
    steps += [(here, after, gaze) for motion, after in theirs if motion is None]
    for (motion, mine), (same, other) in product(ours, theirs):
        if motion is same and motion is not None:
            steps.append((mine, other, motion.leaves_gaze_at(gaze)))
    for mine, other, place in steps:
        finished = symbol is not None and other[0] == len(symbol.strokes)
        yield (mine, None, (0, 0), place) if finished else (mine, name, other, place)


def equal_run(command: Glyph, grammar: Grammar) -> tuple[str, ...] | None:
    """A run of symbols that moves the eyes exactly as `command` can, if there is one.

    Both start at the centre. Each may return to it before any stroke and at its end, and a stroke that starts
    where the gaze already is makes no movement.
    """
    runs: dict[_State, tuple[str, ...]] = {((0, 0), None, (0, 0), Motion.C): ()}
    queue = deque(runs)
    while queue:
        here, name, _, gaze = state = queue.popleft()
        run = runs[state]
        if name is None and here[0] == len(command.strokes) and run:
            return run
        following = dict.fromkeys(_steps(state, command, None if name is None else grammar.symbols[name]), run)
        if name is None:
            following |= {(here, names[0], (0, 0), gaze): (*run, names[0]) for names in grammar.keys.values()}
        for step, symbols in following.items():
            if step not in runs:
                runs[step] = symbols
                queue.append(step)
    return None


def _trace(glyph: Glyph) -> tuple[Motion, ...]:
    """What is seen when a glyph is written straight on from the centre, less a last return to it."""
    trace, gaze = [], Motion.C
    for motion in glyph.path:
        if motion is not gaze:
            trace.append(motion)
        gaze = motion.leaves_gaze_at(gaze)
    return tuple(trace[:-1] if trace[-1:] == [Motion.C] else trace)


def _shared_paths(grammar: Grammar) -> Iterator[Finding]:
    sharing = defaultdict(list)
    for name, glyph in grammar.symbols.items():
        sharing[_trace(glyph)].append(name)
    for names in sharing.values():
        glyphs = {grammar.symbols[name] for name in names}
        if len(names) == 1 or (grammar.words and len(glyphs) == 1 and " " not in names):
            continue
        fault = grammar.lm is None or grammar.words
        remedy = "give each its own" if fault else "the language model chooses"
        message = f"{', '.join(map(repr, names))} have identical paths ({grammar.symbols[names[0]]}); {remedy}"
        yield Finding("shared path", tuple(names), message, fault)


def check_grammar(grammar: Grammar) -> list[Finding]:
    """Identical paths, commands that equal a run of symbols or each other, and what a resting eye does anyway."""
    findings = list(_shared_paths(grammar))
    commands = {**grammar.commands, **grammar.marks}  # a mark, too, may come after any key
    for name, glyph in commands.items():
        token = name if name in grammar.marks else f"<{name}>"
        run = equal_run(glyph, grammar)
        if run and not (grammar.words and " " not in run and len(run) >= _NO_WORD):
            message = f"the command {name} ({glyph}) equals the symbols {' '.join(map(repr, run))}; change its path"
            findings.append(Finding("command equals symbols", (token, *run), message, True))
        if set(glyph.path) <= {Motion.BLINK, Motion.C}:
            message = f"the command {name} is only blinking, so natural blinks will give it; add a look"
            findings.append(Finding("blink", (token,), message, True))
    for (first, one), (second, other) in combinations(commands.items(), 2):
        if _trace(one) == _trace(other):
            message = f"the commands {first} and {second} have identical paths ({one}); change one"
            findings.append(Finding("same commands", (f"<{first}>", f"<{second}>"), message, True))
    after_number = {**grammar.digits, " ": grammar.symbols[" "]} if grammar.digits else {}
    findings += _shared_paths(Grammar(grammar.name, after_number))
    for name, glyph in grammar.symbols.items():
        if set(glyph.path) <= {Motion.BLINK, Motion.C}:
            findings.append(Finding("blink", (name,), f"{name!r} is only blinking, so natural blinks write it", False))
        elif len(glyph.path) == 1 and not grammar.words:
            findings.append(
                Finding("glance", (name,), f"{name!r} is a single look, so a stray glance writes it", False)
            )
    return sorted(findings, key=lambda finding: not finding.fault)
