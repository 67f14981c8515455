"""Drive every explorer of the course. nbval runs the cells, but never moves a control."""

import symtable
from contextlib import closing

import ipywidgets
import nbformat
import pytest
from support import NOTEBOOKS, NUMBERED, slow

import fluxlib as fl
from book.explorers import shown_explorers

WITH_EXPLORERS = [path for path in NOTEBOOKS if path != NUMBERED["supplement"]]


def ends(control):
    if isinstance(control, ipywidgets.FloatLogSlider):
        return [control.base**control.min, control.base**control.max]
    if isinstance(control, ipywidgets.Dropdown):
        return control.options
    return [control.min, control.max] if hasattr(control, "min") else []


def cells_for_the_explorers(path):
    """Those that show one, and those whose names they need. The tables are nbval's business."""
    needed, chosen = set(), set()
    for index, cell in reversed(list(enumerate(nbformat.read(path, 4).cells))):
        if cell.cell_type != "code":
            continue
        table = symtable.symtable(cell.source, path.name, "exec")
        defined = {s.get_name() for s in table.get_symbols() if s.is_assigned() or s.is_imported()}
        texts = [output.get("data", {}).get("text/plain", "") for output in cell.outputs]
        shows = any(text.startswith("[") for text in texts)  # the values of the controls
        if shows or defined & needed:
            chosen.add(index)
            needed |= global_names(table)
    return chosen


def global_names(table):
    """Those that this scope, or one inside it, reads."""
    names = {s.get_name() for s in table.get_symbols() if s.is_referenced() and s.is_global()}
    return names.union(*map(global_names, table.get_children()))


@pytest.mark.parametrize(
    "path", [WITH_EXPLORERS[0], *map(slow, WITH_EXPLORERS[1:])], ids=lambda path: path.stem
)
def test_both_ends_of_every_control(path):
    first = None
    for _, name, explorer in shown_explorers(path, cells_for_the_explorers(path)):
        first = explorer.picture.value
        for control in filter(ends, explorer.controls.values()):
            start, pictures = control.value, set()
            for value in ends(control):
                control.value = value
                place = f"{name}: {control.description} = {value}"
                assert explorer.error is None and explorer.picture.value, place
                pictures.add(explorer.picture.value)
                for kind, text in explorer.messages:
                    assert kind == "note" or "stable range" in text, place
                    assert "nan" not in text.split(), place
            assert len(pictures) == len(ends(control)), f"{name}: {control.description} is idle"
            control.value = start
        assert first and explorer.error is None
    assert first, "The notebook shows no explorer."


@pytest.mark.slow
def test_text_boxes():
    with closing(shown_explorers(NUMBERED["09"])) as shown:
        explorer = next(shown).explorer
    for box in (c for c in explorer.controls.values() if isinstance(c, ipywidgets.Text)):
        start, box.value = box.value, "no such thing"
        assert isinstance(explorer.error, fl.InputError) and not explorer.picture.value
        box.value = start
        assert explorer.error is None
