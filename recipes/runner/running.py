"""Finding a recipe by its name, and running it so that its saved report says how it was made."""

import importlib
import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...acoustic import load_model
from ...base.errors import require
from ...base.progress import Progress
from .. import RECIPES
from .report import Report
from .stages import code_fingerprint, fingerprint

Recipe = Callable[..., Report]


def find_recipe(name: str) -> Recipe:
    return importlib.import_module(f"..{RECIPES[name][0]}.{name.replace('-', '_')}", __package__).run


def run_recipe(name: str, run: Recipe, out: Path, options: Mapping[str, Any], progress: Progress = None) -> Report:
    """Run it, and write NAME.md and NAME.json."""
    require("matplotlib", "train", "A recipe")  # now, and not when the long work is done
    if model := options.get("model"):
        load_model(model)  # the same for a file that is no model
    usual = inspect.signature(run).parameters
    given = {flag: value for flag, value in options.items() if value != usual[flag].default and flag != "jobs"}
    origin = {"options": given, "model": fingerprint(model), "code": code_fingerprint()}
    out.mkdir(parents=True, exist_ok=True)
    report = replace(run(out, **options, progress=progress), origin=origin)
    report.save(out, name)
    return report
