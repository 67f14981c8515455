"""What a form has computed, as a page of text that can be filed."""

from datetime import date
from typing import Any

from fluxlib.errors import InputError, warn_caller
from fluxlib.files.tables import BoundedRow, Table
from fluxlib.meshes.names import quoted
from fluxlib.solving.bounds.totals import Bounds
from fluxlib.solving.solution import Solution

_LAST_DIGIT = 1e-7  # relative, of the eight that are shown
_MEANING = """\
The equation is -div(k grad u) = f. The flux σ = k ∂u/∂n counts what enters, and convection is
σ = c (u∞ - u). Lengths are in metres. With k in W/(m K) and c in W/(m² K), a total is in W; in 2D
it is in W per metre of depth. No bound knows of errors in the model's data. The lowest and highest
u are those of the computed solution, with no bound. A given value of u is imposed weakly, so on its
part the computed u is only close to it. The gap shrinks as the mesh is refined.
"""


def summary(form: Any) -> str:
    solution, file, curves = form.solution, form.file, form.curves
    space = solution.discretization.space
    insulated = [name for name, row in form.parts.items() if row.kind.value == "insulated"]
    try:
        bounded = [name for name in space.parts if name not in insulated]
        bounds = {name: solution.total_flux_bounds(name, curves) for name in bounded}
        notes = _notes_on_estimates(bounds)
    except InputError as error:
        bounds, notes = {}, [f"There are no error bars. {error}"]
        warn_caller(*notes)

    materials = [
        [name, row.k.value, row.f.value, number]
        for number, (name, row) in enumerate(form.materials.items(), 1)
    ]
    sections = [
        f"Boundary fluxes of {file.name!r}, computed with fluxlib on {date.today()}",
        f"Drawn in: {file.unit.value}. The model measures {file.size}.\n{solution.method.name}, "
        f"degree {space.degree}, {space.mesh.p.shape[1]:,} vertices.",
        Table(["part", "condition"], form.conditions.items()),
        Table(["material", "k", "f", "number in the VTU file"], materials),
    ]
    if curves:
        sections.append(Table(["curve", "equation"], curves.items()))
    sections += [
        _results(solution, bounds, insulated),
        *notes,
        f"The total source is {solution.total_source():z.8g}.",
        *(f"Warning: {doubt}" for doubt in (*file.doubts, *solution.doubts)),
        _MEANING,
    ]
    return "\n\n".join(map(str, sections))


def _results(solution: Solution, bounds: dict[str, Bounds], insulated: list[str]) -> Table:
    header = ["part", "size", "total flux", "lower bound", "upper bound", "lowest u", "highest u"]
    table = Table(header, [], ["", ".4g", ".8g", ".8g", ".8g", ".4g", ".4g"])
    space = solution.discretization.space
    for name, facets in space.parts.items():
        low, high, status = None, None, "no bounds"
        if name in insulated:
            low, high, status = 0.0, 0.0, "given"
        elif name in bounds:  # widened by the last digit shown, so that rounding cannot narrow them
            low = bounds[name].low - _LAST_DIGIT * abs(bounds[name].low)
            high = bounds[name].high + _LAST_DIGIT * abs(bounds[name].high)
            status = bounds[name].status
        size, total = space.facets.measures[facets].sum(), solution.total_flux(name)
        u = solution.u[solution.discretization.boundary(facets).dofs]
        table.rows.append(BoundedRow([name, size, total, low, high, u.min(), u.max()], status))
    return table


def _notes_on_estimates(bounds: dict[str, Bounds]) -> list[str]:
    """One for each reason."""
    parts: dict[str, list[str]] = {}
    for name, each in bounds.items():
        if not each.guaranteed:
            parts.setdefault(each.reason, []).append(name)
    return [
        f"The bounds of {quoted(names)} are an estimate, since {reason}."
        for reason, names in parts.items()
    ]
