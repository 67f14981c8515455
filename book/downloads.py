"""What a reader can take away: notebooks, the whole course, the PDF, and the way to Binder."""

import argparse
import shutil
from dataclasses import dataclass
from html import escape
from pathlib import Path
from urllib.parse import quote, urlsplit
from zipfile import ZIP_DEFLATED, ZipFile

from book import ROOT

# Named one by one, so that nothing else that lies in a lecturer's clone is published.
_FILES = "README.md LICENSE CITATION.cff course.py conftest.py pyproject.toml requirements.txt"
_FOLDERS = "notebooks fluxlib docs binder book tests tools benchmarks"


def course_files() -> list[Path]:
    """Relative to the root, and without hidden files."""
    files = [ROOT / name for name in _FILES.split()]
    files += [path for name in _FOLDERS.split() for path in sorted((ROOT / name).rglob("*"))]
    names = [path.relative_to(ROOT) for path in files if path.is_file()]
    return [name for name in names if not any(p.startswith((".", "__py")) for p in name.parts)]


def repository_address(text: str) -> str:
    address = urlsplit(text)
    if address.scheme != "https" or not address.netloc or "@" in address.netloc:
        raise argparse.ArgumentTypeError("give a public https:// address, without a password")
    return f"https://{address.netloc}{quote(address.path.rstrip('/').removesuffix('.git'))}"


@dataclass(frozen=True)
class Downloads:
    has_pdf: bool
    repository: str | None
    ref: str

    def of_the_course(self) -> str:
        links = [_link("Download the course (zip)", "course.zip", download=True)]
        if self.has_pdf:
            links.append(_link("Read it as a PDF", "course.pdf"))
        return _bar(links + self._online(""))

    def of_a_notebook(self, path: Path) -> str:
        links = [_link("Download this notebook", quote(path.name), download=True)]
        up = "../" * (len(path.relative_to(ROOT).parts) - 1)
        if self.has_pdf and path.parent.name == "sheets":
            links.append(_link("Print it (PDF)", quote(f"{path.stem}.pdf")))
        links.append(_link("How to run it", f"{up}index.html#get-the-notebooks"))
        return _bar(links + self._online(quote(path.relative_to(ROOT).as_posix())))

    def _online(self, file: str) -> list[str]:
        if not self.repository:
            return []
        address, ref = urlsplit(self.repository), quote(self.ref, safe="")
        source, binder = self.repository, f"git/{quote(self.repository, safe='')}"
        if address.netloc == "github.com":
            source += f"/blob/{quote(self.ref)}/{file}" if file else ""
            binder = f"gh{address.path}"
        opened = f"?urlpath=lab/tree/{file}" if file else ""
        return [
            _link("Run it on Binder", f"https://mybinder.org/v2/{binder}/{ref}{opened}"),
            _link("Source", source),
        ]

    def write(self, site: Path) -> None:
        with ZipFile(site / "course.zip", "w", ZIP_DEFLATED, strict_timestamps=False) as archive:
            for name in course_files():
                path = ROOT / name
                archive.write(path, Path("boundary-fluxes", name))
                if path.suffix == ".ipynb" and (site / name).with_suffix(".html").exists():
                    shutil.copyfile(path, site / name)


def _link(text: str, address: str, download: bool = False) -> str:
    return f'<a href="{escape(address)}"{" download" if download else ""}>{text}</a>'


def _bar(links: list[str]) -> str:
    return f'<p class="downloads">{" ".join(links)}</p>'
