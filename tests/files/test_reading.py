"""The files are written here: Gmsh text by hand, binary and other formats by meshio."""

import codecs
import re
import struct

import meshio
import numpy as np
import pytest
from skfem import MeshTri
from support import GENERIC, ROOT, UNIT_SOURCE, two_material_file

import fluxlib as fl

SQUARE = fl.unit_square(3)
POINTS = np.pad(SQUARE.p.T, ((0, 0), (0, 1)))
CELLS = SQUARE.t.T
SIDES = [SQUARE.facets[:, facets].T for facets in SQUARE.boundaries.values()]
NAMES = {(1, tag): name for tag, name in enumerate(SQUARE.boundaries, 1)}
LINE, TRIANGLE, QUAD, TETRA, TRIANGLE6 = 1, 2, 3, 4, 9
# A block is Gmsh's element type, the physical groups that it is in, and its cells.
BLOCKS = [*((LINE, [tag], side) for tag, side in enumerate(SIDES, 1)), (TRIANGLE, [9], CELLS)]


def section(name, lines):
    return "\n".join([f"${name}", *(" ".join(map(str, line)) for line in lines), f"$End{name}\n"])


def name_section(names):
    rows = [[*key, f'"{name}"'] for key, name in names.items()]
    return section("PhysicalNames", [[len(rows)], *rows]) if names else ""


def gmsh22(points=POINTS, blocks=BLOCKS, names=NAMES):
    elements = [
        [kind, *([2, tag, 1] if tag else [0]), *cell + 1]
        for kind, tags, cells in blocks
        for tag in tags or [0]
        for cell in cells
    ]
    return (
        section("MeshFormat", [["2.2 0 8"]])
        + name_section(names)
        + section("Nodes", [[len(points)], *([k, *p] for k, p in enumerate(points, 1))])
        + section("Elements", [[len(elements)], *([k, *e] for k, e in enumerate(elements, 1))])
    ).encode()


def gmsh41(blocks=BLOCKS, names=NAMES, binary=False, volumes=0):
    def record(codes, *values):
        return (
            struct.pack("=" + codes, *values)
            if binary
            else " ".join(map(str, values)).encode() + b"\n"
        )

    entities = record("4Q", 0, len(blocks) - 1, 1, volumes)
    elements = record("4Q", len(blocks), sum(len(cells) for *_, cells in blocks), 1, 99)
    for k, (kind, tags, cells) in enumerate(blocks, 1):
        entities += record(f"i6dQ{len(tags)}iQ", k, *[0] * 6, len(tags), *tags, 0)
        elements += record("3iQ", kind, k, kind, len(cells))
        elements += b"".join(record(f"{len(cell) + 1}Q", 1, *cell + 1) for cell in cells)
    entities += record("i6d2Q", 1, *[0] * 6, 0, 0) * volumes
    count = len(POINTS)
    nodes = record("4Q", 1, count, 1, count) + record("3iQ", 2, len(blocks), 0, count)
    nodes += record(f"{count}Q{3 * count}d", *range(1, count + 1), *POINTS.ravel())
    header = b"4.1 1 8\n" + record("i", 1) + b"\n" if binary else b"4.1 0 8\n"
    bodies = {b"Entities": entities, b"Nodes": nodes, b"Elements": elements}
    return b"$MeshFormat\n%b$EndMeshFormat\n%b" % (header, name_section(names).encode()) + b"".join(
        b"$%b\n%b\n$End%b\n" % (name, body, name) for name, body in bodies.items()
    )


@pytest.fixture
def read(tmp_path):
    def read(content, name="part.msh"):
        (tmp_path / name).write_bytes(content)
        return fl.read_mesh(tmp_path / name)

    return read


def fluxes(mesh, problem=GENERIC):
    solution = fl.solve(problem, mesh)
    return {name: solution.total_flux(name) for name in mesh.boundaries}


