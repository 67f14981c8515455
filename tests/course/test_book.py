"""The built book in headless Chromium. Run `course.py book --pdf`, then `pytest -m browser`."""

import json
import re
import threading
import unicodedata
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import pytest
from support import NOTEBOOKS, NUMBERED, ROOT, SHEETS, WITH_EXERCISES

from book.exercises import export
from fluxlib.exercises import verdict
from fluxlib.exercises.judge import judge
from fluxlib.exercises.keys import find_key

pytestmark = pytest.mark.browser
BOOK = ROOT / "build" / "book"
# One page of each kind, since axe-core takes seconds for each.
AUDITED = r"index|02_nitsche|/09_|docs/problems|references"

INSPECT = r"""async () => {
    await window.MathJax?.startup?.promise;
    document.querySelectorAll("article details").forEach(details => details.open = true);
    const all = selector => [...document.querySelectorAll(selector)];
    const scrolls = element => ["auto", "scroll"].includes(getComputedStyle(element).overflowX);
    const offPage = element => {
        if (element.getBoundingClientRect().right <= innerWidth + 1) return false;
        let box = element.parentElement;
        while (box.tagName != "ARTICLE" && !scrolls(box)) box = box.parentElement;
        return box.tagName == "ARTICLE" || offPage(box);
    };
    const prose = document.documentElement.cloneNode(true);  // with the title and the sidebars
    prose.querySelectorAll("pre, code, mjx-container, script, style").forEach(e => e.remove());
    return {
        links: all("a[href]").map(a => a.href),
        ids: all("[id]").map(element => element.id),
        faults: [
            ...all("mjx-merror, mjx-mtext[style*='color: red']").map(e => "math: " + e.outerHTML),
            ...(prose.textContent.match(/.{0,30}(\$|\\[a-z(\[]).{0,30}/g) ?? [])
                .map(text => "raw TeX: " + text),
            ...all("article img").filter(i => i.alt.length < 30 || i.alt.includes("_images/"))
                .map(image => "no text: " + image.src),
            ...all("article img").filter(i => !i.naturalWidth).map(i => "no picture: " + i.src),
            ...all("article :is(mjx-math, table, img, label)").filter(offPage)
                .map(element => "off the page: " + element.outerHTML.slice(0, 200)),
            ...all(".cell_input pre")
                .filter(code => innerWidth > 1000 && code.scrollWidth > code.clientWidth)
                .map(code => "clipped: " + code.textContent.slice(0, 80)),
            ...all("div.math, .output.text_html")
                .filter(box => innerWidth > 1000 && box.scrollWidth > box.clientWidth + 1)
                .map(box => "clipped: " + box.textContent.slice(0, 80)),
            ...(document.documentElement.scrollWidth > innerWidth ? ["the page scrolls"] : []),
        ],
    };
}"""


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture
def book(page):
    """The book's address. A request to another host fails the test."""
    assert (BOOK / "index.html").is_file(), "Build the book first: python3 course.py book --pdf"
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=BOOK))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    address, failures = f"http://127.0.0.1:{server.server_port}/", []

    def note_other_hosts(request):
        if not request.url.startswith((address, "blob:", "data:")):
            failures.append(request.url)

    page.on("request", note_other_hosts)
    page.on("response", lambda reply: reply.status >= 400 and failures.append(reply.url))
    page.on("pageerror", lambda error: failures.append(str(error)))
    yield address
    server.shutdown()
    server.server_close()
    assert [failure for failure in failures if not failure.endswith("favicon.ico")] == []


@pytest.fixture(params=[1400, 390])
def width(request, page):
    page.set_viewport_size({"width": request.param, "height": 900})
    page.set_default_timeout(20_000)
    return request.param


def serious_faults(page):
    from axe_playwright_python.sync_playwright import Axe

    # MathJax draws with thousands of elements, which it hides from screen readers itself.
    context = {"exclude": [["mjx-math"], ["mjx-assistive-mml"]]}
    # axe-core's preloading would ask for the style sheets' imports at wrong addresses.
    found = Axe().run(page, context, {"resultTypes": ["violations"], "preload": False})
    return [
        f"{fault['id']}: {fault['nodes'][0]['html'][:200]} {fault['nodes'][0]['failureSummary']}"
        for fault in found.response["violations"]
        if fault["impact"] in ("serious", "critical")
    ]


def test_every_page(book, page, width):
    page.emulate_media(color_scheme="dark" if width < 1000 else "light")
    names = [path.relative_to(BOOK).as_posix() for path in BOOK.rglob("*.html")]
    names = [name for name in names if not name.startswith(("_static", "search"))]
    assert {f"notebooks/{path.stem}.html" for path in NOTEBOOKS} < set(names)
    found = {}
    for name in names:
        page.goto(book + name)
        found[name] = page.evaluate(INSPECT)
        if re.search(AUDITED, name):
            found[name]["faults"] += serious_faults(page)
    assert {name: result["faults"] for name, result in found.items() if result["faults"]} == {}
    for link in {link for result in found.values() for link in result["links"]}:
        target, anchor = unquote(urlsplit(link).path[1:]), unquote(urlsplit(link).fragment)
        assert link.startswith(book) and (BOOK / target).is_file(), link
        assert not anchor or anchor in found[target]["ids"], link


