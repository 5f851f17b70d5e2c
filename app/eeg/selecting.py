"""One answer out of several, by flashes or by a few flickering lights."""

from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from ...acoustic.eeg import P300Chooser, SsvepChooser
from ...acoustic.eeg.p300 import AFTER, P300Model
from ...acoustic.eeg.ssvep import SsvepModel, frequency_of
from ...acoustic.eeg.storage import EegModel
from ..language import _
from .answers import BACK
from .presenter import Interrupted, Presenter, Trial

READING_SECONDS = 3.0  # to read the labels before the stimuli begin
ROUNDS = 15
TRIES = 2  # trials with no choice, after which a group that was chosen is given up


def lights_of(model: EegModel) -> dict[str, float]:
    """The frequency of each label that flickers; none for P300."""
    labels = model.labels if isinstance(model, SsvepModel) else ()
    return {label: hertz for label in labels if (hertz := frequency_of(label))}


def grouped(items: Sequence[str], lights: int) -> list[list[str]]:
    """A group for each light, so that no item takes more steps than it must, and the first items take the fewest."""
    most = 1
    while most * lights < len(items):
        most *= lights
    left, groups = list(items), list[list[str]]()
    for unfilled in range(min(lights, len(items)) - 1, -1, -1):
        first = max(len(left) - most, unfilled)
        left, groups = left[:first], [left[first:], *groups]
    return groups


def shuffled_rounds(items: int, rounds: int, rng: np.random.Generator) -> list[int]:
    """Each item once a round. None comes twice running, which would evoke no second wave, unless there are only two."""
    order: list[int] = []
    for _round in range(rounds):
        deck = rng.permutation(items).tolist()
        order += deck[::-1] if items > 2 and order[-1:] == deck[:1] else deck
    return order


class Selector:
    """Puts the items before a person until one is chosen. `wish` is what a simulated person wants."""

    def __init__(self, presenter: Presenter, model: EegModel, items: Sequence[str], pace: float = 1.0) -> None:
        self._presenter, self._model, self._items, self._pace = presenter, model, list(items), pace
        self._rng = np.random.default_rng()
        self.wish: str | None = None

    def select(self) -> str:
        while True:
            with suppress(Interrupted):
                model = self._model
                if item := self._by_lights(model) if isinstance(model, SsvepModel) else self._by_flashes(model):
                    return item

    def _announce(self, trial: Trial, words: str) -> Trial:
        self._presenter.loop.page_state.show(labels=trial.labels, words=words)
        self._presenter.wait(READING_SECONDS * self._pace)
        meant = [index for index, group in enumerate(trial.labels) if self.wish in group]
        return replace(trial, meant=meant[0] if meant else None)

    def _by_flashes(self, model: P300Model) -> str | None:
        order = shuffled_rounds(len(self._items), ROUNDS, self._rng)
        trial = Trial([[item] for item in self._items], AFTER, order=order)
        trial = self._announce(trial, _("Count each time that your answer appears."))
        chooser = P300Chooser(model, self._presenter.source.rate, self._items, most=ROUNDS)
        with closing(self._presenter.present(trial)) as steps:
            for onsets, samples in steps:
                for onset, index in onsets:
                    chooser.flash(onset, self._items[order[index]])
                if choice := chooser.feed(samples):
                    return choice.value
        return None

    def _by_lights(self, model: SsvepModel) -> str | None:
        lights, items, light = len(lights_of(model)), self._items, 0
        while len(items) > 1:
            groups = grouped(items, lights)
            if (found := self._light(model, groups, _("Attend to the light beside your answer."))) is None:
                return None
            light, items = found, groups[found]
        # One trial is wrong too often to speak for someone. A rhythm of their own would favour the same light again.
        light = (light + 1) % lights
        groups = [items if index == light else [_(BACK)] for index in range(lights)]
        return items[0] if self._light(model, groups, _("Once more, to be sure.")) == light else None

    def _light(self, model: SsvepModel, groups: Sequence[Sequence[str]], words: str) -> int | None:
        lights = lights_of(model)
        trial = Trial([*groups, *[[_(BACK)]] * (len(lights) - len(groups))], model.end, hertz=list(lights.values()))
        for _try in range(TRIES):
            chooser = SsvepChooser(model, self._presenter.source.rate)
            with closing(self._presenter.present(self._announce(trial, words))) as steps:
                for onsets, samples in steps:
                    for onset, _index in onsets:
                        chooser.start(onset)
                    if (choice := chooser.feed(samples)) and choice.value:
                        light = list(lights).index(choice.value)
                        return light if light < len(groups) else None
        return None
