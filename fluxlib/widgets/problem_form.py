"""A form with a row for each part and each material of a mesh."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any, NamedTuple

import ipywidgets
from skfem import Mesh

from fluxlib.errors import InputError, warn_caller
from fluxlib.files.tables import Table, plain_html
from fluxlib.formulas import Problem
from fluxlib.meshes.curves import Curves
from fluxlib.solving.solution import Solution, solve
from fluxlib.spaces import Space
from fluxlib.widgets.controls import Composite, announce, row
from fluxlib.widgets.form_rows import NO_CONDITION, InterfaceRow, MaterialRow, PartRow
from fluxlib.widgets.mesh_file import MeshFile, is_same_size
from fluxlib.widgets.summary import summary


class _CurveEntry(NamedTuple):
    """A curve belongs to one model, whatever its name. The model is known by its extent."""

    text: str
    extent: float


class ProblemForm(Composite):
    """A row for each part and each material of a mesh, in which a reader states their problem.

    The rows follow the mesh, and keep their entries by name. They are in the dicts `parts`,
    `materials` and `interfaces`; the last has those interfaces that seem to be curved.

    Parameters
    ----------
    file
        The control that holds the mesh. A new form on the same file takes the place and the
        entries of the last one, whose explorer stops.
    curves
        Equations by part, as text, to fill into the boxes for curves. One that differs from the
        last form's argument replaces what was typed there.

    Examples
    --------
    >>> from fluxlib.widgets import MeshFile, ProblemForm
    >>> form = ProblemForm(MeshFile("data/annulus.msh"))
    >>> form.conditions
    {'inner': 'u = 1', 'outer': 'u = 0'}
    """

    description = "problem"

    def __init__(self, file: MeshFile, curves: Mapping[str, str | None] | None = None) -> None:
        super().__init__()
        previous, self.file = file.form, file
        file.form = self
        self._entries: dict[tuple[type, str], list[str]] = {}  # by kind of row and name
        self._given_curves = {
            str(name): "none" if text is None else text for name, text in (curves or {}).items()
        }
        self._curves = {
            name: _CurveEntry(text, file.first_extent) for name, text in self._given_curves.items()
        }
        self._part_choice: Any = ipywidgets.Dropdown()
        if previous:
            self._take_over(previous)
        self._built_for: Any = None
        self._solution: Solution | None = None
        self._follow_the_file()
        file.observe(self._follow_the_file, "value")

    def __str__(self) -> str:
        rows = [f"{name}: {condition}" for name, condition in self.conditions.items()]
        rows += [f"{name}: k = {k.value} f = {f.value}" for name, (k, f) in self.materials.items()]
        return f"{self.file}; {'; '.join(rows)}"

    @property
    def conditions(self) -> dict[str, str]:
        """For each part, its condition as text."""
        return {name: part.condition for name, part in self.parts.items()}

    @property
    def problem(self) -> Problem:
        """What the form says now."""
        g, neumann, robin = {}, {}, {}
        for name, part in self.parts.items():
            if part.kind.value == "value":
                g[name] = part.first.value
            elif part.kind.value == "flux":
                neumann[name] = part.first.value
            elif part.kind.value == "insulated":
                neumann[name] = "0"
            elif part.kind.value == "convection":
                robin[name] = part.first.value, part.second.value
        f = {name: material.f.value for name, material in self.materials.items()}
        k = {name: material.k.value for name, material in self.materials.items()}
        return Problem(f, g, neumann, k, robin)

    @property
    def curves(self) -> dict[str, str | None]:
        """The equations in the boxes. The word "none" says that the polygon is meant."""
        texts = {name: box.value.strip() for name, box in self._curve_boxes.items()}
        return {
            name: None if text.lower() == "none" else text for name, text in texts.items() if text
        }

    @property
    def solution(self) -> Solution:
        """The solution of what the form says now. One that is assigned holds until it is edited."""
        self.require_current()
        mesh = self.file.mesh
        if self._solution is None:
            self._solution = solve(self.problem, mesh)
        else:
            warn_caller(*self._solution.doubts)
        return self._solution

    @solution.setter
    def solution(self, solution: Solution) -> None:
        self._solution = solution
        self.changed()

    def table(self) -> Table:
        """The totals by part, with their error bars unless these cannot be had."""
        solution = self.solution
        try:
            return solution.flux_by_part(error_bars=True, curves=self.curves)
        except InputError as error:
            warn_caller(f"There are no error bars. {error}")
            return solution.flux_by_part()

    def summary(self) -> str:
        """Plain text: the inputs, and each part's total, bounds, and lowest and highest u."""
        return summary(self)

    def choice_of_part(self, label: str) -> Any:
        """A control with this `label`, whose options are the parts of the current mesh."""
        self._part_choice.description = label
        return self._part_choice

    @property
    def _rows(self) -> list[tuple[str, PartRow | InterfaceRow | MaterialRow]]:
        return [*self.parts.items(), *self.interfaces.items(), *self.materials.items()]

    @property
    def _curve_boxes(self) -> dict[str, Any]:
        return {name: each.curve for name, each in self._rows if not isinstance(each, MaterialRow)}

    def _take_over(self, previous: "ProblemForm") -> None:
        """Keep what the reader has typed, except where the argument `curves` has changed."""
        self._entries = dict(previous._entries)
        before, typed = previous._given_curves, previous._curves
        is_same_start = is_same_size(previous.file.first_extent, self.file.first_extent)
        for name, entry in typed.items():
            is_withdrawn = name not in self._given_curves and entry.text == before.get(name)
            if not is_withdrawn and (is_same_start or name not in self._given_curves):
                self._curves[name] = entry
        for name, text in self._given_curves.items():
            if text != before.get(name):
                self._curves[name] = _CurveEntry(text, self.file.extent)
        self._part_choice, previous._part_choice = previous._part_choice, ipywidgets.Dropdown()
        previous.retire()

    def _follow_the_file(self, change: Any = None) -> None:
        if self.file.loaded is self._built_for:
            return self.changed()
        self._built_for = self.file.loaded
        self.parts: dict[str, PartRow] = {}
        self.interfaces: dict[str, InterfaceRow] = {}
        self.materials: dict[str, MaterialRow] = {}
        if isinstance(self._built_for, Mesh):
            self._make_rows(self._built_for)
        self._fill_in()
        for _, boxes in self._rows:
            for box in boxes:
                box.observe(self._edited, "value")
        self.children = [row(_label(name), *boxes) for name, boxes in self._rows]
        self._start_afresh()

    def _make_rows(self, mesh: Mesh) -> None:
        space = Space(mesh)
        starts = _starting_conditions(space)
        for name in dict.fromkeys([*space.parts, *space.interior_parts]):
            otherwise = "insulated" if name in space.parts else NO_CONDITION
            self.parts[name] = PartRow.new(*starts.get(name, (otherwise, "0")))
        for name in Curves(dict.fromkeys(self.parts), space.mesh).suspects:
            self.interfaces[name] = InterfaceRow.new()
        for name in space.materials:  # with a single part, only a source makes anything flow
            self.materials[name] = MaterialRow.new(f="1" if len(space.parts) == 1 else "0")

    def _fill_in(self) -> None:
        for name, boxes in self._rows:
            for box, value in zip(boxes, self._entries.get((type(boxes), name), [])):
                box.value = value
        for name, box in self._curve_boxes.items():
            entry = self._curves.get(name)
            box.value = entry.text if entry and is_same_size(entry.extent, self.file.extent) else ""

    def _edited(self, change: Any) -> None:
        for part in self.parts.values():
            if change.owner is part.kind and change.new == "convection" and part.first.value == "0":
                part.first.value = "1"  # c = 0 would insulate. This edit comes back here.
                return
        for name, boxes in self._rows:
            self._entries[type(boxes), name] = [box.value for box in boxes]
        for name, box in self._curve_boxes.items():
            self._curves[name] = _CurveEntry(box.value, self.file.extent)
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._solution = None
        for part in self.parts.values():
            part.label_the_boxes()
        useful = [name for name, part in self.parts.items() if part.has_an_unknown_total]
        chosen = self._part_choice.value
        self._part_choice.options = list(self.parts)
        self._part_choice.value = chosen if chosen in useful else next(iter(useful), None)
        announce(self._part_choice)  # so that a button beside it drops its old reply
        self.changed()


def _starting_conditions(space: Space) -> dict[str, tuple[str, str]]:
    """A kind and a value for one or two parts, so that something flows and no total is infinite."""
    vertices = {name: set(space.facets.vertices[:, f].flat) for name, f in space.parts.items()}
    for hot, cold in combinations(vertices, 2):
        if not vertices[hot] & vertices[cold]:
            return {hot: ("value", "1"), cold: ("value", "0")}
    first, *others = vertices
    if not others:
        return {first: ("value", "0")}
    return {first: ("value", "1"), others[0]: ("convection", "1")}


def _label(name: str) -> Any:
    return ipywidgets.HTML(plain_html(name), layout={"min_width": "9em"})
