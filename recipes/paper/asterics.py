"""The EEG methods of the AsTeRICS report (2012, sections 2.1.2 and 2.2.1) and plain CCA, to compare with."""

import numpy as np

from ...acoustic.eeg.recording import EegRecording
from ...acoustic.eeg.ssvep import frequency_of

PARTITIONS = 3  # the report's 17 have 900 flashes each, which is more than we have in all
PENALTIES = (0.01, 0.05, 0.1, 0.5, 1.0)  # the report's
HARMONICS = (1, 2, 3)


def svm_ensemble(flashes: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The mean weights of linear SVMs, one for each stretch of time, each with the C that suits the other stretches.

    The report also drops channels from its 64; with eight, we do not.
    """
    from sklearn.svm import SVC

    stretches, weights = np.arange(len(targets)) * PARTITIONS // len(targets), []
    for own in stretches == np.arange(PARTITIONS)[:, None]:
        machines = [SVC(C=c, kernel="linear").fit(flashes[own], targets[own]) for c in PENALTIES]
        said = np.array([machine.predict(flashes[~own]) for machine in machines])
        merits = (said & targets[~own]).sum(axis=1) / (said | targets[~own]).sum(axis=1)  # tp / (tp + fp + fn)
        weights.append(machines[merits.argmax()].coef_[0])
    return np.mean(weights, axis=0)


def _energies(recording: EegRecording, hertz: list[float]) -> tuple[np.ndarray, np.ndarray]:
    """(trials, channels, channels) covariance from 1 s into each trial, and (hertz, trials, ...) that at each line."""
    from scipy.signal import butter, sosfiltfilt

    rate = recording.rate
    samples = sosfiltfilt(butter(2, 5, "highpass", fs=rate, output="sos"), np.nan_to_num(recording.samples), axis=0)
    trials = [samples[round((m.onset + 1) * rate) : round((m.onset + m.duration) * rate)] for m in recording.marks]
    lines = np.array([[np.exp(2j * np.pi * f * np.arange(len(t)) / rate) @ t / len(t) for t in trials] for f in hertz])
    whole = np.array([trial.T @ trial / len(trial) for trial in trials])
    return whole, 2 * np.einsum("fti,ftj->ftij", lines, lines.conj()).real


def ssvep_baselines(first: EegRecording, second: EegRecording) -> dict[str, list[str]]:
    """What each method, trained on the first run, reads in the second. An LDA over its scores adds the rest class."""
    from scipy.linalg import eigh
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.metrics import roc_auc_score

    truth = np.array([mark.text for mark in first.marks])
    trained, scores = np.arange(len(truth)), dict[str, list[np.ndarray]]()
    for label in sorted(set(truth)):
        if (base := frequency_of(label)) is None:
            continue
        runs = [_energies(run, [base * k for k in HARMONICS if base * k < run.rate / 2]) for run in (first, second)]
        whole, lines = np.concatenate([runs[0][0], runs[1][0]]), np.concatenate([runs[0][1], runs[1][1]], axis=1)
        squared = [eigh(line, all_, eigvals_only=True)[-1] for line, all_ in zip(lines.sum(axis=0), whole, strict=True)]
        scores.setdefault("CCA with LDA", []).append(np.sqrt(squared))
        # One filter from each stimulation period and harmonic; that with the largest area under the ROC curve is kept.
        shown, tried = trained[truth == label], []
        for line, trial in ((line, trial) for line in lines for trial in shown):
            weights = eigh(whole[trial], whole[trial] - line[trial])[1][:, -1]
            tried.append(np.log((weights @ line @ weights) / (weights @ (whole - line) @ weights)))
        best = np.argmax([roc_auc_score(truth == label, energy[trained]) for energy in tried])
        scores.setdefault("the report's spatial filters", []).append(tried[best])
    read = {}
    for method, columns in scores.items():
        table = np.column_stack(columns)
        read[method] = LinearDiscriminantAnalysis().fit(table[trained], truth).predict(table[len(truth) :]).tolist()
    return read
