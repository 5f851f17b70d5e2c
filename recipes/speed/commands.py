"""The time and memory of the command line, each run in a process of its own, as a user would start it."""

import json
import os
import statistics
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from ...sensors.files import write_recording
from ...sensors.manifest import Take, write_manifest
from ...sensors.recording import Recording
from .signal import RATE, unbroken_writing, written_sentences

# A process inherits its parent's peak memory, so a small one stands between the recipe and what it measures.
_STOPWATCH = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
seconds, used = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
megabytes = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
print(json.dumps([seconds, used.ru_utime + used.ru_stime, megabytes]))
sys.exit(status)
"""
_SHORT_SECONDS = 20
_PHRASES = {"latin": "call zoe at noon", "katakana": "オミズヲクダサイ", "grid": "call zoltana at noon"}
_BATCH = 60  # files


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


class Commands:
    """Runs `eyewrite` on files that it makes in `scratch`, with a cache of compiled code that starts empty."""

    def __init__(self, scratch: Path, model: Path | None, repeats: int, seed: int) -> None:
        if os.name != "posix":
            raise InputError("timing the command line takes Linux or macOS; choose --parts search,stream")
        self._scratch, self._repeats, self._seed = scratch, repeats, seed
        self._decode = ["decode", *(["--model", model] if model else [])]
        self.first, said = self._run(*self._decode, self._short("latin"))
        self.announced = "compiling" in said.lower()

    def short_files(self) -> dict[str, Usage]:
        """Twenty seconds of writing in each grammar, with and without a list of phrases."""
        usages = {}
        for name, phrase in _PHRASES.items():
            phrases, arguments = self._scratch / "phrases.txt", [*self._decode, self._short(name), "--grammar", name]
            phrases.write_text(phrase + "\n", encoding="utf-8")
            usages[name], usages[f"{name} --phrases"] = self._medians(arguments, [*arguments, "--phrases", phrases])
        return usages

    def long_file(self, hours: float) -> list[Usage]:
        """A tenth of `hours` of Katakana in one file, and then that ten times over."""
        tenth = unbroken_writing("katakana", 360 * hours, self._seed).samples
        rise = tenth[-1] - tenth[0]
        files = [self._write("tenth", tenth), self._write("whole", np.vstack([tenth + k * rise for k in range(10)]))]
        return self._medians(*([*self._decode, file, "--grammar", "katakana"] for file in files))

    def many_files(self, hours: float) -> list[Usage]:
        """`hours` of Katakana in many files, with one job and with two."""
        pieces = np.array_split(unbroken_writing("katakana", 360 * hours, self._seed).samples, _BATCH // 10)
        files = [self._write(f"batch{number}", pieces[number % len(pieces)]) for number in range(_BATCH)]
        return self._medians(*([*self._decode, *files, "--grammar", "katakana", "--jobs", jobs] for jobs in (1, 2)))

    def training(self, hours: float) -> Usage:
        """A GMM and then a DNN from `hours` of Katakana sentences by many writers. This is run only once."""
        takes: list[Take] = []
        sentences, missing = written_sentences("katakana", self._seed), 3600 * hours
        while missing > 0:
            text, recording = next(sentences)
            name = f"take{len(takes)}"
            takes.append(Take(self._write(name, recording.samples).absolute(), text, name, "katakana"))
            missing -= recording.seconds
        write_manifest(manifest := self._scratch / "manifest.csv", takes)
        return self._run("train", manifest, "-o", self._scratch / "trained.safetensors", "--scorer", "dnn")[0]

    def _short(self, name: str) -> Path:
        return self._write(name, unbroken_writing(name, _SHORT_SECONDS, self._seed).samples)

    def _write(self, name: str, samples: np.ndarray) -> Path:
        write_recording(path := self._scratch / f"{name}.csv", Recording(samples, RATE))
        return path

    def _medians(self, *commands: Sequence[object]) -> list[Usage]:
        """They take turns, so that whatever else the computer does falls on all alike."""
        turns = [[self._run(*command)[0] for command in commands] for _ in range(self._repeats)]
        return [Usage(*map(statistics.median, zip(*runs, strict=True))) for runs in zip(*turns, strict=True)]

    def _run(self, *arguments: object) -> tuple[Usage, str]:
        command = [sys.executable, "-c", _STOPWATCH, sys.executable, "-m", "eyewrite.app", *map(str, arguments)]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(self._scratch / "compiled")}
        done = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", errors="replace")
        if done.returncode:
            last = done.stderr.strip().rpartition("\n")[2]
            raise InputError(f"eyewrite {arguments[0]} failed while it was being timed: {last}")
        return Usage(*json.loads(done.stdout)), done.stderr
