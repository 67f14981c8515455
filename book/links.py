"""Turn the numbers of equations, theorems and exercises into links, across the whole book."""

import posixpath
import re
from collections.abc import Iterator
from urllib.parse import quote

from bs4 import BeautifulSoup, NavigableString, Tag

_NUMBER = r"(?:\d+b?|[A-Z]\d?)\.\d+(?!\.?\d)"
_KIND = "Theorem|Lemma|Proposition|Corollary|Exercise"
_NAME = re.compile(rf"({_KIND}) ({_NUMBER})")
_MENTION = re.compile(rf"\(({_NUMBER})\)|({_KIND})s?\s({_NUMBER})(?:( and )({_NUMBER}))?")
_NOT_PROSE = "a, code, pre, script, form, h1, h2, h3, h4, .math, .cell, .statement-name"

Homes = dict[str, str]  # for each anchor, the page that has it


def link_pages(articles: dict[str, Tag]) -> None:
    """`articles` are the pages' texts, by their path in the site."""
    homes: Homes = {}
    for page, article in articles.items():
        for anchor, element in list(_targets(article, "/solutions/" in page)):
            if homes.setdefault(anchor, page) == page and not article.find(id=anchor):
                _mark(element, anchor)
    for page, article in articles.items():
        _link_mentions(article, page, homes)
        _link_exercises_and_solutions(article, page, homes)


def _link_mentions(article: Tag, page: str, homes: Homes) -> None:
    for text in article.find_all(string=_MENTION):
        if not text.parent.css.closest(_NOT_PROSE):
            pieces = [_link(words, anchor, page, homes) for anchor, words in _pieces(text)]
            text.replace_with(*pieces)


def _link_exercises_and_solutions(article: Tag, page: str, homes: Homes) -> None:
    directions = [("exercise", "solution", "The solution of"), ("solution", "exercise", "Back to")]
    for here, there, words in directions:
        for mark in article.select(f"span[id^={here}-]"):
            number = mark["id"].removeprefix(f"{here}-").replace("-", ".")
            if (anchor := _anchor(there, number)) in homes:
                line = Tag(name="p", attrs={"class": f"to-{there}"})
                line.append(_link(f"{words} Exercise {number}", anchor, page, homes))
                _close_exercise(mark.find_parent("section"), line)


def _link(text: str, anchor: str, page: str, homes: Homes) -> Tag | str:
    """From `page` to the anchor; or the plain text, if the book does not have that."""
    if anchor not in homes:
        return text
    path = ""
    if homes[anchor] != page:
        path = quote(posixpath.relpath(homes[anchor], posixpath.dirname(page) or "."))
    tag = Tag(name="a", attrs={"href": f"{path}#{anchor}"})
    tag.string = text
    return tag


def _anchor(kind: str, number: str) -> str:
    return f"{kind.lower()}-{number.replace('.', '-')}"


def _targets(article: Tag, is_solution: bool) -> Iterator[tuple[str, Tag]]:
    for formula in article.select("div.math"):
        for number in re.findall(rf"\\tag\{{({_NUMBER})\}}", formula.get_text()):
            yield _anchor("equation", number), formula
    for heading in article.select("h2, h3"):
        for kind, number in _NAME.findall(heading.get_text()):
            yield _anchor("solution" if is_solution else kind, number), heading
    # A result is named in bold where it is stated, or in brackets after its bold title.
    for bold in article.select("p > strong"):
        in_brackets = ""
        if bold.find_parent("blockquote") and isinstance(bold.next_sibling, NavigableString):
            in_brackets = re.match(r"( \([^()]*\))?", bold.next_sibling)[0]
        if name := _NAME.fullmatch(bold.get_text().rstrip(".")) or _NAME.search(in_brackets):
            bold["class"] = "statement-name"
            yield _anchor(*name.groups()), bold.parent


def _mark(element: Tag, anchor: str) -> None:
    mark = BeautifulSoup(f'<span id="{anchor}"></span>', "html.parser").span
    if "math" in element.get("class", []):
        element.insert_before(mark)  # MathJax would replace it inside
    else:
        element.insert(0, mark)


def _pieces(text: str) -> Iterator[tuple[str, str]]:
    """The text in pieces, each with the anchor that it names, if any."""
    end = 0
    for mention in _MENTION.finditer(text):
        equation, kind, number, joint, second = mention.groups("")
        yield "", text[end : mention.start()]
        first = mention[0].removesuffix(joint + second)
        yield _anchor(kind or "equation", number or equation), first
        if second:
            yield from [("", joint), (_anchor(kind, second), second)]
        end = mention.end()
    yield "", text[end:]


def _close_exercise(section: Tag, line: Tag) -> None:
    """The last exercise of a chapter is followed by its closing words, so go by its last box."""
    boxes = section.select(":scope > :is(div, details)")
    if boxes:
        boxes[-1].insert_after(line)
    else:
        section.append(line)
