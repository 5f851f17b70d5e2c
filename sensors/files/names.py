"""What the names of columns and channels mean: their units, and their part in a recording."""

import re
import unicodedata
from collections.abc import Sequence

from ..units import SECONDS, unit_named

_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[{<]\s*(?:in )?([^()\[\]]*?)\s*[)\]}>]")
_SUFFIXED = re.compile(r"(.+?)(?:[\s_]in[\s_]|[\s_/,.:-]+)([^\s_/,.:-]+)")
_TIME = re.compile(
    r"(elapsed|relative|rel|abs|absolute|unix|epoch|lsl|host|system|device|local|utc|sample|sampling|recording|date)?"
    r"(time(stamp)?s?|t|ts|zeit|zeitstempel|temps|tiempo|tempo|tijd|時間|時刻|経過時間)"
    r"(formatted|utc|unix|epoch|lsl|elapsed|\d+hz)?|elapsed|epoch|clock|uhrzeit"
)
_COUNTER = re.compile(
    r"(sample|package|packet|pkg|row|frame)?(index|idx|id|n|no|nr|num|number|count|counter)|samples?|rows?|frame|i"
    r"|nseq|seq|sequence|unnamed0|番号"
)
_NOT_VOLTAGE = re.compile(
    r"(marker|trig|event|label|annotation|stim|status|acc(el|elerometer)?([xyz\d]|channel|$)|gyr|battery|note|comment"
    r"|target|class|other|digital|analogchannel|pkgloss|transmissionrate|unnamed|headbandon|hsi|elements"
    r"|(delta|theta|alpha|beta|gamma)(tp|af)|enc(ch|flag)|date|user|subject|participant|trial).*"
)
_NO_VOLTAGES = ("bpm", "1min", "beatsmin", "mmhg")
_EYE = re.compile(r"eog|眼電図?")
_GAZE = re.compile(r"gaze(?:point|pos|position|angle)?([xy])(?:px|pixels?|deg|degrees|norm|normali[sz]ed|mm|cm)?")
_FILLER = r"(?:channel|chan|ch|signal|raw|eye|eeg|exg|pol|bipolar)?"
_REFERENCE = re.compile(r"(?<=.)\s*[-:/_ ]\s*(?:ref|[am][12]|fpz|cz|avg|gnd|eog100[a-d])$")  # or BIOPAC's module
# The first spellings of each part are enough alone; the second need "EOG" beside them.
_PARTS = {
    "horizontal": ("h|hor|horz|horiz|horizontal|horizontale|水平|左右|rocloc|e2e1|leftright", "x|lr|rl"),
    "vertical": ("v|ver|vert|vertical|vertikal|verticale|垂直|上下|鉛直|updown", "y|ud"),
    "leftwards": ("locroc|e1e2", "(?!)"),
    "left": ("loc|hl|lo1|left|e1", "l|lh|lefth|hleft|links|gauche|左"),
    "right": ("roc|hr|lo2|right|e2", "r|rh|righth|hright|rechts|droit|右"),
    "above": ("vu|va|vt|so|so1|so2|up|upper|above", "u|uv|top|vup|vupper|vtop|sup"),
    "below": ("vd|vb|io|io1|io2|down|lower|below", "d|b|vl|lv|bottom|vdown|vlower|vbottom|inf"),
}
# Alone, these are the heart rate, the oxygen saturation and the tidal volume of a sleep study.
_ONLY_BESIDE = {"hr": {"hl"}, "so2": {"so1", "io", "io1", "io2"}, "vt": {"vb", "vd"}}


def squash(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).lower())


def split_unit(label: str) -> tuple[str, str]:
    """Part "HEOG (mV)" or "time_ms" into name and unit."""
    label = " ".join(unicodedata.normalize("NFKC", label).split())
    if len(label) > 120:
        return label[:120], ""
    if (match := _BRACKETED.fullmatch(label)) and match[1] and (unit := unit_named(match[2])):
        # "EOG (V)" and "EOG_V" are the vertical channel, not one in volts.
        return (label, "") if unit == "V" and squash(match[1]) == "eog" else (match[1], unit)
    if match and squash(match[2]) in _NO_VOLTAGES:
        return match[1], match[2]
    if match and part_of(match[1]) and not part_of(label):  # "HEOG (ADC counts)"
        return match[1], next(filter(None, map(unit_named, match[2].split())), "")
    if (match := _SUFFIXED.fullmatch(label)) and (unit := unit_named(match[2])):
        voltage = unit in ("mV", "µV", "nV") or (unit in ("V", "counts") and part_of(match[1]))
        if voltage or (unit in SECONDS and is_time(match[1])):
            return match[1], unit
    if match := re.fullmatch(r"(?i)(time(?:stamp)?)(ms|us|ns|sec|seconds|millis)", label):
        return match[1], unit_named(match[2])
    return label, unit_named(label) if unit_named(label) in SECONDS else ""


def is_time(name: str) -> bool:
    bare = _BRACKETED.fullmatch(name[:120])
    return bool(_TIME.fullmatch(squash(bare[1] if bare else name))) or unit_named(name) in SECONDS


def is_counter(name: str) -> bool:
    return bool(_COUNTER.fullmatch(squash(name))) or name.strip() == "#"


def is_auxiliary(name: str) -> bool:
    """Whether the name says that this is no voltage from an electrode."""
    return bool(_NOT_VOLTAGE.fullmatch(squash(name)))


def is_anonymous(name: str) -> bool:
    """Whether a name only numbers its channel, as "ch1" and "EOG 2" do."""
    return bool(re.fullmatch(r"(eog|exg)?(channel|chan|ch|col|column|signal|var|a|v|c)?\d+|[abxy]", squash(name)))


def mentions_eog(name: str) -> bool:
    return bool(_EYE.search(squash(name)))


def is_gaze(name: str) -> bool:
    """Whether the name is that of an eye tracker's axis, as "gaze_x" and "Gaze point Y (px)" are."""
    return bool(_GAZE.fullmatch(squash(name)))


def _spelling(name: str) -> tuple[str | None, str]:
    """The part that a name stands for, and its spelling of it unless "EOG" or "gaze" puts that beyond doubt."""
    if gaze := _GAZE.fullmatch(squash(name)):
        return "horizontal" if gaze[1] == "x" else "vertical", ""
    rest, marked = _EYE.subn("", squash(_REFERENCE.sub("", name.lower())))
    for part, (alone, beside) in _PARTS.items():
        spellings = f"{alone}|{beside}" if marked else alone
        if match := re.fullmatch(f"{_FILLER}({spellings}){_FILLER}", rest):
            return part, "" if marked else match[1]
    return None, ""


def part_of(name: str) -> str | None:
    """The key of `_PARTS` that a channel's name stands for, if any."""
    return _spelling(name)[0]


def parts_among(names: Sequence[str]) -> list[str | None]:
    """The same for all channels of a recording, where one name can show that another means something else."""
    found = [_spelling(name) for name in names]
    spellings = {spelling for _, spelling in found}
    misleading = {spelling for spelling, partners in _ONLY_BESIDE.items() if not spellings & partners}
    if "e3" in map(squash, names):  # E1 and E2 are eye electrodes in a sleep montage, but not in a cap that goes on
        misleading |= {"e1", "e2"}
    return [None if spelling in misleading else part for part, spelling in found]
