"""Settings for the whole of `pytest --nbval`: notebooks, and the examples in the docstrings."""

import gc
import os
import shutil
from collections.abc import Generator, Iterator
from contextlib import chdir
from pathlib import Path
from typing import Any

import pytest

collect_ignore_glob = ["notebooks/*.py", "tests/*/drivers/*"]  # these are run by tests of their own
BYTES_FOR_A_WORKER = 1.2e9  # with the kernel of the largest notebook


def usable_cores() -> int:
    """A hub such as Binder shows all its host's cores, and names the reader's share of memory."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    memory = float(os.environ.get("MEM_LIMIT") or "inf")
    return int(min(cores or 1, memory / BYTES_FOR_A_WORKER))


@pytest.hookimpl(wrapper=True)
def pytest_cmdline_main(config: pytest.Config) -> Generator[None, Any, Any]:
    """Use all cores, unless -n says otherwise, or -s or a debugger needs the terminal."""
    option = config.option
    is_undecided = getattr(option, "numprocesses", 0) is None and not hasattr(config, "workerinput")
    needs_terminal = option.capture == "no" or option.usepdb or option.trace
    if is_undecided and not needs_terminal and usable_cores() > 1:
        option.numprocesses = usable_cores()
    if getattr(option, "numprocesses", 0):
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers fill the cores already
    return (yield)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config: pytest.Config, log: Any) -> Any:
    """The cells of a notebook share a kernel, so they go to one worker. Most tests go singly."""
    from xdist.scheduler import LoadScopeScheduling

    class WholeNotebooks(LoadScopeScheduling):
        def _split_scope(self, nodeid: str) -> str:
            if "fenicsx" in nodeid:  # side by side, these would wait for each other's compiler
                return "fenicsx"
            file = nodeid.partition("::")[0]
            return file if file.endswith(".ipynb") else nodeid

    return WholeNotebooks(config, log)


def pytest_configure(config: pytest.Config) -> None:
    """Make a bare `pytest --nbval` use this Python, whatever kernels are installed."""
    if not getattr(config.option, "nbval_kernel_name", None):
        config.option.nbval_current_env = True


def pytest_collection_finish() -> None:
    """The modules and the tests stay to the end, so the garbage collector need not search them."""
    gc.freeze()


@pytest.fixture(autouse=True)
def examples_run_by_themselves(request: pytest.FixtureRequest) -> Iterator[None]:
    """A docstring's example sees nothing of its module, and runs beside the notebooks' data."""
    if not isinstance(request.node, pytest.DoctestItem):
        yield
        return
    from matplotlib import pyplot

    pyplot.switch_backend("Agg")
    request.node.dtest.globs.clear()
    request.node.dtest.globs["__name__"] = "example"
    folder = request.getfixturevalue("tmp_path")
    shutil.copytree(Path(__file__).parent / "notebooks" / "data", folder / "data")
    with chdir(folder):
        yield
    pyplot.close("all")
