"""Which flicker a person attends to, or none: steady-state visual evoked potentials.

The response is a line in the spectrum at the flicker's frequency and its harmonics. The AsTeRICS report (2012, 2.2.1)
trains a spatial filter for each: the generalised eigenvector of the line's covariance against the noise's. Here all
such filters of all harmonics are kept, each weighed by its strength, which makes a Gaussian likelihood ratio; and the
noise is measured beside the line in the very trial, so that a tense neck does not pass for a response.
"""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np

from ...base.errors import InputError
from .recording import Verdict, cut

REST = "rest"
PIECES = (1, 2)  # a trial is taken whole, and in halves for a response whose phase wanders
BESIDE = 4.0  # Hz to each side of a line in which the noise is measured
MAINS = (50.0, 60.0)
USUAL_NOISE = 0.5  # share of the training's noise in a trial's, which has too few bins to stand alone
FLOOR = 0.02  # of a band's usual power: a failing electrode must not outweigh all else


def frequency_of(label: str) -> float | None:
    """Hz, if the label is such as "13", "8,57" or "13 Hz"."""
    found = re.fullmatch(r"(\d+(?:[.,]\d+)?)\s*(?:hz)?", label.strip().lower())
    return float(found[1].replace(",", ".")) if found else None


class Spectrum(NamedTuple):
    """Of one trial: `lines` is (lines, pieces, channels), complex, and `noise` is (lines, channels, channels)."""

    lines: np.ndarray
    noise: np.ndarray

    def bands(self) -> np.ndarray:
        """(lines, channels, channels) covariances of a narrow band around each line."""
        return self.noise + 0.3 * np.einsum("lpi,lpj->lij", self.lines, self.lines.conj()).real / self.lines.shape[1]


@lru_cache(maxsize=16)
def _bins(count: int, rate: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For `count` samples: the Hz of each bin from a line, the line first; their tapered waves; and the seconds."""
    from scipy.signal.windows import tukey

    spacing, seconds = rate / count, np.arange(count) / rate
    bins = np.arange(2, max(3, round(BESIDE / spacing)) + 1)
    offsets = spacing * np.concatenate([[0], bins, -bins])
    return offsets, np.exp(-2j * np.pi * offsets[:, None] * seconds) * tukey(count, 0.2), seconds[:, None]


def spectrum(trial: np.ndarray, rate: float, hertz: np.ndarray, pieces: int) -> Spectrum:
    """Of (n, channels) samples, at the frequencies `hertz`, scaled so that the noise depends on neither n nor rate."""
    count = (len(trial) - 1) // pieces
    slopes = np.diff(trial, axis=0)[: count * pieces].reshape(pieces, count, -1)  # flattens the 1/f background
    offsets, around, seconds = _bins(count, rate)
    lines, noise = [], []
    for line in hertz:
        found = around @ (np.exp(-2j * np.pi * line * seconds) * slopes)
        found *= np.sqrt(rate / count) / np.sinc(line / rate)  # a difference falls short of a derivative by this sinc
        clear = np.abs((line + offsets[1:, None]) - MAINS).min(axis=1) > 0.8
        beside = found[:, 1:][:, clear].reshape(-1, trial.shape[1])
        covariance = (beside.T @ beside.conj()).real / len(beside)
        lines.append(found[:, 0])
        noise.append(covariance + (1e-4 * np.diag(covariance).mean() + 1e-30) * np.eye(len(covariance)))
    return Spectrum(np.array(lines), np.array(noise))


def tangent(bands: np.ndarray, whitener: np.ndarray) -> np.ndarray:
    """The matrix logarithms of the bands against their usual values, as one vector (Barachant et al., 2012)."""
    powers, axes = np.linalg.eigh(whitener.swapaxes(1, 2) @ bands @ whitener)
    return ((axes * np.log(powers + FLOOR)[:, None]) @ axes.swapaxes(1, 2)).ravel()


@dataclass(frozen=True, eq=False)
class SsvepModel:
    """One person's responses.

    Attributes:
        start, end: The seconds after a stimulus's onset that are judged.
        hertz: (lines,) the frequencies and harmonics; `owners` is (labels, lines), 1 where a line is that label's.
        noise: (len(PIECES), lines, channels, channels) covariance beside each line.
        response: The same for the line itself, as the real and the imaginary part along a last axis.
        whitener, band_weights, band_bias: A linear classifier in the tangent space of the bands.
    """

    kind: ClassVar[str] = "ssvep"
    channels: tuple[str, ...]
    labels: tuple[str, ...]
    start: float
    end: float
    hertz: np.ndarray
    owners: np.ndarray
    noise: np.ndarray
    response: np.ndarray
    whitener: np.ndarray
    band_weights: np.ndarray
    band_bias: np.ndarray

    @property
    def rest(self) -> str | None:
        """The label of attending to nothing, if it was trained."""
        return next((label for label in self.labels if frequency_of(label) is None), None)

    def check_rate(self, rate: float, source: str) -> None:
        if not rate >= (needed := 2 * (self.hertz.max() + BESIDE)):
            raise InputError(f"{source}: {rate:g} Hz is too slow for this model; record at {needed:g} Hz or more")

    def evidence(self, trial: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
        """For each label, the log-likelihood ratio of its lines against rest, and what the bands add to that."""
        share = len(trial) / rate / (self.end - self.start)  # a line grows with the time, and the noise does not
        alive = np.ptp(trial, axis=0) > 0  # the others' response says what it can without a dead electrode
        noises, responses = (each[..., alive, :][..., alive] for each in (self.noise, self.response @ [1, 1j]))
        ratios = np.zeros(len(self.hertz))
        for pieces, usual, response in zip(PIECES, noises, responses, strict=True):
            found = spectrum(trial[:, alive], rate, self.hertz, pieces)
            level = np.einsum("lij,lji->l", np.linalg.inv(usual), found.noise)[:, None, None] / alive.sum()
            noise = (1 - USUAL_NOISE) * found.noise + USUAL_NOISE * level * usual
            lines = found.lines.swapaxes(1, 2)
            for sign, covariance in ((1, noise), (-1, noise + share * response)):
                distance = (lines.conj() * np.linalg.solve(covariance, lines)).real.sum(axis=(1, 2))
                ratios += sign * (distance + pieces * np.linalg.slogdet(covariance)[1]) / len(PIECES)
        if not alive.all():
            return self.owners @ ratios, np.zeros(len(self.labels))
        return self.owners @ ratios, self.band_weights @ tangent(found.bands(), self.whitener) + self.band_bias

    def judge(self, samples: np.ndarray, rate: float, onset: float) -> Verdict:
        """The label of the trial at second `onset`, and its log odds against the next best."""
        trial = cut(samples, round((onset + self.start) * rate), round((self.end - self.start) * rate))
        if trial is None:
            return Verdict(self.rest or self.labels[0], 0.0, False)
        scores = np.add(*self.evidence(trial, rate))
        second, best = np.argsort(scores)[-2:]
        return Verdict(self.labels[best], float(scores[best] - scores[second]))
