"""The flags that most recipes share. A recipe whose first parameter is `job` gets all of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ...base.progress import Progress
from .stages import as_stages, in_parallel


@dataclass(frozen=True)
class Job:
    """Where a recipe writes, the acoustic model that it reads with, its seed, and how many processes it may use."""

    out: Path
    model: Path | None = None
    seed: int = 0
    jobs: int = 2
    progress: Progress = None

    def stages(self, name: str, title: str, works: Sequence[partial[Any]]) -> list[Any]:
        """The results of `works`, each cached under `name`. `title` is shown beside the progress."""
        return in_parallel(title, as_stages(self.out, name, works, self.model), self.jobs, self.progress)
