"""Real JupyterLab in headless Chromium. Select it with `pytest -m browser`."""

import nbformat
import pytest
from lab import drag, jupyter_lab, only_explorer, run_all, settled
from support import NUMBERED, balcony_in_millimetres

pytestmark = pytest.mark.browser

PIXELS = """async image => {
    await image.decode();
    const canvas = document.createElement("canvas");
    [canvas.width, canvas.height] = [image.naturalWidth, image.naturalHeight];
    canvas.getContext("2d").drawImage(image, 0, 0);
    return canvas.toDataURL();
}"""


@pytest.fixture
def lab_url(page, tmp_path):
    with jupyter_lab(tmp_path) as url:
        yield url
        page.close()  # the server may not stop while a page is talking to it


def test_from_an_upload_to_a_saved_summary(lab_url, page, tmp_path):
    from playwright.sync_api import expect

    expect.set_options(timeout=120_000)
    page.goto(lab_url.format("09_your_own_problem.ipynb"))
    run_all(page)
    loaded, solved = (
        page.locator(".jp-CodeCell", has_text=f"{name}.show")
        for name in ("own_mesh", "own_problem")
    )

    def upload(name, content):
        with page.expect_file_chooser() as chooser:
            loaded.get_by_role("button", name="Upload").click()
        chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})
        expect(solved).to_contain_text(name)

    def fill_in(name, *texts, kind=None):
        row = solved.locator(".widget-hbox .widget-hbox", has_text=name)
        if kind:
            row.locator("select").select_option(kind)
            expect(row).to_contain_text("u∞ =")
        for number, text in enumerate(texts):
            row.locator("input").nth(number).fill(text)
            row.locator("input").nth(number).press("Enter")

    upload("wall.msh", balcony_in_millimetres(2) + b"\n" * 11_000_000)  # past the default limit
    expect(solved).to_contain_text("Choose the unit")
    loaded.get_by_label("drawn in").select_option("mm")
    expect(loaded).to_contain_text("The model measures 2.6 × 2.2 m")
    expect(solved).not_to_contain_text("Choose the unit")
    fill_in("Inside", "1/0.13", "20", kind="convection")
    fill_in("Outside", "25", "-10", kind="convection")
    for name, k in {"Brick": "0.7", "Mineral wool": "0.035", "Concrete": "2.3"}.items():
        fill_in(name, k)
    upload("finer.msh", balcony_in_millimetres(4))

    refine = page.locator(".fluxlib-action", has_text="Refine")
    refine.get_by_label("until").select_option("1e-3")
    refine.get_by_role("button").click()
    expect(refine).to_contain_text("The total through 'Inside' meets the tolerance")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator(".fluxlib-action", has_text="Saved my_flux.csv")).to_have_count(1)
    lines = (tmp_path / "my_flux.txt").read_text("utf-8").splitlines()
    [row] = [line.split() for line in lines if "Inside" in line and "guaranteed" in line]
    assert "finer.msh" in lines[0] and 37.06 < float(row[3]) < 37.098 < float(row[4]) < 37.14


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
    page.goto(lab_url.format("slow.ipynb"))
    explorer = only_explorer(page)
    _, after = drag(page, explorer, 0, 1, seconds=2)
    assert 1 <= len(after) <= 2
    expect.set_options(timeout=120_000)
    expect(explorer).to_contain_text("at 100.")
    explorer.locator(".noUi-handle").press("ArrowLeft")
    expect(page.locator(".fluxlib-busy")).to_have_count(1)
    expect(page.locator(".fluxlib-busy")).to_have_count(0)


def test_the_explorer_of_notebook_2(lab_url, page):
    """One test of three things, since most of its time goes into running the notebook."""
    from playwright.sync_api import expect

    expect.set_options(timeout=120_000)
    page.goto(lab_url.format("02_nitsche.ipynb"))
    cell = page.locator(".jp-CodeCell", has_text="penalty_and_mesh.show")
    expect(cell.locator("img")).to_have_count(1)  # the stored picture, before anything has run
    explorer = only_explorer(page)
    check_that_sliders_change_the_one_picture(cell, explorer)
    check_that_pictures_move_during_a_drag(page, explorer)
    # Some settings of JupyterLab leave out the cells that are not in view, with their errors.
    expect(page.locator(".jp-Cell")).to_have_count(len(nbformat.read(NUMBERED["02"], 4).cells))
    errors = page.locator("[data-mime-type='application/vnd.jupyter.stderr'], mjx-merror")
    expect(errors).to_have_count(0)


def test_the_sliders_of_the_flat_wall_follow_a_drag(lab_url, page):
    from playwright.sync_api import expect

    expect.set_options(timeout=120_000)
    page.goto(lab_url.format(NUMBERED["04b"].name))
    run_all(page)
    expect(page.locator(".fluxlib-explorer")).to_have_count(2)
    for label, caption in [("β", "energy 88.90,"), ("exponent p", "first factor by 2.00")]:
        explorer = settled(page, page.locator(".fluxlib-explorer", has_text=label))
        during, after = drag(page, explorer, 0.3, 1, seconds=6, pause=0.1, label=label)
        assert len(set(during)) >= 4 and len(after) <= 2
        expect(explorer).to_contain_text(caption)
    errors = page.locator("[data-mime-type='application/vnd.jupyter.stderr'], mjx-merror")
    expect(errors).to_have_count(0)


def test_a_citation_reaches_its_entry_and_markdown_opens_rendered(lab_url, page):
    from playwright.sync_api import expect

    expect.set_options(timeout=60_000)
    page.goto(lab_url.format("17_your_own_equation.ipynb"))
    page.get_by_role("link", name="Hughes and co-workers").click()
    entry = page.locator(".jp-MarkdownViewer h2", has_text="Hughes, Engel")
    expect(entry).to_be_in_viewport()
    page.locator(".jp-DirListing-item", has_text="17_your").click()
    page.keyboard.type("symptoms")  # the list draws only the rows in view
    page.locator(".jp-DirListing-item", has_text="symptoms.md").dblclick()
    expect(page.locator(".jp-MarkdownViewer h1", has_text="My flux looks wrong")).to_be_visible()


def check_that_sliders_change_the_one_picture(cell, explorer):
    from playwright.sync_api import expect

    level = explorer.locator(".widget-slider", has_text="mesh level").locator(".noUi-handle")
    beta = explorer.locator(".widget-slider", has_text="β").locator(".widget-readout")
    pictures = set()

    def note_picture(caption):
        expect(explorer).to_contain_text(caption)
        expect(cell.locator("img")).to_have_count(1)
        pictures.add(cell.locator("img").evaluate(PIXELS))

    note_picture("flux error 1.65,")
    level.press("ArrowRight")
    note_picture("flux error 0.8208,")
    for value, caption in [("100", "flux error 6.551,"), ("1", "beta > 1.5649")]:
        beta.fill(value)
        beta.press("Enter")
        note_picture(caption)
    assert len(pictures) == 4
    level.press("ArrowLeft")


def check_that_pictures_move_during_a_drag(page, explorer):
    from playwright.sync_api import expect

    # Slowly, so that the machine's speed does not matter. benchmarks/drag.py drags quickly.
    during, after = drag(page, explorer, 0.5, 1, seconds=12, pause=0.1)
    assert len(set(during)) >= 10 and len(after) <= 2
    expect(explorer).to_contain_text("flux error 132.")
    # However many frames are dropped on the way, the same value ends in the same picture.
    in_haste, after_haste = drag(page, explorer, 0, 1, seconds=0.2)
    assert (in_haste + after_haste)[-1] == (during + after)[-1]
