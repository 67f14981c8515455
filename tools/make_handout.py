"""Copy the whole course into a new folder, without its worked solutions.

The copy is a course of its own: it can be opened, built as a book, and installed on a hub.
"""

import argparse
import re
import shutil
import sys
from pathlib import Path

import nbformat

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from book.downloads import course_files  # noqa: E402

WITHHELD = (Path("notebooks", "solutions"), Path("tests"))  # the tests hold answers too
POINTER = re.compile(r"\s*Worked solutions are in \[[^()]*\]\([^()]*\)\.")


def make_handout(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        sys.exit(f"{folder} exists already. Name a new or empty folder.")
    for name in course_files():
        if any(map(name.is_relative_to, WITHHELD)):
            continue
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
        if name.suffix == ".ipynb":
            drop_pointers(folder / name)
    print(f"The course without its solutions is in {folder}.")


def drop_pointers(path: Path) -> None:
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = POINTER.sub("", cell.source)
    nbformat.write(notebook, path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="course.py handout", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder")
    try:
        make_handout(parser.parse_args().folder.expanduser())
    except OSError as error:
        sys.exit(f"The handout could not be written: {error}")