CUT = """chosen => {
    document.querySelectorAll("article details").forEach(details => details.open = true);
    return [...document.querySelectorAll(chosen)]
        .filter(box => box.scrollWidth > box.clientWidth + 1)
        .map(box => `${box.scrollWidth} in ${box.clientWidth}: ${box.dataset.plain}`);
}"""


@pytest.mark.parametrize("font", ["DejaVu Sans", "Liberation Serif"])
def test_no_display_is_cut(book, page, font):
    """From a tablet up. On a phone, the theorems and the whole of the flat wall."""
    style = f"body, body :not(mjx-container, mjx-container *) {{ font-family: '{font}' }}"
    sheet = (BOOK / "_static" / "book.css").read_text("utf-8") + style
    page.route("**/book.css*", lambda route: route.fulfill(body=sheet, content_type="text/css"))
    cut = {}
    for path in sorted((BOOK / "notebooks").rglob("*.html")):
        page.goto(book + path.relative_to(BOOK).as_posix())
        page.evaluate("async () => { await window.MathJax?.startup?.promise }")
        on_a_phone = "div.math" if path.stem == NUMBERED["04b"].stem else "blockquote div.math"
        for width in (390, 768, 960, 992, 1200, 1280):  # the column is narrowest as a sidebar opens
            page.set_viewport_size({"width": width, "height": 900})
            if found := page.evaluate(CUT, on_a_phone if width < 768 else "div.math"):
                cut[path.stem, width] = found
    assert cut == {}


def test_beta_crosses_the_threshold(book, page):
    from playwright.sync_api import expect

    frames = set()
    page.on("request", lambda request: "/frames/" in request.url and frames.add(request.url))
    page.goto(book + "notebooks/02_nitsche.html")
    explorer = page.locator(".explorer")
    beta, picture = explorer.get_by_label("β"), explorer.locator("img")
    expect(explorer).to_contain_text("flux error 1.65,")
    assert len(frames) == 1
    before = picture.screenshot()

    beta.press("Home")
    expect(explorer.locator(".warning")).to_contain_text("beta > 1.5649")
    assert picture.screenshot() != before and len(frames) == 2
    beta.click(position={"x": beta.bounding_box()["width"] - 2, "y": 10})
    expect(explorer.locator(".warning")).to_have_count(0)


def test_a_reader_finds_a_chapter_an_equation_and_a_notebook(book, page, width):
    from playwright.sync_api import expect

    page.goto(book + "index.html")
    explorer = page.locator(".explorer")
    explorer.get_by_label("mesh level").press("ArrowRight")
    expect(explorer).to_contain_text("32 × 32 squares: flux error 0.8208")
    expect(explorer.locator(".panels div:visible")).to_have_count(2 if width < 600 else 0)

    chapter, menu = page.locator(".bd-sidenav a", has_text="14. Surface"), ".primary-toggle"
    if width > 1000:  # the menu starts open
        page.click(menu)
        expect(page.locator(".bd-sidenav a").first).not_to_be_in_viewport()
    page.click(menu)
    chapter.click()
    expect(page).to_have_title(re.compile("Surface stresses: What force"))

    with page.expect_download() as started:
        page.get_by_role("link", name="Download this notebook").click()
    assert started.value.path().read_bytes() == NUMBERED["14"].read_bytes()

    page.get_by_role("link", name="(2.7)").first.click()
    expect(page).to_have_url(book + "notebooks/02_nitsche.html#equation-2-7")
    expect(page.locator("#equation-2-7 + .math mjx-container")).to_be_in_viewport()


def test_an_answer_is_judged_and_leads_to_its_solution(book, page, width):
    from playwright.sync_api import expect

    page.goto(book + "notebooks/09_your_own_problem.html")
    box = page.locator("form[data-label='9.1']")
    for answer, reply in [("-725", "into the hole"), ("160pi/ln(2)", "9.1: right.")]:
        box.get_by_role("textbox").fill(answer)
        box.get_by_role("button").click()
        expect(box.get_by_role("status")).to_contain_text(reply)
    page.get_by_role("link", name="The solution of Exercise 9.1").click()
    expect(page.get_by_role("heading", name="Exercise 9.1")).to_be_in_viewport()


def verdicts_of_the_page(page, key, texts):
    return page.evaluate("([key, texts]) => texts.map(text => judge(key, text))", [key, [*texts]])


