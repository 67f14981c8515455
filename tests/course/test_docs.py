"""The manual's examples run, and it leaves out nothing that is public."""

import inspect
import re

import pytest
from support import ROOT

import fluxlib as fl
from book.signatures import REQUEST, public_object, with_signatures
from fluxlib import exercises, methods, plots, widgets
from fluxlib.solving.solution import Solution

MANUAL = [
    ROOT / "docs" / f"{name}.md"
    for name in ("problems", "meshes", "solutions", "proof", "explorers")
]
EXAMPLE = re.compile(r"```python\n(.*?)```\s*```text\n(.*?)```", re.DOTALL)
PUBLIC = [
    getattr(package, name)
    for package in (fl, exercises, methods, plots, widgets)
    for name in package.__all__
    if callable(getattr(package, name)) and name not in ("InputError", "StabilityWarning")
]
PUBLIC += [fl.Problem.manufactured, fl.Problem.corner]
PUBLIC += [thing for name, thing in vars(Solution).items() if name[0] != "_" and callable(thing)]


@pytest.mark.parametrize("page", [ROOT / "README.md", *MANUAL], ids=lambda page: page.stem)
def test_the_example_prints_what_the_page_says(page, monkeypatch, capsys):
    monkeypatch.chdir(ROOT / "notebooks")
    examples = EXAMPLE.findall(page.read_text("utf-8"))
    assert examples
    for code, printed in examples:
        exec(code, {"__name__": "__main__"})
        assert capsys.readouterr().out == printed


def test_every_public_function_explains_its_parameters_and_has_an_example():
    faults = []
    for thing in PUBLIC:
        text, _, example = inspect.getdoc(thing).partition(">>>")
        explained = " ".join(re.findall(r"`\w+`|^\w+(?:, \w+)*$", text, re.MULTILINE))
        for name in inspect.signature(thing).parameters.keys() - {"self", "ax"}:
            if not re.search(rf"\b{name}\b", explained):
                faults.append(f"{thing.__name__}: {name}")
        if not example:
            faults.append(f"{thing.__name__}: no example")
    assert len(PUBLIC) > 80 and faults == []


def test_the_book_shows_every_public_function():
    text = "".join(page.read_text("utf-8") for page in MANUAL)
    shown = [public_object(name) for name in " ".join(REQUEST.findall(text)).split()]
    assert [thing.__name__ for thing in PUBLIC if thing not in shown] == []
    in_the_book = with_signatures(text)
    assert "solve(problem, mesh, method=None, degree=1)" in in_the_book
    assert "- `content`: The bytes of an upload." in in_the_book
