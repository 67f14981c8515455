"""Draw the frames of each explorer with the notebook's own function."""

import io
import multiprocessing
import os
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import ipywidgets
import matplotlib
import nbformat
import numpy as np
from PIL import Image

from book import BookError
from book.cells import is_explorer
from book.exercises import exported_keys
from book.explorers import beside_a_copy_of, shown_explorers
from book.front import the_result
from book.panels import cuts, inked_columns
from fluxlib import InputError
from fluxlib.widgets import Explorer

_EVEN_STEPS = 11


class Computed(NamedTuple):
    """What a page needs beyond its stored notebook."""

    explorers: dict[int, list[dict[str, Any] | None]]  # by the cell that shows them
    keys: dict[str, Any]  # by label


def positions(values: list[float] | None, control: ipywidgets.Widget, few: bool) -> list[Any]:
    """The values of one control that get frames. The notebook's default is always among them."""
    if isinstance(control, ipywidgets.Dropdown):
        others = [option for option in control.options if option != control.value]
        return [control.value, *others[:1]] if few else list(control.options)
    if not hasattr(control, "step"):
        return [control.value]
    if values is None:
        count = round((control.max - control.min) / control.step) + 1
        steps = (control.min + control.step * np.arange(count)).round(10)
        steps = steps[np.linspace(0, len(steps) - 1, _EVEN_STEPS).round().astype(int)]
        values = (control.base**steps if hasattr(control, "base") else steps).tolist()
    others = [value for value in values if not np.isclose(value, control.value, atol=0)]
    return sorted({*others[: 1 if few else None], control.value})


def draw_explorer(
    explorer: Explorer, asked: dict[str, list[float]], site: Path, name: str, few: bool
) -> dict[str, Any] | None:
    """Write the frames, and return what the page needs to know; None if nothing can be moved."""
    choices = {key: positions(asked.get(key), c, few) for key, c in explorer.controls.items()}
    moving = [key for key, values in choices.items() if len(values) > 1]
    if not moving:
        return None
    folder = site / "frames" / name
    folder.mkdir(parents=True)
    captions, pictures, ink = [], [], False
    for values in product(*choices.values()):
        png = explorer.frame(**dict(zip(choices, values)))
        if explorer.error and not isinstance(explorer.error, InputError):
            raise BookError(f"The explorer {name} fails at {values}: {explorer.error}")
        captions.append(explorer.messages)
        pictures.append(png)
    if not any(pictures):
        raise BookError(f"The explorer {name} draws nothing: {explorer.error}")
    size = Image.open(io.BytesIO(next(filter(None, pictures)))).size
    for number, png in enumerate(pictures):
        # A refusal, as of a singular matrix, is part of the lesson. It has a caption only.
        picture = Image.open(io.BytesIO(png)) if png else Image.new("RGB", size, "white")
        picture.save(folder / f"{number}.webp", quality=80)
        ink = ink | inked_columns(picture)
    controls = [
        {
            "label": explorer.controls[key].description,
            "is_choice": isinstance(explorer.controls[key], ipywidgets.Dropdown),
            "texts": [value if isinstance(value, str) else f"{value:g}" for value in choices[key]],
            "start": choices[key].index(explorer.controls[key].value),
        }
        for key in moving
    ]
    fixed = [explorer.controls[key] for key in choices if key not in moving]
    return {
        "controls": controls,
        "captions": captions,
        "folder": f"frames/{name}",
        "alt": explorer.alt,
        "size": size,
        "cuts": cuts(ink),
        "fixed": [f"{control.description} = {control.value}" for control in fixed],
    }


def compute_notebook(path: Path, site: Path, few: bool) -> Computed:
    matplotlib.use("Agg")
    cells, explorers, names = nbformat.read(path, 4).cells, {}, []
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    has_explorers = re.search(r"with_controls|explore|Explorer", code)
    to_run = _up_to_the_last_explorer(cells) if has_explorers else range(0)
    for index, name, explorer in shown_explorers(path, to_run):
        names.append(f"{name}-{len(names)}" if name in names else name)
        asked = cells[index].metadata.get("positions", {})  # those that the prose asks for
        drawn = draw_explorer(explorer, asked, site, f"{path.stem}/{names[-1]}", few)
        explorers.setdefault(index, []).append(drawn)
    with beside_a_copy_of(path):
        keys = exported_keys(code)
    print(f"Drew the frames of {path.name}.", flush=True)
    return Computed(explorers, keys)


def _up_to_the_last_explorer(cells: list[Any]) -> range:
    """Later cells cannot change a frame. A cell that has never been run may show an explorer."""
    end = 0
    for index, cell in enumerate(cells):
        if cell.cell_type != "code":
            continue
        if cell.execution_count is None or any(map(is_explorer, cell.outputs)):
            end = index + 1
    return range(end)


def compute_front(site: Path) -> Computed:
    return Computed({0: [draw_explorer(the_result(), {}, site, "index", few=False)]}, {})


def _fresh_processes() -> ProcessPoolExecutor:
    """Each notebook has a new process, as it would have a new kernel."""
    context = None
    if sys.platform == "linux":  # where it is safe to copy a process that has done the imports
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload([__name__])
    return ProcessPoolExecutor(min(4, os.cpu_count() or 1), context, max_tasks_per_child=1)


def draw_all(notebooks: list[Path], site: Path, few: bool) -> dict[str, Computed]:
    """By the page's name."""
    with _fresh_processes() as pool:
        jobs = {path.stem: pool.submit(compute_notebook, path, site, few) for path in notebooks}
        jobs["index"] = pool.submit(compute_front, site)
        try:
            return {name: job.result() for name, job in jobs.items()}
        except BaseException:
            for job in jobs.values():
                job.cancel()
            raise
