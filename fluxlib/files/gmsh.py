"""Bring a Gmsh file into a shape that meshio reads, and recover the groups that meshio drops.

The file is a list of sections, from $Name to $EndName. We take out those that meshio stumbles over,
check the counts that it does not check, and leave the nodes and elements to it.
"""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

import meshio
import numpy as np
from meshio.gmsh._gmsh41 import _read_entities

from fluxlib.errors import InputError
from fluxlib.files.groups import Contents, Groups, decoded, without_padding
from fluxlib.meshes.names import members_by_label

_HEADER = re.compile(
    rb"(?m)^[ \t]*\$MeshFormat\s+(?P<version>\S+)[ \t]+(?P<is_binary>[01])[ \t]+(?P<size>\d+)"
)
# In version 2.0 a name has no dimension, and holds for all. We then give it the dimension -1.
_NAME = re.compile(r'\s*(?:(?P<dimension>\d)\s+)?(?P<tag>\d+)\s+"?(?P<name>.*?)"?\s*')
_COMMENT_OR_BLANK_LINE = re.compile(rb"(?m)^[ \t]*(?:(?:#|//).*)?\n")
# In version 4.1, the third number of a block of nodes says whether they are parametric.
_PARAMETRIC_BLOCK = re.compile(rb"\$Nodes\s*\n.*\n *[0-3] +\d+ +1 +\d+ *\n")
_UNUSED_SECTIONS = ("Comments", "Periodic", "NodeData", "ElementData")

Names = dict[tuple[int, int], str]  # by dimension and physical tag
Entities = list[dict[int, list[int]]]  # by dimension and entity, the physical tags


class _Format(NamedTuple):
    version: str
    is_ascii: bool
    integer_size: int


def without_byte_order_mark(content: bytes) -> bytes:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace").encode()
    return content.removeprefix(codecs.BOM_UTF8)


def is_gmsh(content: bytes) -> bool:
    return bool(_HEADER.search(content[:100_000]))


def read_gmsh(content: bytes, scratch: Path) -> Contents:
    """Read `content` by way of the file `scratch`, with its physical groups."""
    content, form = _tidied(content)
    _require_a_whole_plain_mesh(content, form)
    for name in _UNUSED_SECTIONS:
        content, _ = _take_section(content, name)

    # meshio keys names without their dimension, and keeps one group of an entity that is in two.
    content, names_section = _take_section(content, "PhysicalNames")
    entities = None
    if form.version == "4.1":
        content, entities_section = _take_section(content, "Entities")
        entities = _entities(entities_section, form, scratch)
    _require_nodes_and_all_elements(content, form)
    if form.is_ascii and form.version.startswith("2"):
        content = _with_two_tags(content)

    scratch.write_bytes(content)
    mesh = meshio.gmsh.read(scratch)
    names = _names(names_section)
    return Contents(mesh, _groups(mesh, names, entities), _remarks(mesh, names, entities))


def _tidied(content: bytes) -> tuple[bytes, _Format]:
    """From the header on, and in a text file without comments, blank lines and carriage returns."""
    header = _HEADER.search(content)
    assert header
    form = _Format(header["version"].decode(), header["is_binary"] == b"0", int(header["size"]))
    content = content[header.start() :]
    if form.version == "4":  # Gmsh means 4.0, and meshio would take it for 4.1
        content = content.replace(b"4", b"4.0", 1)
    if form.is_ascii:
        content = _COMMENT_OR_BLANK_LINE.sub(b"", content.replace(b"\r", b"\n") + b"\n")
    return content, form


def _require_a_whole_plain_mesh(content: bytes, form: _Format) -> None:
    has_parametric_block = form.version == "4.1" and _PARAMETRIC_BLOCK.search(content)
    if has_parametric_block or b"\n$ParametricNodes" in content:
        raise InputError(
            "It has parametric coordinates, which meshio cannot read. Save it without them "
            "(in Gmsh: Mesh.SaveParametric = 0)."
        )
    for name in ("Nodes", "Elements"):
        if f"$End{name}".encode() not in content:
            raise InputError(
                f"It has no complete ${name} section: it is truncated, or was saved before "
                "meshing. Mesh the model and save it again."
            )
    if b"\n$PartitionedEntities" in content:
        raise InputError("It is a partitioned mesh. Save it unpartitioned.")


