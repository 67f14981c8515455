"""Nothing that a reader does to one solve reaches another."""

import gc
import pickle
import re
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
import skfem
from scipy import sparse
from support import GENERIC, ROOT, UNIT_SOURCE

import fluxlib as fl
from fluxlib.solving import system
from fluxlib.solving.solution import Solution
from fluxlib.spaces import Space

ANNULUS = ROOT / "notebooks" / "data" / "annulus.msh"
ACROSS = fl.Problem(g={"left": 1, "right": 0}, neumann={"top": 0, "bottom": 0})


def spoil(thing, seen):
    """Edit every writeable array that can be reached from it."""
    if id(thing) in seen or isinstance(thing, str | fl.Problem):
        return
    seen[id(thing)] = thing
    if sparse.issparse(thing):
        thing = thing.data
    if isinstance(thing, np.ndarray):
        if thing.flags.writeable:
            thing[...] = 0
    elif isinstance(thing, dict | list | tuple):
        for member in list(thing.values() if isinstance(thing, dict) else thing):
            spoil(member, seen)
    elif isinstance(thing, skfem.Mesh):
        spoil([thing.p, thing.t, thing.boundaries, thing.subdomains], seen)
    elif type(thing).__module__.startswith("fluxlib"):
        spoil(list(vars(thing).values()), seen)


def results(method):
    """Numbers from each kind of call, and the objects that are handed out with them."""
    mesh = fl.unit_square(6)
    solution, dual = fl.solve(GENERIC, mesh, method), fl.solve_dual("x y", mesh, method)
    both, constants = fl.error_representation(solution), fl.stability_constants(mesh, method)
    geometry, facets = fl.boundary_geometry(mesh), fl.interior_facets(mesh)
    rules = geometry.region(0.1), geometry.parallel(0.1), geometry.ridges(), facets
    numbers = [solution.flux_error(), solution.total_flux("top"), solution.total_flux_error("top")]
    numbers += [dual.gradient_norm(), both.right, constants.weighted_gradient, constants.l2]
    numbers += [
        fl.coercivity_threshold(mesh),
        geometry.shift,
        geometry.distance_gradient(mesh.p)[0, 8],
    ]
    numbers += [rule.norm(rule.value @ solution.u) for rule in rules]
    return numbers, [solution, solution.sampled_flux(), dual, both, constants, geometry, rules]


def test_editing_all_that_is_handed_out_changes_no_other_solve(method):
    before, handed_out = results(method)
    spoil(handed_out, {})
    assert not handed_out[0].discretization.space.stiffness.data.any()
    assert results(method)[0] == before


def test_an_edit_works_and_stays_with_its_solution():
    assembled = fl.solve(UNIT_SOURCE, fl.unit_square(8)).discretization
    K = assembled.space.stiffness
    K *= 5
    assembled.load[:] = 0
    assert assembled.space.stiffness.diagonal().max() == 20 and not assembled.load.any()
    assert fl.solve(ACROSS, fl.unit_square(8)).total_flux("left") == pytest.approx(1)
    assert fl.solve(UNIT_SOURCE, fl.unit_square(8)).total_flux() == pytest.approx(-1)


def test_a_readers_method_or_measure_may_edit_its_arguments():
    class Careless(fl.Nitsche):
        def norm_form(self, u, v, on):
            on.h /= 2
            return super().norm_form(u, v, on)

    def measure(solution):
        error = solution.flux_error()
        solution.energy_error()
        solution.discretization.load *= 2
        return error

    methods, meshes = {"first": Careless(10), "second": fl.Nitsche(10)}, [fl.unit_square(16)]
    study = fl.convergence_study(GENERIC, meshes, methods, error=measure)
    assert study.errors["second"] == pytest.approx([0.250139], rel=1e-5)


def test_nothing_outlives_the_call_that_made_it(method):
    def alive():
        gc.collect()
        kinds = skfem.Mesh | sparse.sparray | sparse.spmatrix | Space | Solution | fl.Problem
        return sum(isinstance(thing, kinds) for thing in gc.get_objects())

    before, (_, handed_out) = alive(), results(method)
    assert alive() > before
    del handed_out
    fl.solve_adaptively(fl.Problem(f="exp(x)", g=0), fl.unit_square(3), None, method=method)
    fl.inf_sup_constant(fl.unit_square(5), method)
    assert alive() == before


