"""Find the key to an exercise by its label: that of "6.3b" is in keys/notebook_06.py."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fluxlib.errors import InputError
from fluxlib.exercises.judge import Key
from fluxlib.files.course import course_folder


def find_key(label: str) -> Callable[[], Key]:
    """Look beside the running notebook, and then in the installed course, for an older copy."""
    here = Path.cwd()
    folders = [(here.parent if here.name in ("sheets", "solutions") else here), course_folder()]
    notebook = re.sub(r"^\d+", lambda number: number[0].zfill(2), re.split(r"\W", label)[0])
    for folder in folders:
        file = folder / "keys" / f"notebook_{notebook}.py"
        if file.is_file() and label in (keys := keys_in(file)):
            return keys[label]
    files = [file for folder in folders for file in sorted(folder.glob("keys/notebook_*.py"))]
    labels = dict.fromkeys(known for file in files for known in keys_in(file))
    raise InputError(f"There is no exercise {label!r}. The exercises are {', '.join(labels)}.")


def keys_in(file: Path) -> dict[str, Callable[[], Key]]:
    """The file's `KEYS`: for each label, the function that computes its key."""
    names: dict[str, Any] = {"__name__": "__main__"}
    exec(compile(file.read_bytes(), file, "exec"), names)  # afresh, so that an edit shows at once
    return names["KEYS"]