def test_every_box_judges_as_the_notebook_does(book, page):
    """Just inside and just outside the tolerance of the right answer, and at a known slip."""
    page.goto(book + "index.html")
    from bs4 import BeautifulSoup

    for path in map(NUMBERED.get, WITH_EXERCISES):
        text = (BOOK / "notebooks" / f"{path.stem}.html").read_text("utf-8")
        forms = BeautifulSoup(text, "html.parser").select("form.answer")
        assert len(forms) >= 3 and text.count("The solution of Exercise") == 3
        for form in forms:
            label, key = form["data-label"], json.loads(form["data-key"])
            own = find_key(label)()
            tries = [v + k * slack for v, slack, *_ in key["known"] for k in (-1.1, -0.9, 0.9, 1.1)]
            for answer, judged in zip(tries, verdicts_of_the_page(page, key, map(repr, tries))):
                assert tuple(judged) == judge(lambda own=own: own, answer), label


def test_the_page_reads_numbers_as_the_notebook_does(book, page):
    page.goto(book + "index.html")
    texts = ["1/2", " .5", "2^-1", "−1/2+1", "-2^2+4.5", "5e-1", "sqrt(1/4)", "1/2pi", "0,5", "x"]
    verdicts = verdicts_of_the_page(page, export(find_key("5.1")()), texts)
    for text, (status, _) in zip(texts, verdicts, strict=True):
        assert status == verdict("5.1", text).status, text


def test_search_shows_no_tex(book, page, width):
    from playwright.sync_api import expect

    searches = [
        ("octave", "Removing the logarithm"),
        ("weakly", "impose u = g weakly"),
        ("wiggles", "My flux looks wrong"),
    ]
    for word, title in searches:
        page.goto(book + f"search.html?q={word}")
        results = page.locator("#search-results")
        expect(results).to_contain_text("Search finished")
        expect(results).to_contain_text(title)
        page.wait_for_load_state("networkidle")
        assert results.locator(".context").count() and not re.search(r"[$\\]", results.inner_text())
    page.goto(book + "search.html?q=inflow+outflow+zzz")
    expect(page.locator("#search-results")).to_contain_text("No page has all of these words")
    assert serious_faults(page) == []
    page.locator("#symptoms-offer a").click()
    expect(page.locator("article h1")).to_contain_text("My flux looks wrong")


def test_the_pdf_has_true_contents_and_bookmarks():
    from pypdf import PdfReader
    from pypdfium2 import PdfDocument

    pdf = PdfReader(BOOK / "course.pdf")
    pages = PdfDocument(BOOK / "course.pdf")  # for the text, at which pypdf is very slow
    texts = [" ".join(page.get_textpage().get_text_bounded().split()) for page in pages]

    def flat(outline):
        return [m for item in outline for m in (flat(item) if isinstance(item, list) else [item])]

    def letters(text):
        return re.sub(r"\W", "", unicodedata.normalize("NFKC", text))

    marks = {mark.title: pdf.get_destination_page_number(mark) for mark in flat(pdf.outline)}
    contents = letters("".join(texts[1 : marks["The course"]]))
    chapters = [title for title in marks if re.match(r"\w+\. .*: .*\?$", title)]
    assert len(chapters) == len(NOTEBOOKS) and "Contributing" not in marks
    assert [k for k, text in enumerate(texts) if "\\(" in text] == []
    pointers = re.findall(r"solution of (Exercise [\w.]+) is on page (\d+)", " ".join(texts))
    on_sheets = sum(path.read_text("utf-8").count("# Exercise ") for path in SHEETS)
    assert len(pointers) == 3 * len(WITH_EXERCISES) + on_sheets
    assert all(name in texts[int(number) - 1] for name, number in pointers)
    symptoms = " ".join(texts[marks["My flux looks wrong"] :])
    cures = re.findall(r"(Ringing|Locking|Curved cells) \(page (\d+)\)", symptoms)
    assert len(cures) >= 3 and all(name in texts[int(number) - 1] for name, number in cures)
    assert "(page 000)" not in symptoms
    for title in [*chapters, "References"]:
        assert letters(title) in letters(texts[marks[title]]), title
        assert letters(f"{title}{marks[title] + 1}") in contents, title


@pytest.mark.parametrize("path", SHEETS, ids=lambda path: path.stem)
def test_a_sheet_prints_by_itself_without_hints(path):
    from pypdfium2 import PdfDocument

    pages = PdfDocument(BOOK / "notebooks" / "sheets" / f"{path.stem}.pdf")
    text = " ".join(page.get_textpage().get_text_bounded() for page in pages)
    assert len(pages) <= 2 and text.count(" points, ") >= path.read_text("utf-8").count(
        "# Exercise"
    )
    assert not re.search(r"Hint|solution of Exercise|\\\(|check\(", text)


def test_size():
    assert sum(path.stat().st_size for path in BOOK.rglob("*")) < 80e6