def test_a_mesh_changed_in_place_is_another_mesh():
    mesh = fl.unit_square(4)
    first = fl.solve(UNIT_SOURCE, mesh)
    mesh.doflocs *= 2
    assert fl.solve(UNIT_SOURCE, mesh).total_flux() == pytest.approx(-4)
    assert first.total_flux() == pytest.approx(-1)


def test_meshes_differ_by_the_members_of_their_parts_and_materials():
    problem = fl.Problem({"heater": 1, "unnamed": 0}, {"cold": 0}, {"unnamed": 0})
    square = fl.unit_square(4)
    for width, height in ((0.25, 0.5), (0.75, 0.5), (0.75, 1)):
        mesh = skfem.MeshTri(square.p, square.t)
        mesh = mesh.with_subdomains({"heater": lambda p, width=width: p[0] < width})
        mesh = mesh.with_boundaries({"cold": lambda p, top=height: (p[0] == 0) & (p[1] < top)})
        table = fl.solve(problem, mesh).flux_by_part()
        assert table.rows[0][1:3] == pytest.approx([height, -width])


@pytest.fixture
def eager_threads():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


@pytest.mark.slow
def test_warnings_go_on_in_and_after_a_thread_pool(eager_threads):
    def work(n):
        fl.read_mesh(ANNULUS)
        return fl.solve(fl.Problem(f=n, g=0), fl.unit_square(n), fl.Nitsche(1)).total_flux()

    streams = sys.stdout, sys.stderr
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with ThreadPoolExecutor(8) as pool:
            assert list(pool.map(work, range(4, 36))) == pytest.approx(-np.arange(4, 36))
        work(8)
    assert [warning.category for warning in caught] == [fl.StabilityWarning] * 33
    assert (sys.stdout, sys.stderr) == streams


@pytest.mark.parametrize(
    "problem",
    [
        fl.Problem(
            "tanh(x) + abs(y) (x < 0.5)",
            {"left": "max(y, 0.5)"},
            {"top": 0, "bottom": 1},
            {"unnamed": "cosh(x)"},
            {"right": (2, "y")},
        ),
        fl.Problem.manufactured("sinh(x) y", neumann=["left"], robin={"top": 5}),
        fl.Problem.corner(100),
    ],
)
def test_problems_and_solutions_can_be_pickled_after_use(monkeypatch, problem):
    monkeypatch.setattr(system, "ITERATE_FROM", {2: 0})
    solution = fl.solve(problem, fl.unit_square(4))
    again = fl.solve(pickle.loads(pickle.dumps(problem)), fl.unit_square(4))
    for copy in (again, pickle.loads(pickle.dumps(solution))):
        assert copy.flux_functional("x") == solution.flux_functional("x")


@pytest.mark.slow
def test_a_process_pool_solves():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        solution = pool.submit(fl.solve, ACROSS, fl.unit_square(4)).result()
    assert solution.total_flux("left") == pytest.approx(1)


def test_the_bar_follows_the_curves_of_each_call():
    radius = 1

    def circle(p):
        return np.hypot(*p) - radius

    solution = fl.solve(UNIT_SOURCE, fl.unit_disc(4))
    polygon = solution.total_flux_error("circle", {"circle": None})
    first = solution.total_flux_error("circle", {"circle": circle})
    radius = 1.03
    second = solution.total_flux_error("circle", {"circle": circle})
    assert polygon < 1e-9 < np.pi + solution.total_flux() < first < 0.1
    assert second > np.pi * radius**2 + solution.total_flux() > 0.2


def test_adaptivity_keeps_the_category_of_a_warning():
    with pytest.warns(fl.StabilityWarning, match="coercivity"):
        fl.solve_adaptively(ACROSS, fl.unit_square(4), "left", method=fl.Nitsche(1))


