"""Run the notebooks of every release, as students keep them, on a wheel of today's package.

    python tools/check_releases.py

It needs the clone's full history. Everything runs outside the clone. Arguments go on to pytest.
"""

import ast
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from IPython.core.inputtransformer2 import TransformerManager

ROOT = Path(__file__).parent.parent
TODAY = ROOT / "notebooks"
RELEASES = ["6d38a37", "0f877fd", "9b64ddd", "18ab154"]  # the newest first
# These cells print error bars or adaptive runs, which have been corrected. They must still run.
CORRECTED = re.compile(r"total_flux_error|solve_adaptively\((capacitor|problem)|own_problem\.show")
HAVE_ERROR_BARS = {"9b64ddd": ["09_your*", "12_adaptive*", "solutions/12_*"]}


def unpack(commit: str, folder: Path) -> Path:
    archive = folder / f"{commit}.zip"
    subprocess.run(["git", "archive", "-o", archive, commit, "notebooks"], cwd=ROOT, check=True)
    shutil.unpack_archive(archive, folder / commit)
    return folder / commit / "notebooks"


def excuse_corrected_cells(path: Path) -> None:
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if cell.cell_type == "code" and CORRECTED.search(cell.source):
            cell.metadata["tags"] = ["nbval-ignore-output"]
    nbformat.write(notebook, path)


def what_nbval_sees(path: Path, notebooks: Path) -> str:
    """The code without its comments, the outputs without the pictures, and the exercises' keys."""
    seen = []
    if path.parent.name == "solutions":
        name = f"keys/notebook_{path.name[:2]}.py"
        keys = notebooks / name if (notebooks / name).exists() else TODAY / name
        seen.append(keys.read_text("utf-8"))
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code":
            seen.append(ast.dump(ast.parse(TransformerManager().transform_cell(cell.source))))
            for output in cell.outputs:
                data = output.get("data", {})
                seen += [output.get("text"), {k: data[k] for k in data if k != "image/png"}]
    return repr(seen)


def distinct_notebooks(folder: Path) -> list[Path]:
    """Unpack the releases, and leave out each notebook whose cells a later version has too.

    Today's notebooks count as the latest version, since `pytest --nbval` runs them.
    """
    current = [*TODAY.glob("*.ipynb"), *TODAY.glob("solutions/[0-9]*.ipynb")]
    seen = {what_nbval_sees(path, TODAY) for path in current}
    distinct = []
    for commit in RELEASES:
        notebooks = unpack(commit, folder)
        for pattern in HAVE_ERROR_BARS.get(commit, []):
            [path] = notebooks.glob(pattern)
            excuse_corrected_cells(path)
        for path in sorted(notebooks.rglob("*.ipynb")):
            if (cells := what_nbval_sees(path, notebooks)) not in seen:
                seen.add(cells)
                distinct.append(path)
    return distinct


def main(folder: Path) -> None:
    def python(*arguments: str | Path) -> None:
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
        environment["PYTHONPATH"] = str(folder / "installed")
        subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, check=True)

    python("-m", "pip", "install", "-q", "--no-deps", "--target", "installed", ROOT)
    python("-c", "import fluxlib; assert 'installed' in fluxlib.__file__")
    python("-m", "fluxlib", "study", "--meshes", "3")
    options = ["-q", "--nbval", "--nbval-current-env", "-n", "logical", "--dist", "loadfile"]
    python("-m", "pytest", *options, *sys.argv[1:], *distinct_notebooks(folder))


if __name__ == "__main__":
    with TemporaryDirectory(ignore_cleanup_errors=True) as name:
        try:
            main(Path(name))
        except subprocess.CalledProcessError as failure:
            sys.exit(failure.returncode)
