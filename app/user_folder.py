"""The one folder under which eyewrite keeps anything."""

import os
from pathlib import Path


def user_folder() -> Path:
    """Where profiles and journals are kept: $EYEWRITE_HOME, or else the platform's folder for a user's data."""
    from platformdirs import user_data_path

    return Path(os.environ.get("EYEWRITE_HOME") or user_data_path("eyewrite", appauthor=False))
