"""Join the site's chapters into one page for printing, behind a title page and the contents."""

import json
import posixpath
import re
from datetime import date
from html import escape
from pathlib import Path
from string import Template
from urllib.parse import unquote, urlsplit

from bs4 import Tag

from book import ROOT, TITLE
from book.finishing import read_page

_FOR_THE_SCREEN = (
    ".headerlink, .downloads, form.answer, .needs-python, .to-exercise, .explorer input,"
    " details.hide"
)
_TO_A_SOLUTION = re.compile(r'<a href="#([^"]+)">The solution of [^<]+</a>')
_PAGE_OF = re.compile(r"(?<=\(page )@([^@ ]+)@")


def _filled(template: str, **values: object) -> str:
    head, body = (
        (ROOT / "book" / "templates" / name).read_text("utf-8") for name in ("print.html", template)
    )
    return Template(head + body).substitute(values, title=TITLE)


class Handout:
    """`headings` has the level, text and anchor of each part (0), chapter (1) and section (2)."""

    def __init__(self, site: Path, contents: dict[str, list[str]]) -> None:
        parts = {part: pages for part, pages in contents.items() if part != "Manual"}
        self.site, self.pages = site, [page for pages in parts.values() for page in pages]
        self.headings: list[tuple[int, str, str]] = []
        self.chapters: list[str] = []
        for part, pages in parts.items():
            self.headings.append((0, part, self._anchor(pages[0])))
            for page in pages:
                self._add(page, part, opens_part=page == pages[0])

    def _anchor(self, page: str, fragment: str = "") -> str:
        """In plain letters, which survive as the name of a place in the PDF."""
        return f"c{self.pages.index(page)}-{fragment.encode('ascii', 'ignore').decode()}"

    def _add(self, page: str, part: str, opens_part: bool) -> None:
        article, anchor = read_page(self.site / f"{page}.html").article, self._anchor(page)
        for element in article.select(_FOR_THE_SCREEN):
            element.extract()
        for details in article.select("details"):
            details["open"] = ""
        for element in article.select("[id]"):
            element["id"] = self._anchor(page, element["id"])
        for image in article.select("img"):
            image["src"] = posixpath.join(posixpath.dirname(page), image["src"])
        for link in article.select("a[href]"):
            self._point_inwards(link, page)

        for bold in article.select("p > strong"):
            if bold.get_text().startswith("Predict"):
                bold.parent["class"] = "predict"

        if part == "Symptoms":  # on paper, a link to a cure needs its page
            for link in article.select("a[href^='#']"):
                link.insert_after(f" (page @{link['href'][1:]}@)")

        title = article.h1.get_text()
        part_title = f'<p class="part">{escape(part)}</p>' if opens_part and title != part else ""
        if title != part:
            self.headings.append((1, title, anchor))
        if part not in ("Problem sheets", "Projects", "Solutions", "Symptoms", "References"):
            sections = [(h.get_text(), h.parent["id"]) for h in article.select("section > h2")]
            self.headings += [(2, *section) for section in sections]
        head = json.dumps(title.partition(": ")[0], ensure_ascii=False).replace("<", "\\3c ")
        self.chapters.append(
            f"<style>@page {anchor} {{ @top-right {{ content: {head} }} }}</style>"
            f'<article id="{anchor}" class="{escape(part)}" style="page: {anchor}">'
            f"{part_title}{article.decode_contents()}</article>"
        )

    def sheet(self, page: str) -> str:
        """One problem sheet by itself: its text, without hints, code or links."""
        article = read_page(self.site / f"{page}.html").article
        for element in article.select(f"{_FOR_THE_SCREEN}, details, .cell, .to-solution"):
            element.extract()
        for link in article.select("a"):
            link.unwrap()
        return _filled("sheet.html", text=article.decode_contents())

    def _point_inwards(self, link: Tag, page: str) -> None:
        address = urlsplit(link["href"])
        if address.scheme:
            return
        target = posixpath.normpath(posixpath.join(posixpath.dirname(page), unquote(address.path)))
        target = target.removesuffix(".html") if address.path else page
        if target in self.pages:
            link["href"] = f"#{self._anchor(target, unquote(address.fragment))}"
        else:
            link.unwrap()

    def html(self, page_numbers: dict[str, int]) -> str:
        """Without page numbers it is a draft, whose pictures take their room and are not drawn."""
        lines = [
            f'<a class="level-{level}" href="#{anchor}"><span>{escape(text)}</span>'
            f"<span>{page_numbers.get(anchor, '')}</span></a>"
            for level, text, anchor in self.headings
        ]
        chapters = _TO_A_SOLUTION.sub(
            lambda link: f"{link[0]} is on page {page_numbers.get(link[1], '000')}.",
            "\n".join(self.chapters),
        )
        chapters = _PAGE_OF.sub(lambda mark: str(page_numbers.get(mark[1], "000")), chapters)
        return _filled(
            "handout.html",
            date=date.today(),
            contents="\n".join(lines),
            chapters=chapters,
            pictures="visible" if page_numbers else "hidden",
        )
