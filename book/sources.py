"""Write the folder that Sphinx reads: the front page, the notebooks, and the docs."""

import re
import shutil
from pathlib import Path
from string import Template
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

import nbformat

from book import ROOT, BookError
from book.cells import adapted, explorer_html
from book.downloads import Downloads
from book.frames import Computed
from book.plain import plain
from book.signatures import with_signatures

MANUAL = [
    *("problems", "meshes", "solutions", "proof", "explorers", "upgrading"),
    *("paper", "teaching", "book", "performance", "contributing"),
]
_PAGE_LINK = re.compile(r"\[([^\[\]]*)\]\(([^():#]+\.(?:ipynb|md)|(?=#))(#[^()]*)?\)")
_HEADING = re.compile(r"^#+ .*", re.MULTILINE)
_TITLE = re.compile(r"^# (.*)", re.MULTILINE)


class Chapter(NamedTuple):
    path: Path
    part: str
    name: str  # its number and subject
    question: str

    @property
    def title(self) -> str:
        return f"{self.name}: {self.question}" if self.question else self.name


def chapters_in(folder: Path) -> list[Chapter]:
    chapters = []
    for path in [*sorted(folder.glob("*.ipynb")), *sorted(folder.glob("sheets/*.ipynb"))]:
        notebook = _read(path)
        about, title = notebook.metadata.get("book", {}), _TITLE.search(notebook.cells[0].source)[1]
        name, question = _without_tex(title), ""
        if "subject" in about:
            number, question = re.match(r"(\w+\. )?(.*)", name).groups("")
            name = number + about["subject"]
        chapters.append(Chapter(path, about.get("part", "More notebooks"), name, question))
    # The work on the course follows it directly, before the optional chapters.
    first_parts = [*(chapter.part for chapter in chapters[:1]), "Problem sheets", "Projects"]
    return sorted(chapters, key=lambda c: [*first_parts, c.part].index(c.part))


def _read(path: Path) -> Any:
    """With a title in its first cell, and without the state of widgets."""
    try:
        notebook = nbformat.read(path, 4)
    except (ValueError, nbformat.ValidationError) as error:
        raise BookError(f"{path.name} cannot be read as a notebook: {error}") from None
    cells = notebook.cells
    if not (cells and cells[0].cell_type == "markdown" and _TITLE.search(cells[0].source)):
        cells.insert(0, nbformat.v4.new_markdown_cell(f"# {path.stem}", metadata={"added": True}))
    notebook.metadata.pop("widgets", None)
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    return nbformat.from_dict(notebook)


def write_sources(
    source: Path,
    chapters: list[Chapter],
    computed: dict[str, Computed],
    downloads: Downloads,
    strict: bool,
) -> dict[str, list[str]]:
    """Returns the pages of each part of the book, in order."""
    contents: dict[str, list[str]] = {}
    for folder in ("docs", "notebooks"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns(".*"))
    solutions = sorted((ROOT / "notebooks" / "solutions").glob("*.ipynb"))
    for chapter in [*chapters, *(Chapter(path, "Solutions", "", "") for path in solutions)]:
        notebook = _page(chapter, computed.get(chapter.path.stem), downloads, strict)
        page = chapter.path.relative_to(ROOT)
        nbformat.write(notebook, source / page)
        contents.setdefault(chapter.part, []).append(page.with_suffix("").as_posix())

    texts = {
        "Toolbox": ["notebooks/toolbox"],
        "Symptoms": ["notebooks/symptoms"],
        "References": ["notebooks/references"],
        "Manual": [f"docs/{page}" for page in MANUAL],
    }
    for part, pages in texts.items():
        for page in pages:
            if (path := source / f"{page}.md").is_file():
                text = _prose(path.read_text("utf-8"), path.parent, strict)
                path.write_text(with_signatures(text), "utf-8")
                contents.setdefault(part, []).append(page)
    front = Template((ROOT / "book" / "front.md").read_text("utf-8")).safe_substitute(
        picture=explorer_html(computed["index"].explorers[0][0], ""),
        contents=_listing(chapters),
        downloads=downloads.of_the_course(),
    )
    trees = [
        "```{toctree}\n:hidden:\n" + f":caption: {part}\n\n" + "\n".join(pages) + "\n```"
        for part, pages in contents.items()
    ]
    (source / "index.md").write_text("\n\n".join([_prose(front, source, strict), *trees]), "utf-8")
    return contents


def _page(chapter: Chapter, computed: Computed | None, downloads: Downloads, strict: bool) -> Any:
    notebook, cells = _read(chapter.path), []
    explorers, keys = computed or ({}, None)
    first, up = notebook.cells[0], "../" * len(chapter.path.relative_to(ROOT).parent.parts)
    added_cells = 1 if first.metadata.get("added") else 0  # explorers go by the stored numbers
    for index, cell in enumerate(notebook.cells):
        if cell.cell_type == "code":
            cells += adapted(cell, explorers.get(index - added_cells, []), keys, up)
            continue
        if cell.cell_type == "markdown":
            cell.source = _prose(cell.source, chapter.path.parent, strict)
        cells.append(cell)
    bar = downloads.of_a_notebook(chapter.path)
    first.source = _TITLE.sub(
        lambda old: f"# {chapter.title or old[1]}\n\n{bar}\n", first.source, 1
    )
    notebook.cells, notebook.nbformat_minor = cells, 5
    return nbformat.validator.normalize(notebook)[1]


def _prose(text: str, folder: Path, strict: bool) -> str:
    """Headings lose their TeX, and links to pages that were taken out become plain text."""

    def if_there(link: re.Match) -> str:
        words, page, section = link.groups("")
        if page and not strict and not (folder / unquote(page)).is_file():
            return words
        # JupyterLab's anchors keep a heading's capitals and punctuation, and MyST's do not.
        anchor = re.sub(r"[^#\w-]", "", section.lower())
        return f"[{words}]({page}{anchor})"

    text = re.sub(r'<span id="[^"]+"></span>\n\n(?=#)', "", text)  # only JupyterLab needs these
    # Here each exercise has its own link to its solution, if there is one.
    text = re.sub(r"Worked solutions are in \[[^()]*\]\(solutions/[^()]*\)\.", "", text)
    return _PAGE_LINK.sub(if_there, _HEADING.sub(lambda line: _without_tex(line[0]), text))


def _without_tex(text: str) -> str:
    return re.sub(r"\$([^$]+)\$", lambda formula: plain(formula[1]), text)


def _listing(chapters: list[Chapter]) -> str:
    parts: dict[str, str] = {}
    for chapter in chapters:
        parts.setdefault(chapter.part, f"## {chapter.part}\n")
        link = f"[{chapter.name}]({quote(chapter.path.relative_to(ROOT).as_posix())})"
        parts[chapter.part] += f"\n- {link}"
        if chapter.question:
            parts[chapter.part] += f" — *{chapter.question}*"
    return "\n\n".join(parts.values())
