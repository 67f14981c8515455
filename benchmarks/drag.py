"""Drag β in notebook 2 for two seconds, in JupyterLab in headless Chromium, and count pictures.

    python benchmarks/drag.py

The drags start at the default, β = 10, and go up to 1000 and down to 0.1 in turn.
"""

import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parent.parent
DRAGS = 20

if __name__ == "__main__":
    sys.path[:0] = [str(ROOT), str(ROOT / "tests")]
    from lab import SCREEN, drag, jupyter_lab, only_explorer

    from book.printing import QUIET, find_browser

    with (
        TemporaryDirectory() as folder,
        jupyter_lab(Path(folder), stderr=subprocess.DEVNULL) as url,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=find_browser(), args=QUIET)
        page = browser.new_page(viewport=SCREEN)
        page.set_default_timeout(120_000)
        page.goto(url.format("02_nitsche.ipynb"))
        explorer = only_explorer(page)
        drags = [drag(page, explorer, 0.5, end, seconds=2) for end in [1, 0] * (DRAGS // 2)]
    different = [len(set(during)) for during, _ in drags]
    print("different pictures in the drag:", *different, f"(median {median(different):g})")
    print("pictures after the release:", *(len(after) for _, after in drags))
