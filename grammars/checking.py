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
_State = tuple[_At, Glyph | None, _At, Motion]


@dataclass(frozen=True)
class Finding:
    """A fault makes something unwritable or fires a command by accident; anything else is worth knowing."""

    kind: str  # "shared path", "command equals symbols", "symbol equals symbols", "same commands", "blink" or "glance"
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


def _steps(state: _State, command: Glyph) -> Iterator[_State]:
    """The states that follow when the command and the symbol show the same motion, or one of them shows none."""
    here, symbol, there, gaze = state
    ours, theirs = _moves(command, here, gaze), _moves(symbol, there, gaze)
    steps = [(after, there, gaze) for motion, after in ours if motion is None]
    steps += [(here, after, gaze) for motion, after in theirs if motion is None]
    for (motion, mine), (same, other) in product(ours, theirs):
        if motion is same and motion is not None:
            steps.append((mine, other, motion.leaves_gaze_at(gaze)))
    for mine, other, place in steps:
        finished = symbol is not None and other[0] == len(symbol.strokes)
        yield (mine, None, (0, 0), place) if finished else (mine, symbol, other, place)


def equal_run(command: Glyph, grammar: Grammar, without: str | None = None) -> tuple[str, ...] | None:
    """A run of symbols that moves the eyes exactly as `command` can, if there is one `without` that symbol.

    Both start at the centre. Each may return to it before any stroke and at its end, and a stroke that starts
    where the gaze already is makes no movement.
    """
    runs: dict[_State, tuple[str, ...]] = {((0, 0), None, (0, 0), Motion.C): ()}
    queue, shapes = deque(runs), {glyph: names for glyph, names in grammar.shapes.items() if without not in names}
    while queue:
        here, symbol, _, gaze = state = queue.popleft()
        run = runs[state]
        if symbol is None and here[0] == len(command.strokes) and run:
            return run
        following = dict.fromkeys(_steps(state, command), run)
        if symbol is None:
            following |= {(here, glyph, (0, 0), gaze): (*run, names[0]) for glyph, names in shapes.items()}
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
    sharing: dict[tuple[Motion, ...], dict[str, Glyph]] = defaultdict(dict)
    for name in grammar.symbols:
        for glyph in grammar.paths_of(name):
            sharing[_trace(glyph)][name] = glyph
    for names in sharing.values():
        first, *others = dict.fromkeys(names.values())
        if len(names) == 1 or (grammar.words and not others and " " not in names):
            continue
        fault = grammar.lm is None or grammar.words
        remedy = "give each its own" if fault else "the language model chooses"
        message = f"{', '.join(map(repr, names))} have identical paths ({first}); {remedy}"
        yield Finding("shared path", tuple(names), message, fault)


def new_clashes(before: Grammar, after: Grammar) -> list[Finding]:
    """What `check_grammar` finds only after some symbols got other paths, and each of those that equals a run."""
    known = {
        (finding.kind, finding.tokens[:1] if finding.fault else finding.tokens) for finding in check_grammar(before)
    }
    findings = [f for f in check_grammar(after) if (f.kind, f.tokens[:1] if f.fault else f.tokens) not in known]
    for name in after.symbols:
        for glyph in (glyph for glyph in after.paths_of(name) if glyph not in before.paths_of(name)):
            if len(run := equal_run(glyph, after, without=name) or ()) > 1:
                remedy = "the language model chooses" if after.lm else "give it another path"
                message = f"{name!r} ({glyph}) equals the symbols {' '.join(map(repr, run))}; {remedy}"
                findings.append(Finding("symbol equals symbols", (name, *run), message, after.lm is None))
    return sorted(findings, key=lambda finding: not finding.fault)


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
    for name, glyph in [(symbol, way) for symbol in grammar.symbols for way in grammar.paths_of(symbol)]:
        if set(glyph.path) <= {Motion.BLINK, Motion.C}:
            findings.append(Finding("blink", (name,), f"{name!r} is only blinking, so natural blinks write it", False))
        elif len(glyph.path) == 1 and not grammar.words:
            findings.append(
                Finding("glance", (name,), f"{name!r} is a single look, so a stray glance writes it", False)
            )
    return sorted(findings, key=lambda finding: not finding.fault)