def test_adaptive_totals_outlive_the_variable_of_a_loop():
    solutions = []
    for power in (1, 2):
        problem = fl.Problem(f=lambda p: power + 0 * p[0], g=0)  # noqa: B023, as a reader writes it
        solutions.append(fl.solve_adaptively(problem, fl.unit_square(2), None))
    assert [solution.total_flux() for solution in solutions] == pytest.approx([-1, -2])


def test_adaptivity_without_pyamg_returns_its_best_solution(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyamg", None)
    monkeypatch.setattr(system, "MAX_DIRECT_UNKNOWNS", {3: 3000})
    cube = fl.unit_cube(2).with_boundaries({"pad": lambda p: (p[1] == 0) & (p[0] < 0.5)})
    cube = skfem.MeshTet(cube.p, cube.t, {name: cube.boundaries[name] for name in ("pad", "top")})
    problem = fl.Problem(g={"pad": 1, "top": 0}, neumann={"unnamed": 0})
    with pytest.warns(UserWarning, match="not met.*pyamg"):
        solution = fl.solve_adaptively(problem, cube, "pad", 1e-6)
    assert not solution.converged and len(solution.history.rows) > 1
    assert abs(solution.total_flux("pad") - 0.8196442) < solution.total_flux_error("pad") < 0.1


def test_the_manuals_way_to_leave_an_inner_line_out():
    text = (ROOT / "docs" / "upgrading.md").read_text("utf-8")
    [recipe] = re.findall(r"(?s)```python\n(outer = .*?)```", text)
    mesh = fl.unit_square(8).with_boundaries({"line": lambda p: p[0] == 0.5}, boundaries_only=False)
    names = {"mesh": mesh, "np": np}
    exec(recipe, names)
    for parts, on_the_line in ((names["outer"], 0.0728), (mesh.boundaries, 0)):
        solution = fl.solve(fl.Problem(f=1, g=dict.fromkeys(parts, 0)), mesh)
        assert solution.u[40] == pytest.approx(on_the_line, abs=0.005)


def test_an_adaptive_solution_owns_its_curves():
    curves = {"circle": "x^2 + y^2 = 1"}
    solution = fl.solve_adaptively(UNIT_SOURCE, fl.unit_disc(2), "circle", 0.1, curves=curves)
    before = solution.total_flux_bounds("circle")
    curves["circle"] = None
    assert solution.total_flux_bounds("circle") == before and not before.guaranteed


def test_a_readers_subclass_is_as_accurate_as_its_parent(method):
    mine = type("Mine", (type(method),), {})()
    solution = fl.solve(fl.Problem(g="1e9 + x"), fl.unit_square(8), mine)
    assert solution.total_flux("right") == pytest.approx(1, abs=1e-6)


def test_a_readers_method_that_does_not_reproduce_constants_gets_no_offset():
    class Leaky(fl.Nitsche):
        def terms(self, u, v, on):
            return super().terms(u, v, on) | {"leak": on.inner(u.value, v.value)}

    class Carried(fl.Nitsche):
        def flux(self, u, g, on):
            return super().flux(u, g, on) + u.value

    problem, mesh = fl.Problem(g=5), fl.unit_square(4)
    assert fl.solve(problem, mesh, Leaky()).u.min() < 4.7
    assert fl.solve(problem, mesh, Carried()).total_flux() == pytest.approx(20)


def test_an_error_in_the_progress_function_is_the_readers():
    with pytest.raises(fl.InputError, match="^There is no column"):
        fl.solve_adaptively(
            UNIT_SOURCE,
            fl.unit_square(2),
            "left",
            progress=lambda history: len(history.rows) > 1 and history["no such column"],
        )


def test_the_data_by_part_are_a_read_only_mapping():
    g = fl.Problem(g={"a": 1, "b": "x"}).g
    assert repr(g) == "{'a': 1, 'b': x}" and list(reversed(g)) == ["b", "a"]
    assert list(g | {"c": 2}) == ["a", "b", "c"] and list({"c": 2} | g) == ["c", "a", "b"]
    g.copy().clear()
    with pytest.raises(TypeError):
        g["a"] = 2
    assert len(g) == 2
