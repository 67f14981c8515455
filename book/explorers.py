"""Run a notebook in this process, and hand out its explorers. Tests and benchmarks use it too."""

import atexit
import io
import shutil
import sys
import warnings
from collections.abc import Container, Iterator
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import nbformat
from IPython.core.interactiveshell import InteractiveShell
from matplotlib import pyplot
from traitlets.config import Config

from book import BookError
from fluxlib.widgets import Explorer


class Shown(NamedTuple):
    cell: int
    name: str
    explorer: Explorer


class _Shell(InteractiveShell):
    def enable_gui(self, gui: Any = None) -> None:
        """`%matplotlib` asks for this, and there is no window to keep alive."""


@contextmanager
def beside_a_copy_of(path: Path) -> Iterator[None]:
    """The notebook finds its data and keys, and what it writes does not land in the course."""
    with TemporaryDirectory() as folder:
        copy = shutil.copytree(path.parent, Path(folder, "notebooks"))
        with chdir(copy):
            yield


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    """As a kernel does. The folder is temporary, so its modules are forgotten afterwards."""
    own_names = {path.stem for path in folder.iterdir()} - set(sys.modules)
    sys.path.insert(0, str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        for name in list(sys.modules):
            if name.partition(".")[0] in own_names:
                del sys.modules[name]


@contextmanager
def _fresh_shell(displayed: list[Any]) -> Iterator[InteractiveShell]:
    def note(thing: Any, **options: Any) -> tuple[dict, dict]:
        displayed.append(thing)
        return {}, {}

    shell = _Shell.instance(config=Config(HistoryManager={"enabled": False}))
    shell.display_formatter.format = note
    try:
        yield shell
    finally:
        shell.restore_sys_module_state()
        _Shell.clear_instance()
        atexit.unregister(shell.atexit_operations)  # it would collect all garbage, once per shell


def shown_explorers(path: Path, only: Container[int] | None = None) -> Iterator[Shown]:
    """Run all cells, or `only` some. While an explorer is out, the notebook stands at its cell."""
    displayed: list[Any] = []
    cells = nbformat.read(path, 4).cells
    with beside_a_copy_of(path), _importing_from(Path.cwd()), _fresh_shell(displayed) as shell:
        for index, cell in enumerate(cells):
            if cell.cell_type != "code" or (only is not None and index not in only):
                continue
            displayed.clear()
            if (error := _run(shell, cell.source)) and not _is_meant_to_fail(cell):
                raise BookError(f"{path.name} fails in cell {index + 1}: {error!r}\n{cell.source}")
            for explorer in [thing for thing in displayed if isinstance(thing, Explorer)]:
                names = [k for k, v in shell.user_ns.items() if v is explorer and k[0] != "_"]
                yield Shown(index, names[0] if names else "explorer", explorer)


def _run(shell: InteractiveShell, source: str) -> BaseException | None:
    unheard = io.StringIO()
    with (
        redirect_stdout(unheard),
        redirect_stderr(unheard),
        warnings.catch_warnings(action="default"),
    ):
        result = shell.run_cell(source)
    pyplot.close("all")
    return result.error_before_exec or result.error_in_exec


def _is_meant_to_fail(cell: Any) -> bool:
    stored_error = any(output.output_type == "error" for output in cell.outputs)
    return stored_error or "raises-exception" in cell.metadata.get("tags", [])
