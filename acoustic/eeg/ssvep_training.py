"""Learn where on one person's head, and at which harmonics, each flicker shows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.errors import InputError, require
from .recording import EegRecording, cut
from .ssvep import BESIDE, MAINS, PIECES, Spectrum, SsvepModel, frequency_of, spectrum, tangent

USUAL_SECONDS, SHORTEST, LONGEST = 5.0, 1.0, 10.0  # of a trial
SETTLING = 1.0  # seconds in which attention moves and the response builds up; a fifth of a shorter trial
LEAST_TRIALS = 2
# Eight trials say little about a covariance, so each line borrows from the others and from the noise.
FROM_OTHERS, FROM_NOISE, IN_PHASE = 0.5, 0.1, 0.3


@dataclass(frozen=True)
class SsvepSettings:
    """`eyewrite recipe eeg` chooses among these on some people, and reports on the others.

    Attributes:
        bands: How much the bands' covariances count beside the lines.
    """

    harmonics: int = 4
    bands: float = 1.0


def _trial_seconds(recordings: Sequence[EegRecording]) -> float:
    """What the annotations say; if they have no duration, what their spacing leaves room for."""
    seconds = float(np.median([mark.duration for each in recordings for mark in each.marks]))
    if seconds < SHORTEST:
        gaps = np.concatenate([np.diff([mark.onset for mark in each.marks]) for each in recordings])
        seconds = min(USUAL_SECONDS, float(np.median(gaps))) if len(gaps) else USUAL_SECONDS
    if seconds < SHORTEST:
        raise InputError(f"{recordings[0].file}: its trials last {seconds:.2g} s; let each flicker for 2 s or more")
    return min(seconds, LONGEST)


def _lines(labels: Sequence[str], harmonics: int, slowest: EegRecording) -> tuple[np.ndarray, np.ndarray]:
    """The frequencies that the rate can show and the mains do not hide, and which label owns each."""
    lines = []
    for owner, label in enumerate(labels):
        if (base := frequency_of(label)) is not None:
            own = [base * k for k in range(1, harmonics + 1) if base * k + BESIDE <= slowest.rate / 2]
            if base <= BESIDE or not own:
                raise InputError(
                    f"{slowest.file}: the annotation '{label}' is no flicker that can be read; give each trial's"
                    f" frequency, over {BESIDE:g} and up to {slowest.rate / 2 - BESIDE:g} Hz"
                )
            lines += [(line, owner) for line in own if line == base or np.abs(np.subtract(MAINS, line)).min() > 0.5]
    hertz, owners = np.array(lines).T
    return hertz, (owners == np.arange(len(labels))[:, None]).astype(float)


def _responses(spectra: Sequence[Spectrum], shown: np.ndarray) -> np.ndarray:
    """(lines, channels, channels) covariance that each line adds to the noise. `shown` is (trials, lines)."""
    from scipy.linalg import eigh

    lines, noises = np.array([each.lines for each in spectra]), np.array([each.noise for each in spectra])
    channels, found = lines.shape[-1], []
    for line, trials in enumerate(shown.T > 0):
        seen, noise = lines[trials, line].reshape(-1, channels), noises[trials, line].mean(axis=0)
        covariance = seen.T @ seen.conj() / len(seen)
        ratios, filters = eigh(IN_PHASE * covariance.real + (1 - IN_PHASE) * covariance, noise)
        strengths = np.maximum(ratios - 1 - channels / len(seen), 0)  # so few trials reach that much by chance
        patterns = noise @ filters
        found.append(((patterns * strengths) @ patterns.conj().T, strengths.sum(), noise))
    pooled = sum(own / np.trace(noise) for own, _, noise in found)
    return np.array(
        [
            (1 - FROM_OTHERS) * own
            + FROM_OTHERS * (strength + 0.5) * pooled / max(1e-30, np.trace(np.linalg.solve(noise, pooled)).real)
            + FROM_NOISE * (strength + 1) * noise / channels
            for own, strength, noise in found
        ]
    )


def _band_classifier(spectra: Sequence[Spectrum], truth: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The whitener, and the weights and bias for each label."""
    regression = require("sklearn.linear_model", "eeg", "Training on EEG").LogisticRegression
    bands = np.array([each.bands() for each in spectra])
    powers, axes = np.linalg.eigh(bands.mean(axis=0))
    whitener = axes / np.sqrt(powers)[:, None]
    fitted = regression(C=0.3, class_weight="balanced", max_iter=1000).fit([tangent(b, whitener) for b in bands], truth)
    if len(fitted.coef_) == 1:  # of two labels, only the second gets weights
        return whitener, fitted.coef_ * [[-0.5], [0.5]], fitted.intercept_ * [-0.5, 0.5]
    return whitener, fitted.coef_, fitted.intercept_


def train_ssvep(recordings: Sequence[EegRecording], settings: SsvepSettings | None = None) -> SsvepModel:
    """From recordings with the same channels, whose marks are all frequencies or rest."""
    settings, end = settings or SsvepSettings(), _trial_seconds(recordings)
    start = min(SETTLING, end / 5)
    labels = sorted({mark.text for each in recordings for mark in each.marks}, key=lambda text: frequency_of(text) or 0)
    hertz, owners = _lines(labels, settings.harmonics, min(recordings, key=lambda each: each.rate))
    trials = [
        (trial, each.rate, labels.index(mark.text))
        for each in recordings
        for mark in each.marks
        if (trial := cut(each.samples, round((mark.onset + start) * each.rate), round((end - start) * each.rate)))
        is not None
    ]
    truth = np.array([label for _, _, label in trials], dtype=int)
    counts = np.bincount(truth, minlength=len(labels))
    if len(labels) < 2 or counts.min() < LEAST_TRIALS:
        held = ", ".join(f"{count} of '{label}'" for label, count in zip(labels, counts, strict=True))
        raise InputError(
            f"{recordings[0].file}: too few trials with signal ({held}); record two kinds or more, eight times each"
        )
    spectra = [[spectrum(trial, rate, hertz, pieces) for trial, rate, _ in trials] for pieces in PIECES]
    noise = np.array([np.mean([each.noise for each in own], axis=0) for own in spectra])
    response = np.array([_responses(own, owners[truth]) for own in spectra])
    whitener, weights, bias = _band_classifier(spectra[-1], truth)
    return SsvepModel(
        recordings[0].channels,
        tuple(labels),
        start,
        end,
        hertz,
        owners,
        noise,
        np.stack([response.real, response.imag], axis=-1),
        whitener,
        settings.bands * weights,
        settings.bands * bias,
    )