FLIPPED = np.where(np.arange(len(CELLS))[:, None] % 2, CELLS, CELLS[:, ::-1])
COMMENT = b"\n$Comments\nmade for a test\n$EndComments\n\n"
SAME_MESH = {
    "2.2": gmsh22(),
    "4.1": gmsh41(),
    "4.1 binary": gmsh41(binary=True),
    "4.1 with an untagged surface": gmsh41([*BLOCKS[:4], (TRIANGLE, [], CELLS)]),
    "2.2 with an untagged surface": gmsh22(blocks=[*BLOCKS[:4], (TRIANGLE, [], CELLS)]),
    "one tag on lines": gmsh22().replace(b" 1 2 1 1 ", b" 1 1 1 "),
    "cells in two groups": gmsh22(blocks=[*BLOCKS[:4], (TRIANGLE, [8, 9], CELLS)]),
    "a surface with a side's name": gmsh41(names=NAMES | {(2, 9): "top"}),
    "unused nodes": gmsh22(np.vstack([[5, 5, 5], POINTS]), [(k, t, c + 1) for k, t, c in BLOCKS]),
    "mixed orientation": gmsh22(blocks=[*BLOCKS[:4], (TRIANGLE, [9], FLIPPED)]),
    "constant z": gmsh22(POINTS + [0, 0, 3]),
    "CRLF": gmsh41().replace(b"\n", b"\r\n"),
    "byte-order mark": codecs.BOM_UTF8 + gmsh22(),
    "UTF-16": gmsh22().decode().encode("utf-16"),
    "comments": COMMENT + COMMENT + gmsh22().replace(b"$Nodes", COMMENT + b"// note\n$Nodes"),
}


@pytest.mark.parametrize("variant", SAME_MESH)
def test_variants_give_the_same_fluxes(read, variant):
    assert fluxes(read(SAME_MESH[variant])) == pytest.approx(fluxes(SQUARE))


@pytest.mark.parametrize("name", ["PART.MSH", "pièce à trou.msh", "part.msh2"])
def test_file_names(read, name):
    assert fluxes(read(gmsh22(), name)) == pytest.approx(fluxes(SQUARE))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_names_are_kept_to_the_letter(read, encoding):
    name = r"côté $\gauche$ <b>"
    content = gmsh22(names=NAMES | {(1, 1): name}).decode().encode(encoding)
    assert fluxes(read(content))[name] == pytest.approx(fluxes(SQUARE)["left"])


def test_upload_is_read_from_its_bytes():
    assert fluxes(fl.read_mesh("upload.msh", memoryview(gmsh41()))) == pytest.approx(fluxes(SQUARE))


@pytest.mark.parametrize("write", [gmsh22, gmsh41])
def test_numbered_overlapping_and_absent_groups(read, write):
    overlapping = [(LINE, [1, 7], SIDES[0]), (LINE, [2, 7], SIDES[1]), BLOCKS[4]]
    mesh = read(write(blocks=overlapping, names={}))
    assert fluxes(mesh, fl.Problem(g="x")) == pytest.approx({"1": -1, "2": 1, "7": 0})
    plates = fl.Problem(g={1: 0, "2": 2}, neumann={"unnamed": 0})
    assert fl.solve(plates, mesh).total_flux(2) == pytest.approx(2)
    bare = read(write(blocks=[(TRIANGLE, [], CELLS)], names={}))
    assert fl.solve(UNIT_SOURCE, bare).total_flux() == pytest.approx(-1)


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e6, 0), (1, 1e6)])
def test_any_unit_and_position(read, method, scale, shift):
    solution = fl.solve(UNIT_SOURCE, read(gmsh22(POINTS * scale + shift)), method)
    expected = fl.solve(UNIT_SOURCE, SQUARE, method)
    assert solution.total_flux("top") / scale**2 == pytest.approx(expected.total_flux("top"))
    point = np.array([[0.4, 0]])
    assert solution.flux_at(point * scale + shift) / scale == pytest.approx(expected.flux_at(point))


FORMATS = [
    "gmsh22",
    "gmsh",
    "vtk",
    "vtu",
    "medit",
    "abaqus",
    "ansys",
    "nastran",
    "off",
    "ply",
    "stl",
    "tecplot",
]


def written_by_meshio(folder, form, mesh=SQUARE):
    suffixes = [s for s, forms in meshio.extension_to_filetypes.items() if form.strip("2") in forms]
    path = folder / f"written{suffixes[0]}"
    points = np.pad(mesh.p.T, ((0, 0), (0, 3 - mesh.dim())))
    cells = [("triangle" if mesh.dim() == 2 else "tetra", mesh.t.T)]
    meshio.write_points_cells(path, points, cells, file_format=form)
    return path


