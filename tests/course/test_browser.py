"""Real JupyterLab in headless Chromium. Select it with `pytest -m browser`."""

import csv

import nbformat
import pytest
from lab import drag, jupyter_lab, only_explorer, run_all
from support import two_material_file

import fluxlib as fl

pytestmark = pytest.mark.browser


@pytest.fixture
def lab_url(tmp_path):
    with jupyter_lab(tmp_path) as url:
        yield url


def test_from_an_upload_to_a_saved_table(lab_url, page, tmp_path):
    from playwright.sync_api import expect

    expect.set_options(timeout=120_000)
    page.goto(lab_url.format("09_your_own_problem.ipynb"))
    run_all(page)
    loaded, solved = (
        page.locator(".jp-CodeCell", has_text=f"{name}.show")
        for name in ("own_mesh", "own_problem")
    )
    content = two_material_file(fl.unit_square(8)) + b"\n" * 11_000_000  # past the default limit
    with page.expect_file_chooser() as chooser:
        loaded.get_by_role("button", name="Upload").click()
    chooser.value.set_files({"name": "wall.msh", "mimeType": "text/plain", "buffer": content})
    expect(solved).to_contain_text("wall.msh")

    box = solved.locator(".widget-hbox .widget-hbox", has_text="steel").locator("input").first
    box.fill("4")
    box.press("Enter")
    expect(solved).to_contain_text("1.600")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator(".fluxlib-action", has_text="Saved my_flux.csv")).to_have_count(1)
    with (tmp_path / "my_flux.csv").open(encoding="utf-8") as file:
        hot = [float(row["flux"]) for row in csv.DictReader(file) if row["part"] == "hot"]
    assert hot == pytest.approx([1 / (1 / 8 + 1 / 2)] * 8)
    page.get_by_role("button", name="Refine", exact=True).click()
    expect(page.locator(".fluxlib-action", has_text="error bar")).to_contain_text("1.6000")


def test_pictures_move_during_a_drag(lab_url, page):
    from playwright.sync_api import expect

    explorer = only_explorer(page, lab_url.format("02_nitsche.ipynb"))
    # Slowly, so that the machine's speed does not matter. benchmarks/drag.py drags quickly.
    during, after = drag(page, explorer, 0.5, 1, seconds=12)
    assert len(set(during)) >= 10 and len(after) <= 2
    expect(explorer).to_contain_text("flux error 132.")
    # However many frames are dropped on the way, the same value ends in the same picture.
    in_haste, after_haste = drag(page, explorer, 0, 1, seconds=0.2)
    assert (in_haste + after_haste)[-1] == (during + after)[-1]


def test_a_slow_explorer_drops_frames_and_shows_that_it_is_busy(lab_url, page, tmp_path):
    from playwright.sync_api import expect

    source = (
        "import time\nfrom fluxlib.widgets import explore, slider\n"
        "@explore(beta=slider('β', 0, 0, 100))\n"
        "def slow(ax, beta):\n    time.sleep(3 if beta == 99 else 0.7)\n"
        "    ax.set_title(beta)\n    return f'at {beta}.'"
    )
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)], metadata=kernel)
    nbformat.write(notebook, tmp_path / "slow.ipynb")
    explorer = only_explorer(page, lab_url.format("slow.ipynb"))
    _, after = drag(page, explorer, 0, 1, seconds=2)
    assert 1 <= len(after) <= 2
    expect.set_options(timeout=120_000)
    expect(explorer).to_contain_text("at 100.")
    explorer.locator(".noUi-handle").press("ArrowLeft")
    expect(page.locator(".fluxlib-busy")).to_have_count(1)
    expect(page.locator(".fluxlib-busy")).to_have_count(0)


def test_sliders_change_the_one_picture(lab_url, page):
    from playwright.sync_api import expect

    expect.set_options(timeout=120_000)
    page.goto(lab_url.format("02_nitsche.ipynb"))
    cell = page.locator(".jp-CodeCell", has_text="penalty_and_mesh.show")
    expect(cell.locator("img")).to_have_count(1)  # the stored picture, before anything has run
    run_all(page)
    explorer = cell.locator(".fluxlib-explorer")
    expect(explorer).to_contain_text("flux error 1.65,")

    def move(label, value, expected_text):
        readout = explorer.locator(".widget-slider", has_text=label).locator(".widget-readout")
        readout.fill(value)
        readout.press("Enter")
        expect(explorer).to_contain_text(expected_text)

    def picture():
        expect(cell.locator("img")).to_have_count(1)
        return cell.locator("img").evaluate(
            """async image => {
                await image.decode();
                const canvas = document.createElement("canvas");
                [canvas.width, canvas.height] = [image.naturalWidth, image.naturalHeight];
                canvas.getContext("2d").drawImage(image, 0, 0);
                return canvas.toDataURL();
            }"""
        )

    pictures = [picture()]
    explorer.locator(".widget-slider", has_text="mesh level").locator(".noUi-handle").press(
        "ArrowRight"
    )
    expect(explorer).to_contain_text("flux error 0.8208,")
    pictures.append(picture())
    move("β", "100", "flux error 6.551,")
    pictures.append(picture())
    move("β", "1", "beta > 1.5649")
    pictures.append(picture())
    assert len(set(pictures)) == 4
    expect(
        page.locator("[data-mime-type='application/vnd.jupyter.stderr'], mjx-merror")
    ).to_have_count(0)
