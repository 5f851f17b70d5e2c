"""How a detector weighs the traits of what it has found. The numbers are fitted by recipes, and ship as TOML."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path


@dataclass(frozen=True)
class Weights:
    """A weight for each trait, in the detector's order, and the threshold that their sum must pass."""

    traits: dict[str, float]
    threshold: float

    def evidence(self, measured: Sequence[float]) -> float:
        """Above 0 for a finding."""
        return sum(w * value for w, value in zip(self.traits.values(), measured, strict=True)) - self.threshold

    def toml(self, origin: str) -> str:
        rows = "".join(f"{name} = {weight}\n" for name, weight in self.traits.items())
        return f"# {origin}\nthreshold = {self.threshold}\n\n[traits]\n{rows}"


@cache
def shipped(detector: str) -> Weights:
    return Weights(**tomllib.loads(Path(__file__).with_name(f"{detector}.toml").read_text(encoding="utf-8")))
