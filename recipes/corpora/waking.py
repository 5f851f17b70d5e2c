"""Real recordings of waking eyes that mean nothing, by person."""

from pathlib import Path

from ...base.errors import InputError


def by_person(folder: Path) -> dict[str, list[Path]]:
    """The CSV files of a folder. What stands before the first underscore of a name is the person."""
    people: dict[str, list[Path]] = {}
    for path in sorted(folder.glob("*.csv")):
        people.setdefault(path.stem.partition("_")[0], []).append(path)
    if not people:
        raise InputError(f"{folder}: holds no CSV recordings; name a folder of files such as anna_1.csv")
    return people
