"""The links, citations and formulas of the notebooks, the manual and the book's front page."""

import re
from collections import Counter
from functools import cache
from pathlib import Path

import nbformat
import pytest
from support import NUMBERED, ROOT

FOLDER = ROOT / "notebooks"
TEXTS = [path for path in FOLDER.rglob("*") if path.suffix in (".ipynb", ".md")]
TEXTS = sorted(path for path in TEXTS if ".ipynb_checkpoints" not in path.parts)
MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NUMBER = r"(?:\d+b?|[A-Z]\d?)\.\d+"
DISPLAY = re.compile(r"\$\$.*?\$\$", re.DOTALL)
INLINE = re.compile(r"\$[^$]+\$")


@cache
def prose(path):
    if path.suffix == ".md":
        text = path.read_text("utf-8")
    else:
        cells = nbformat.read(path, 4).cells
        text = "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return re.sub(r"(?s)```.*?```|`[^`\n]*`", "CODE", text)


def headings(path):
    return re.findall(r"(?m)^#+ (.*)", prose(path))


def on_github(heading):
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


@each([*TEXTS, *MANUAL, ROOT / "book" / "front.md"])
def test_links_reach_their_page_and_section(path):
    """JupyterLab keeps a heading's capitals and punctuation. GitHub ignores the one, and drops
    the other. The notebooks are read in both, and the manual on GitHub."""
    folder = ROOT if path.name == "front.md" else path.parent
    for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([^)]+))?\)", prose(path)):
        target = Path(folder, name).resolve() if name else path
        assert target.exists(), name
        if anchor and path in TEXTS and target in TEXTS:
            in_lab = [heading.replace(" ", "-") for heading in headings(target)]
            assert anchor in in_lab + re.findall(r'id="([^"]+)"', prose(target)), (name, anchor)
        if anchor and target.suffix == ".md":
            assert anchor.lower() in map(on_github, headings(target)), (name, anchor)


@each([*TEXTS, *MANUAL])
def test_a_link_that_names_a_notebook_leads_to_that_one(path):
    links = re.findall(r"\[(?:[Nn]otebook )?(\d+b?)(?:\. [^]]*)?\]\(([^)#]+)", prose(path))
    for number, name in links:
        assert Path(name).name.lstrip("0").startswith(number.lstrip("0") + "_"), (number, name)


@cache
def tags():
    return [number for path in TEXTS for number in re.findall(r"\\tag\{(.*?)\}", prose(path))]


def test_equations_are_numbered_once_and_in_order():
    counted = Counter()
    for number in tags():
        chapter, _, place = number.partition(".")
        counted[chapter] += 1
        assert int(place) == counted[chapter], number


@each([*TEXTS, *MANUAL])
def test_cited_equations_and_results_exist(path):
    text = INLINE.sub("", DISPLAY.sub("", prose(path)))
    assert set(re.findall(rf"(?<!\w)\(({NUMBER})\)", text)) <= set(tags())
    stated = {"Lemma 4.1", "Lemma 4.2", "Lemma 5.3", "Proposition 5.1", "Proposition 5.2"}
    stated |= {"Proposition 5.4"}  # the paper's numbers, which stand in brackets or in prose
    name = rf"(?:Theorem|Lemma|Proposition|Corollary|Exercise) {NUMBER}"
    for page in TEXTS:
        stated |= set(re.findall(rf"(?m)(?:\*\*|^#+ |\*\* \()({name})", prose(page)))
    text = re.sub(rf"references\.md#[^)]+\)[^.]*?{name}", "", text)  # in another work
    assert set(re.findall(name, text)) <= stated


def test_the_manual_names_the_sections_that_have_the_papers_results():
    table = prose(ROOT / "docs" / "paper.md").partition("## What is not proved")[0]
    places = re.findall(r"(?:\| |; )(\d+b?|appendix|supplement), ([^;|]+?)(?=;| \|)", table)
    assert len(places) > 35
    for number, section in places:
        path = NUMBERED[number if number in NUMBERED else "0" + number]
        assert any(heading.startswith(section) for heading in headings(path)), (number, section)


@each([NUMBERED[number] for number in ("03", "05", "06")])
def test_at_most_a_third_of_a_proofs_inequalities_stand_in_running_text(path):
    def count(formulas):
        return len(re.findall(r"\\(?:le|ge|lesssim|gtrsim)(?![a-z])|[<>]", " ".join(formulas)))

    text = re.sub(r"(?m)^> ", "", prose(path))
    displayed, running = count(DISPLAY.findall(text)), count(INLINE.findall(DISPLAY.sub("", text)))
    assert running <= (displayed + running) / 3


def letters(text):
    """The Latin and Greek letters in its formulas. A bold one counts by itself."""
    formulas = " ".join(DISPLAY.findall(text) + INLINE.findall(DISPLAY.sub("", text)))
    formulas = re.sub(r"\\(?:text|mathrm|tag|begin|end|operatorname)\{.*?\}|\dex\]", "", formulas)
    greek = "alpha beta gamma delta varepsilon zeta eta theta kappa lambda mu nu xi rho sigma tau"
    greek += " phi chi psi omega Gamma Lambda Sigma Phi Omega ell"
    found = re.findall(r"\\mathbf \w|\\[A-Za-z]+|[A-Za-z]", formulas)
    return {x for x in found if x[0] != "\\" or x[1:] in greek.split() or "mathbf " in x}


@each([path for number, path in NUMBERED.items() if number < "08"])
def test_every_letter_of_the_course_is_in_the_table_of_notation(path):
    rows = prose(FOLDER / "toolbox.md").partition("## Notation")[2].splitlines()
    listed = letters(" ".join(row.split("|")[1] for row in rows if row.startswith("|")))
    assert letters(prose(path).partition("## If you read the paper")[0]) <= listed | {"d"}


@each(TEXTS)
def test_no_formula_touches_a_letter_or_a_digit(path):
    """VS Code would leave it as raw text."""
    text = DISPLAY.sub("", prose(path))
    for formula in INLINE.finditer(text):
        around = text[formula.start() - 1] + text[formula.end() : formula.end() + 1]
        assert not re.search(r"[A-Za-z0-9]", around), text[formula.start() - 9 : formula.end() + 9]
