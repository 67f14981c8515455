"""Print the book as a PDF, with the Chromium or Chrome that is installed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from book import TITLE, BookError

_BROWSERS = [  # Chrome first: on Ubuntu, Chromium may have no usable sandbox
    *("google-chrome", "chromium", "chromium-browser", "chrome", "msedge"),
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def find_browser() -> str:
    names = filter(None, [os.environ.get("CHROMIUM"), *_BROWSERS])
    browser = next(filter(None, map(shutil.which, names)), None)
    if browser is None:
        sys.exit("This needs Chromium or Chrome. Install one, or set CHROMIUM to its executable.")
    return browser


def print_book(browser: str, site: Path, contents: dict[str, list[str]]) -> None:
    """Twice: the browser cannot put page numbers into the contents, so the first run finds them."""
    # Imported here, since the tests of JupyterLab find their browser without the book's packages.
    from pypdf import PdfReader, PdfWriter

    from book.handout import Handout

    handout, page, pdf = Handout(site, contents), site / "handout.html", site / "course.pdf"
    numbers: dict[str, int] = {}
    for _ in range(2):
        page.write_text(handout.html(numbers), encoding="utf-8")
        _print(browser, page, pdf)
        reader = PdfReader(pdf)
        places = {name.lstrip("/"): place for name, place in reader.named_destinations.items()}
        numbers = {k: reader.get_destination_page_number(v) + 1 for k, v in places.items()}
    for name in handout.pages:
        if "/sheets/" in name:
            page.write_text(handout.sheet(name), encoding="utf-8")
            _print(browser, page, site / f"{name}.pdf")
    page.unlink()

    writer = PdfWriter(reader, incremental=True)
    writer.add_metadata({"/Title": TITLE})
    writer.add_outline_item("Contents", 1)
    parents: dict[int, Any] = {}
    for level, text, anchor in handout.headings:
        parents[level] = writer.add_outline_item(
            text, numbers[anchor] - 1, parents.get(level - 1), is_open=level == 0
        )
    writer.write(pdf)


def _print(browser: str, page: Path, pdf: Path) -> None:
    pdf.unlink(missing_ok=True)
    with TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [browser, "--headless", "--no-first-run", f"--user-data-dir={profile}", *QUIET]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            command.append("--no-sandbox")  # Chromium does not start as root otherwise
        command += ["--no-pdf-header-footer", "--disable-pdf-tagging", "--disable-gpu"]
        command += ["--virtual-time-budget=600000", f"--print-to-pdf={pdf}", page.as_uri()]
        result = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if not pdf.exists():
        raise BookError(f"{result.stderr}\nThe browser printed no PDF.")