@pytest.mark.parametrize("form", ["gmsh22", "gmsh", "vtk", "vtu", "medit", "abaqus", "off", "stl"])
def test_other_formats(tmp_path, form):
    solution = fl.solve(GENERIC, fl.read_mesh(written_by_meshio(tmp_path, form)))
    assert solution.flux_error() == pytest.approx(fl.solve(GENERIC, SQUARE).flux_error())


@pytest.mark.parametrize("form", ["gmsh22", "gmsh", "vtu"])
def test_tetrahedra(tmp_path, method, form):
    mesh = fl.read_mesh(written_by_meshio(tmp_path, form, fl.unit_cube(2)))
    assert fl.solve(UNIT_SOURCE, mesh, method).total_flux() == pytest.approx(-1)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("form", FORMATS)
def test_a_file_cut_short_is_refused_in_silence(tmp_path, capsys, form):
    path = written_by_meshio(tmp_path, form)
    content = path.read_bytes()
    capsys.readouterr()
    for length in (20, len(content) // 4):
        path.write_bytes(content[:length])
        with pytest.raises(fl.InputError, match="Cannot use the mesh file"):
            fl.read_mesh(path)
    assert capsys.readouterr() == ("", "")


def test_second_order_cells_are_read_by_their_corners(read):
    points = np.vstack([POINTS, POINTS[SQUARE.facets].mean(axis=0)])
    cells = np.hstack([CELLS, SQUARE.t2f.T + len(POINTS)])
    with pytest.warns(UserWarning, match="Second-order"):
        mesh = read(gmsh22(points, [*BLOCKS[:4], (TRIANGLE6, [9], cells)]))
    assert fluxes(mesh) == pytest.approx(fluxes(SQUARE))


@pytest.mark.parametrize("write", [gmsh22, gmsh41])
def test_an_interior_group_is_a_part(read, write):
    sheet = np.array([[4, 5], [5, 6], [6, 7]])
    mesh = read(write(blocks=[*BLOCKS[:4], (LINE, [5], sheet), BLOCKS[4]]))
    problem = fl.Problem(g={"left": 0, "right": 0, 5: 1}, neumann={"top": 0, "bottom": 0})
    assert fl.solve(problem, mesh).total_flux(5) == pytest.approx(3 + 1.5)


def test_a_group_that_is_not_embedded_is_left_out_with_a_warning(read):
    with pytest.warns(UserWarning, match="'5' does not lie on sides"):
        mesh = read(gmsh22(blocks=[*BLOCKS, (LINE, [5], np.array([[0, 15]]))]))
    assert set(mesh.boundaries) == set(SQUARE.boundaries)


def test_groups_of_cells_are_materials(read):
    is_steel = POINTS[CELLS, 0].mean(axis=1) < 1 / 3
    layers = [(TRIANGLE, [8], CELLS[~is_steel][::-1]), (TRIANGLE, [9], CELLS[is_steel])]
    mesh = read(gmsh22(blocks=[*BLOCKS[:4], *layers], names=NAMES | {(2, 9): "steel"}))
    walls, k = {"top": 0, "bottom": 0}, {"steel": 50, 8: 2}
    solution = fl.solve(fl.Problem(0, {"left": 1, "right": 0}, walls, k), mesh)
    assert solution.total_flux("left") == pytest.approx(1 / (1 / 150 + 1 / 3))


def side_by_side(other):
    points = np.vstack([POINTS, np.pad(other.p.T, ((0, 0), (0, 1))) + [1, 0, 0]])
    return gmsh22(points, [(TRIANGLE, [9], np.vstack([CELLS, other.t.T + len(POINTS)]))])


QUADS = (QUAD, [9], np.array([[0, 4, 5, 1]]))
REFUSED = {
    "lines only": (gmsh22(blocks=BLOCKS[:4]), "only lines"),
    "quadrilaterals": (gmsh22(blocks=[QUADS]), "quadrilaterals"),
    "hybrid": (gmsh22(blocks=[(TRIANGLE, [9], CELLS[2:]), QUADS]), "quadrilaterals"),
    "curved": (gmsh22(POINTS + POINTS[:, :1] ** 2 * [0, 0, 1]), "surface in 3D"),
    "degenerate": (gmsh22(blocks=[(TRIANGLE, [9], np.array([[0, 1, 2]]))]), "degenerate"),
    "matching seam": (side_by_side(SQUARE), "share no nodes"),
    "other seam": (side_by_side(fl.unit_square(4)), "share no nodes"),
    "truncated": (gmsh22()[:-16], "truncated"),
    "truncated binary": (gmsh41(binary=True)[:-200], "truncated"),
    "empty": (b"", "empty"),
    "no nodes": (gmsh22(POINTS[:0]).replace(b"$Nodes\n0\n", b"$Nodes\n"), "no nodes"),
    "missing node": (gmsh22(POINTS[:-1]), "incomplete"),
    "not a mesh": (b"Point(1) = {0, 0, 0};", "not in Gmsh's format"),
    "FreeFEM": (b"3 1 3\n0 0 1\n1 0 1\n0 1 1\n1 2 3 0\n1 2 1\n2 3 1\n3 1 1\n", "FreeFEM"),
    "Fluent": (b'(0 "grid")\n(2 2)\n(10 (0 1 3 0 2))\n(13 (0 1 3 0))\n', "Fluent"),
    "Gmsh 1": (b"$NOD\n1\n1 0 0 0\n$ENDNOD\n", "version 1"),
    "a lost name": (gmsh22().replace(b'1 1 "left"\n', b""), "damaged"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_refusal_names_the_cause(read, kind):
    content, cause = REFUSED[kind]
    with pytest.raises(fl.InputError, match=cause):
        read(content)


def test_missing_file_folder_and_unknown_format(tmp_path, read):
    with pytest.raises(fl.InputError, match="does not exist"):
        fl.read_mesh(tmp_path / "absent.msh")
    with pytest.raises(fl.InputError, match="is a folder"):
        fl.read_mesh(tmp_path)
    with pytest.raises(fl.InputError, match="'.geo' is not known"):
        read(b"Point(1) = {0, 0, 0};", "part.geo")


def test_normals_point_into_a_hole(method):
    mesh = fl.read_mesh(ROOT / "notebooks" / "data" / "annulus.msh")
    solution = fl.solve(fl.Problem(g={"inner": 0, "outer": 1}), mesh, method)
    exact = 2 * np.pi / np.log(2)
    assert solution.total_flux("outer") == pytest.approx(exact, rel=3e-3)
    assert solution.total_flux("inner") == pytest.approx(-exact, rel=3e-3)
    on_the_circle = [[np.cos(0.3), np.sin(0.3)]]
    assert solution.flux_at(on_the_circle) == pytest.approx(-1 / np.log(2), rel=0.05)


def test_names_without_cells_give_a_warning(read):
    with pytest.warns(UserWarning, match="Save all elements"):
        read(gmsh22(blocks=[(kind, [], cells) for kind, _, cells in BLOCKS]))


def test_tags_in_a_vtk_file_from_gmsh(tmp_path):
    cells = [("line", np.vstack(SIDES)), ("triangle", CELLS)]
    tags = [np.repeat([2, -2, 1, -1], 3), np.full(len(CELLS), 9)]
    path = tmp_path / "part.vtk"
    meshio.write_points_cells(path, POINTS, cells, cell_data={"CellEntityIds": tags})
    path.write_bytes(path.read_bytes().removesuffix(b"\n"))
    with pytest.warns(UserWarning, match="'-1' is either"):
        mesh = fl.read_mesh(path)
    assert {name: len(f) for name, f in mesh.boundaries.items()} == {"2": 6, "1": 3, "-1": 3}


def test_a_forgotten_volume_is_noticed(read):
    with pytest.warns(UserWarning, match="has a volume"):
        read(gmsh41(volumes=1))


@pytest.mark.parametrize("content", [gmsh22(), gmsh41()], ids=["2.2", "4.1"])
def test_no_dropped_line_changes_the_flux_of_a_part(read, content):
    lines = content.splitlines(keepends=True)
    for k in range(len(lines)):
        try:
            mesh = read(b"".join(lines[:k] + lines[k + 1 :]))
        except fl.InputError:
            continue
        assert fluxes(mesh) == pytest.approx(fluxes(SQUARE)), lines[k]


def test_many_groups(read):
    strip = fl.unit_square(200).restrict(lambda p: p[1] < 0.005)
    edges = strip.facets[:, strip.boundary_facets()].T
    blocks = [(LINE, [k], edge[None]) for k, edge in enumerate(edges, 1)]
    points = np.pad(strip.p.T, ((0, 0), (0, 1)))
    mesh = read(gmsh22(points, [*blocks, (TRIANGLE, [], strip.t.T)], {}))
    table = fl.solve(fl.Problem(g=dict.fromkeys(mesh.boundaries, "y")), mesh).flux_by_part()
    assert sum(max(0, total) for total in table["total flux"]) == pytest.approx(1)
    assert len(table.rows) == 403


def test_a_mesh_that_scikit_fem_has_loaded_itself():
    mesh = MeshTri.load(ROOT / "notebooks" / "data" / "annulus.msh")
    solution = fl.solve(fl.Problem(g={"inner": 0, "outer": 1}), mesh)
    assert solution.total_flux("outer") == pytest.approx(9.0612, abs=1e-4)
    assert not any("gmsh" in name for name in solution.discretization.space.materials)


def test_names_lose_the_spaces_that_med_pads_them_with():
    padded = re.sub(
        rb'"(\w+)"', lambda name: b'"%-80s"' % name[1], two_material_file(fl.unit_square(4))
    )
    mesh = fl.read_mesh("from_med.msh", padded)
    k = {"steel": 0.05, "foam": 0.4}
    problem = fl.Problem(g={"hot": 100, "cold": 0}, neumann={"unnamed": 0}, conductivity=k)
    assert fl.solve(problem, mesh).total_flux("hot") == pytest.approx(
        100 / (0.5 / 0.05 + 0.5 / 0.4)
    )


def test_a_name_may_be_spelt_as_the_file_has_it(read):
    mesh = read(two_material_file(fl.unit_square(2), hot="hot ").replace(b'"foam"', b'" foam"'))
    problem = fl.Problem(0, {"hot ": 1, "cold": 0}, {"unnamed": 0}, {"steel": 1, " foam": 1})
    solution = fl.solve(problem, mesh)
    bounds = solution.total_flux_bounds("hot ", curves={"hot ": None})
    assert [solution.total_flux("hot "), bounds.low, bounds.high] == pytest.approx([1, 1, 1])


def test_names_that_differ_only_by_spaces_stay_apart(read):
    mesh = read(gmsh22(names=NAMES | {(1, 1): "end", (1, 2): "end "}))
    solution = fl.solve(fl.Problem(g="x"), mesh)
    assert [solution.total_flux(name) for name in ("end", "end ")] == pytest.approx([-1, 1])


def test_parametric_nodes_of_version_2_are_not_called_truncated(read):
    with pytest.raises(fl.InputError, match="parametric coordinates"):
        read(gmsh22().replace(b"Nodes", b"ParametricNodes"))


def test_a_seam_may_be_meant_as_a_crack(read):
    with pytest.raises(fl.InputError, match="Merge the duplicate.*insulated interior part"):
        read(side_by_side(SQUARE))


def test_the_size_limit_holds_for_uploads(monkeypatch):
    monkeypatch.setattr("fluxlib.files.reading.MAX_FILE_BYTES", 100)
    with pytest.raises(fl.InputError, match="size limit is 100 bytes"):
        fl.read_mesh("upload.msh", memoryview(gmsh22()))


def test_version_2_0_has_names_without_dimensions(read):
    names = {(tag,): name for (_, tag), name in NAMES.items()} | {(9,): "2 plates"}
    mesh = read(gmsh22(names=names).replace(b"2.2 0 8", b"2 0 8"))
    assert fluxes(mesh) == pytest.approx(fluxes(SQUARE)) and list(mesh.subdomains) == ["2 plates"]


def test_hexahedra_that_are_cut_along_different_diagonals(read):
    cube = fl.unit_cube(1)
    turned = np.array([cube.p[0] + 1, 1 - cube.p[1], cube.p[2]])
    points, numbers = np.unique(np.hstack([cube.p, turned]), axis=1, return_inverse=True)
    cells = numbers.ravel()[np.hstack([cube.t, cube.t + 8])]
    with pytest.raises(fl.InputError, match="along different diagonals"):
        read(gmsh22(points.T, [(TETRA, [9], cells.T)], names={}))
    apart = np.hstack([cube.p, turned]).T, [(TETRA, [9], np.hstack([cube.t, cube.t + 8]).T)]
    with pytest.raises(fl.InputError, match="share no nodes.*Merge the duplicate"):
        read(gmsh22(*apart, names={}))
