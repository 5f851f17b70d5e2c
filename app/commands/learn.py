"""`eyewrite learn`: go on fitting one person from their journals, or take that back."""

import os
import sys
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from ...decoder.adaptation.choice import UNCHANGED
from ..journal.location import usual_root
from ..person.learning import Learning
from ..profiles import usable_profile
from ..progress import progress_bar


def command(
    user: Annotated[str, Option(help="The name of the profile.", show_default=False)],
    journal: Annotated[
        Path | None, Option(metavar="DIR", help="The folder of journals.", show_default="the usual one")
    ] = None,
    undo: Annotated[bool, Option("--undo", help="Go back to the model before the last learning.")] = False,
    quietly: Annotated[bool, Option("--quietly", hidden=True)] = False,
) -> None:
    """Learn from the messages that were spoken and left uncorrected. `live` does this by itself at each start."""
    learning = Learning(usable_profile(user, partial(print, file=sys.stderr)))
    if undo:
        print("The last learning is undone." if learning.undo() else "Nothing has been learnt, so nothing is undone.")
        return
    if quietly and learning.is_under_way:  # an earlier start of `live` began it, so nothing has failed
        return
    if quietly and hasattr(os, "nice"):
        os.nice(19)
    with progress_bar() as progress:
        result = learning.learn((journal or usual_root()).expanduser(), progress)
    if result is None:
        print("Too little has been spoken since the last time; it takes about four sentences.")
        return
    print(f"Held-out error with no language model: {result.error_before:.1%} before, {result.error_after:.1%} after")
    if result.method == UNCHANGED:
        print("No learning measured better, so the model is unchanged.")
    else:
        print(f'The next run uses the new model. To go back: eyewrite learn --user "{user}" --undo')
