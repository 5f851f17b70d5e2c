"""Finding a recipe by its name, and running it so that its saved report says how it was made."""

import importlib
import inspect
import json
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from ...acoustic import load_model
from ...base.errors import require
from ...base.progress import Progress
from .. import RECIPES
from .job import Job
from .report import Report
from .stages import code_fingerprint, fingerprint

Recipe = Callable[..., Report]


def find_recipe(name: str) -> Recipe:
    folder, plain = RECIPES[name][0], name.replace("-", "_")
    module, function = ("scoreboard.views", plain) if folder == "views" else (f"{folder}.{plain}", "run")
    return getattr(importlib.import_module(f"..{module}", __package__), function)


def parameters_of(run: Recipe) -> dict[str, inspect.Parameter]:
    """With the fields of `Job` in place of `job`."""
    own = dict(inspect.signature(run, eval_str=True).parameters)
    return own | dict(inspect.signature(Job).parameters) if own.pop("job", None) else own


def _call(run: Recipe, options: dict[str, Any]) -> Report:
    if "job" in inspect.signature(run).parameters:
        options["job"] = Job(**{field.name: options.pop(field.name) for field in fields(Job) if field.name in options})
    return run(**options)


def changed_options(run: Recipe, options: Mapping[str, Any]) -> dict[str, Any]:
    """Those that can change a result and are not at their defaults, as JSON holds them."""
    usual = parameters_of(run)
    given = {flag: value for flag, value in options.items() if value != usual[flag].default and flag != "jobs"}
    return dict(json.loads(json.dumps(given, default=Path.as_posix)))


def run_recipe(name: str, run: Recipe, out: Path, options: Mapping[str, Any], progress: Progress = None) -> Report:
    """Run it, and write NAME.md and NAME.json."""
    require("matplotlib", "plot", "A recipe")  # now, and not when the long work is done
    if model := options.get("model"):
        load_model(model)  # the same for a file that is no model
    origin = {"options": changed_options(run, options), "model": fingerprint(model), "code": code_fingerprint()}
    out.mkdir(parents=True, exist_ok=True)
    report = replace(_call(run, {**options, "out": out, "progress": progress}), origin=origin)
    report.save(out, name)
    return report