def _require_nodes_and_all_elements(content: bytes, form: _Format) -> None:
    _, nodes = _take_section(content, "Nodes")
    if not nodes.strip(b"0 \r\n"):
        raise InputError("It has no nodes. Mesh the model before saving it.")
    if form.is_ascii and form.version == "4.1":
        _, elements = _take_section(content, "Elements")
        _require_count("Elements", elements, counts=2)  # of blocks and of elements


def _require_count(name: str, section: bytes, counts: int) -> None:
    """The first `counts` numbers of a text section add up to the number of its further lines."""
    lines = section.splitlines()
    if lines and sum(map(float, lines[0].split()[:counts])) != len(lines) - 1:
        raise InputError(f"It is damaged: its ${name} do not match their count. Save it again.")


def _take_section(content: bytes, name: str) -> tuple[bytes, bytes]:
    """The file without its sections of this name, and what the last of them holds."""
    opening, closing, section = f"\n${name}".encode(), f"$End{name}".encode(), b""
    while (start := content.find(opening)) >= 0:
        end = content.find(closing, start)
        if end < 0:
            raise InputError(f"It is truncated in its ${name} section. Save it again.")
        second_line = content.find(b"\n", start + 1) + 1
        section = content[second_line:end]
        content = content[:start] + content[end + len(closing) :]
    return content, section


def _entities(section: bytes, form: _Format, scratch: Path) -> Entities | None:
    if not section:
        return None
    if form.is_ascii:
        _require_count("Entities", section.rstrip(), counts=4)  # one for each dimension
    scratch.write_bytes(section + b"$EndEntities")
    with scratch.open("rb") as file:
        physical_tags, _ = _read_entities(file, form.is_ascii, form.integer_size)
    return physical_tags


def _with_two_tags(content: bytes) -> bytes:
    """Pad elements that have no tag or one, which meshio cannot mix with others. Zero is no tag.

    In version 2, an element's line has its number, its type, how many tags follow, and the tags.
    """
    head, mark, elements = content.partition(b"$Elements")
    elements = re.sub(rb"(?m)^( *\d+ +\d+) +0 ", rb"\1 1 0 ", elements)  # from none to one
    elements = re.sub(rb"(?m)^( *\d+ +\d+) +1 +(\d+) ", rb"\1 2 \2 0 ", elements)  # and to two
    return head + mark + elements


def _names(section: bytes) -> Names:
    text = decoded(section)
    lines = [match for line in text.split("\n") if (match := _NAME.fullmatch(line))]
    if text and text.split()[0] != str(len(lines)):
        raise InputError(
            "It is damaged: its $PhysicalNames do not match their count. Save it again."
        )
    return without_padding({(int(m["dimension"] or -1), int(m["tag"])): m["name"] for m in lines})


def _groups(mesh: meshio.Mesh, names: Names, entities: Entities | None) -> Groups:
    """Version 4.1 gives the physical tags by entity, and version 2 by element."""
    tags_of_blocks = mesh.cell_data.get("gmsh:physical", [])
    if not entities and not any(np.any(tags) for tags in tags_of_blocks):
        return {name: [] for name in names.values()}
    groups: Groups = {}
    for number, block in enumerate(mesh.cells):
        if entities:
            entity = mesh.cell_data["gmsh:geometrical"][number][0]
            tags = entities[block.dim].get(entity, [])  # negative for a reversed entity
            members = {abs(int(tag)): np.arange(len(block)) for tag in tags}
        else:
            members = dict(members_by_label(tags_of_blocks[number].astype(int)))
        members.pop(0, None)
        for tag, cells in members.items():
            name = names.get((block.dim, tag)) or names.get((-1, tag)) or str(tag)
            groups.setdefault(name, []).append((number, cells))
    return groups


def _remarks(mesh: meshio.Mesh, names: Names, entities: Entities | None) -> list[str]:
    has_volume = bool(entities and entities[3]) or any(dimension == 3 for dimension, _ in names)
    if has_volume and max((block.dim for block in mesh.cells), default=0) == 2:
        return [
            "The model has a volume, but the file has only triangles, which are read as a 2D mesh. "
            "For a 3D one, mesh the volume and put it in a physical group: Gmsh saves only those."
        ]
    return []
