"""Start a JupyterLab and work it through a Playwright page, as a reader would."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parent.parent
SCREEN = {"width": 1400, "height": 1000}

# Only the files are kept during the drag: to decode them there would slow it down.
_RECORD = """image => {
    window.shown = [];
    window.files ??= new Map();
    window.makeUrl ??= URL.createObjectURL;
    URL.createObjectURL = file => { const url = makeUrl(file); files.set(url, file); return url; };
    image.onload = () => shown.push([performance.now(), image.src]);
    document.addEventListener("mouseup", () => window.released = performance.now(), true);
}"""
_FINGERPRINTS = """() => Promise.all(shown.map(async ([time, url]) => {
    const picture = await createImageBitmap(files.get(url));
    const sheet = new OffscreenCanvas(picture.width, picture.height).getContext("2d");
    sheet.drawImage(picture, 0, 0);
    const pixels = sheet.getImageData(0, 0, picture.width, picture.height).data;
    return [time - released, new Uint8Array(await crypto.subtle.digest("SHA-1", pixels)).join()];
}))"""


@contextmanager
def jupyter_lab(folder, **output):
    """Serve a copy of the notebooks from `folder`. Yields a URL with {} for a notebook's name."""
    shutil.copytree(ROOT / "notebooks", folder, dirs_exist_ok=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    token = secrets.token_hex()
    options = [
        f"--config={ROOT / 'binder' / 'jupyter_server_config.py'}",
        f"--port={port}",
        "--ip=127.0.0.1",
        "--no-browser",
        "--allow-root",
        "--expose-app-in-browser",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    private = {f"JUPYTER_{kind}_DIR": str(folder / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    environment = os.environ | private | {"JUPYTER_TOKEN": token}
    environment["JUPYTER_CONFIG_PATH"] = str(ROOT / "binder")  # as course.py sets it
    command = [sys.executable, "-m", "jupyterlab", *options]
    server = subprocess.Popen(command, cwd=folder, env=environment, **output)
    try:
        for _ in range(300):
            with socket.socket() as client:
                if client.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}/lab/tree/{{}}?token={token}"
    finally:
        server.terminate()
        server.wait(30)


def run_all(page):
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )
    page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")


def only_explorer(page):
    """Run the open notebook, and scroll to its one explorer."""
    run_all(page)
    return settled(page, page.locator(".fluxlib-explorer"))


def settled(page, explorer):
    explorer.wait_for()
    explorer.scroll_into_view_if_needed()
    page.wait_for_timeout(2000)  # the cells that come into view are laid out, and move it
    explorer.scroll_into_view_if_needed()
    return explorer


def drag(page, explorer, start, end, seconds, pause=0, label="β"):
    """Drag a slider between two fractions of its track, resting `pause` seconds after each move.

    Returns fingerprints of the pictures shown during the drag, and of those after the release.
    """
    slider = explorer.locator(".widget-slider", has_text=label).locator(".noUi-base")
    slider.hover()
    track = slider.bounding_box()

    def move_to(fraction):
        page.mouse.move(track["x"] + fraction * track["width"], track["y"] + track["height"] / 2)

    move_to(start)
    page.mouse.down()  # a click on the track brings the handle there, but does not grab it
    page.mouse.up()
    page.wait_for_timeout(2000)  # the picture of the starting point is not counted
    page.mouse.down()
    explorer.locator("img").evaluate(_RECORD)
    began = time.monotonic()
    while (done := (time.monotonic() - began) / seconds) < 1:
        move_to(start + done * (end - start))
        time.sleep(pause)
    move_to(end)
    page.mouse.up()
    page.wait_for_timeout(4000)
    shown = page.evaluate(_FINGERPRINTS)
    return [p for when, p in shown if when < 0], [p for when, p in shown if when >= 0]
