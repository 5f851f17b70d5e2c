"""Samples to text in this eyewrite and in another version, by turns, so that the computer's load falls on both."""

import statistics
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ...base.errors import InputError
from ...sensors.recording import Recording

# For each line with a number of samples, it feeds a recording in chunks so long, and prints the CPU seconds.
# It uses only what every release has.
_READER = """
import sys, time
import numpy
from eyewrite.decoder import Recognizer
samples, grammar, rate = numpy.load(sys.argv[1]), sys.argv[2], float(sys.argv[3])
for size in map(int, sys.stdin):
    start = time.process_time()
    recognizer = Recognizer(grammar, rate, *sys.argv[4:])
    for first in range(0, len(samples), size):
        recognizer.feed(samples[first : first + size])
    recognizer.finish()
    print(time.process_time() - start, flush=True)
"""


@contextmanager
def _reader(python: Sequence[object], *arguments: object) -> Iterator[subprocess.Popen[str]]:
    command, pipe = [*map(str, python), "-c", _READER, *map(str, arguments)], subprocess.PIPE
    try:
        process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True)
    except OSError as error:
        raise InputError(f"{python[0]}: cannot be run ({error.strerror}); give the path of a Python") from error
    try:
        yield process
    finally:
        process.kill()
        process.communicate()


def _seconds(reader: subprocess.Popen[str], size: int) -> float:
    assert reader.stdin and reader.stdout and isinstance(reader.args, list)
    try:
        print(size, file=reader.stdin, flush=True)
        return float(reader.stdout.readline())
    except (OSError, ValueError) as error:
        raise InputError(f"{reader.args[0]}: could not decode; give a Python that has eyewrite installed") from error


def compare_versions(
    other: Path, model: Path | None, grammar: str, recording: Recording, sizes: Sequence[int], turns: int, scratch: Path
) -> list[tuple[float, float, float]]:
    """For each size of chunk, the medians over the turns of: how many times as fast this one is, and each one's speed.

    Args:
        other: The Python of the other version, which reads with its own default model.
    """
    np.save(path := scratch / "samples.npy", recording.samples)
    job, found = (path, grammar, recording.rate), []
    # Isolated, or a PYTHONPATH would make the other version this one.
    with _reader([sys.executable], *job, *filter(None, [model])) as ours, _reader([other, "-I"], *job) as theirs:
        for size in sizes:
            _, *times = ([_seconds(ours, size), _seconds(theirs, size)] for _ in range(1 + turns))  # the first warms up
            own, others = (recording.seconds / np.median(times, axis=0)).tolist()
            found.append((statistics.median(second / first for first, second in times), own, others))
    return found
