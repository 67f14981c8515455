import base64
import io
import threading
import warnings

import numpy as np
import pytest
from PIL import Image

import fluxlib as fl
from fluxlib import plots
from fluxlib.widgets import Explorer, log_slider, slider, text_box


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)), dtype=int)


def make_explorer(beta=10):
    def draw(left, right, beta, u):
        solution = fl.solve(fl.Problem.manufactured(u), fl.unit_square(8), fl.Nitsche(beta))
        plots.field(left, solution.mesh, solution.u, (-2, 2))
        plots.flux(right, solution)
        right.set(ylim=(-15, 15), title=f"beta = {beta:g}")
        return f"error {solution.flux_error():.4g}"

    controls = {"beta": log_slider("β", beta, 0.1, 100), "u": text_box("u", "cos(2pi(x - y))")}
    return Explorer(draw, (1, 2), controls)


def test_a_move_gives_the_picture_of_a_fresh_start():
    explorer = make_explorer()
    before = pixels(explorer.picture.value)
    explorer.controls["beta"].value = 2
    assert not np.array_equal(pixels(explorer.picture.value), before)
    np.testing.assert_array_equal(
        pixels(explorer.picture.value), pixels(make_explorer(2).picture.value)
    )


def test_a_slow_frame_is_marked_as_busy_until_it_ends_even_in_an_error():
    marked = threading.Event()

    def draw(ax, slow):
        if slow:
            raise fl.InputError("marked" if marked.wait(60) else "never marked")

    explorer = Explorer(draw, (1,), {"slow": slider("slow", 0, 0, 1)})
    explorer.widget.observe(lambda change: marked.set(), "_dom_classes")
    explorer.controls["slow"].value = 1
    assert str(explorer.error) == "marked" and "fluxlib-busy" not in explorer.widget._dom_classes


def test_below_the_threshold_it_draws_and_says_why():
    explorer = make_explorer()
    explorer.controls["beta"].value = 1
    assert explorer.picture.value and "1.5649" in explorer.caption.value
    explorer.controls["beta"].value = 5
    assert "1.5649" not in explorer.caption.value


def test_an_error_replaces_the_picture_as_plain_text():
    explorer = make_explorer()
    explorer.controls["u"].value = "x < <"
    assert not explorer.picture.value and explorer.picture.layout.display == "none"
    assert "&lt;" in explorer.caption.value and "error 3.41" not in explorer.caption.value
    explorer.controls["u"].value = "x"
    assert explorer.picture.value and explorer.error is None


@pytest.mark.slow
def test_moves_leave_no_artists_behind():
    explorer = make_explorer()
    figure = explorer._canvas.figure
    count = len(figure.findobj())
    for beta in range(3, 13):
        explorer.controls["beta"].value = beta
    assert len(figure.findobj()) == count


def test_one_output_holds_the_widget_a_picture_and_the_numbers():
    bundle = make_explorer()._repr_mimebundle_()
    assert "application/vnd.jupyter.widget-view+json" in bundle
    assert pixels(base64.b64decode(bundle["image/png"])).std() > 10
    assert "error 3.41" in bundle["text/plain"]


def test_a_dependencys_warning_stays_out_of_the_caption():
    def draw(ax):
        warnings.warn_explicit("old name", UserWarning, "/lib/site-packages/pyparsing/core.py", 1)
        warnings.warn("going away", DeprecationWarning, 1)
        warnings.warn_explicit("the reader's own", UserWarning, "cell.py", 1)

    assert Explorer(draw, (1,), {}).messages == [("warning", "the reader's own")]


CHANGES = {
    "tick labels": lambda ax, n: ax.set_xticks([0, 1], ["a", str(n)]),
    "minor labels": lambda ax, n: ax.set_yticks([0.33], [str(n)], minor=True),
    "named bars": lambda ax, n: ax.bar(["a", f"b{n}"], [1, 2]),
    "side title": lambda ax, n: ax.set_title(str(n), loc="left"),
    "vanishing title": lambda ax, n: n == 1 and ax.set_title("first", loc="right"),
    "figure title": lambda ax, n: ax.figure.suptitle(str(n)),
    "second axis": lambda ax, n: ax.twinx().plot([0, 1], [0, n]),
    "inset": lambda ax, n: ax.inset_axes((0.5, 0.5, 0.4, 0.4)).plot([0, n / 3, 1]),
    "background": lambda ax, n: ax.set_facecolor(str(n / 3)),
}


@pytest.mark.slow
@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_what_is_not_data_follows_a_move_too(change):
    def draw(ax, n):
        ax.plot([0, 1])
        change(ax, n)

    moved, fresh = (Explorer(draw, (1,), {"n": slider("n", n, 1, 3)}) for n in (1, 2))
    moved.controls["n"].value = 2
    assert moved.error is None
    np.testing.assert_array_equal(pixels(moved.picture.value), pixels(fresh.picture.value))


def test_a_logarithmic_slider_cannot_start_below_its_range():
    assert log_slider("a", 0, 0.1, 3).value == pytest.approx(0.1)
