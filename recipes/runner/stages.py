"""Stages of a recipe, kept on disk so that an interrupted run goes on where it stopped."""

import hashlib
import json
import re
from collections.abc import Callable, Sequence
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ...acoustic.model import DEFAULT_MODEL, Model, load_model
from ...base.errors import InputError
from ...base.progress import Progress, reported
from ...base.storage import replacing

_ENGINE = ("grammars", "lm", "sensors", "acoustic", "decoder", "recipes")
_SHIPPED = (".py", ".toml", ".json", ".lm", ".txt", ".safetensors")


def fingerprint(model: Path | None) -> str:
    """Names a model file by its content (None is the shipped one), for the key of a stage that depends on it."""
    return hashlib.sha256((model or DEFAULT_MODEL).read_bytes()).hexdigest()[:16]


@cache
def code_fingerprint() -> str:
    """Names all code and shipped data that a figure can depend on, but for the default model."""
    root = Path(__file__).parents[2]
    paths = (path for folder in _ENGINE for path in (root / folder).rglob("*.*") if path.suffix in _SHIPPED)
    contents = (path.read_bytes() for path in sorted(paths) if path.name != DEFAULT_MODEL.name)
    return hashlib.sha256(b"".join(contents)).hexdigest()[:16]


def _stage_path(out: Path, name: str, key: object, suffix: str) -> Path:
    spelt = re.sub(r"(<function \w+) at 0x\w+", r"\1", repr(key))  # whose address changes from run to run
    return out / "stages" / f"{name}-{hashlib.sha256(spelt.encode()).hexdigest()[:10]}{suffix}"


def cached(out: Path, name: str, key: object, compute: Callable[[], Any]) -> Any:
    """The JSON result of `compute`, which runs only if no stage of this name and `repr(key)` has finished.

    `code_fingerprint` joins each key.
    """
    path = _stage_path(out, name, (key, code_fingerprint()), ".json")
    if not path.exists():
        result = json.dumps(compute(), default=lambda number: number.item())
        with replacing(path) as scratch:
            scratch.write_text(result)
    return json.loads(path.read_text())


def as_stages(out: Path, name: str, works: Sequence[partial[Any]], model: Path | None) -> list[Callable[[], Any]]:
    """Each of `works`, cached under its function, its arguments and the content of the model that it reads with."""
    reader = fingerprint(model)
    return [partial(cached, out, name, (work.func.__name__, work.args, reader), work) for work in works]


def cached_model(out: Path, name: str, key: object, train: Callable[[], Model]) -> Model:
    """The same for a model. Training takes too long to repeat at each change of the code, so only `key` counts."""
    path = _stage_path(out, name, key, ".safetensors")
    if not path.exists():
        train().save(path)
    return load_model(path)


def in_parallel(stage: str, tasks: Sequence[Callable[[], Any]], jobs: int, progress: Progress = None) -> list[Any]:
    """The results of `tasks` in order, from `jobs` processes; or from this one, if joblib is not installed."""
    if not jobs:
        raise InputError("--jobs 0 leaves nobody to do the work; give 1 or more")
    if jobs == 1 or not find_spec("joblib"):
        running = (task() for task in tasks)
    else:
        import joblib

        running = joblib.Parallel(jobs, return_as="generator")(joblib.delayed(task)() for task in tasks)
    return [result for _, result in zip(reported(stage, tasks, progress), running, strict=True)]
