"""Time a move of β in the explorer of notebook 02 beside a plain `interact`, and watch memory.

    python benchmarks/slider.py

Both draw the same two panels and end with a PNG. The plain one makes a new figure each time and
renders it as the inline backend does; it is timed with fluxlib's own solver, which favours it.
"""

import gc
import time
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path

import ipywidgets
import matplotlib
import numpy as np
from IPython.core.pylabtools import print_figure
from matplotlib import pyplot
from matplotlib.axes import Axes

import fluxlib as fl
from fluxlib import plots
from fluxlib.widgets import Explorer, log_slider

PROBLEM = fl.Problem.manufactured("cos(2*pi*(x - y))")


def drawing(n: int) -> Callable[..., str]:
    def draw(left: Axes, right: Axes, beta: float) -> str:
        solution = fl.solve(PROBLEM, fl.unit_square(n), fl.Nitsche(beta))
        error = PROBLEM.exact.value(solution.mesh.p) - solution.u
        plots.field(left, solution.mesh, n**2 * error, limits=(-15, 15))
        plots.flux(right, solution)
        left.set_title("$(u - u_h)/h^2$ at the vertices")
        right.set(title="Flux", ylim=(-14, 16))
        return f"flux error {solution.flux_error():.4g}"

    return draw


def explorer_slider(n: int) -> ipywidgets.Widget:
    slider = log_slider("β", 10, 0.1, 1000)
    Explorer(drawing(n), (1, 1.9), {"beta": slider})
    return slider


def plain_slider(n: int) -> ipywidgets.Widget:
    def redraw(beta: float) -> None:
        left, right = plots.panels(2, width_ratios=(1, 1.9))
        drawing(n)(left, right, beta)
        print_figure(left.figure, "png")
        pyplot.close(left.figure)

    slider = log_slider("β", 10, 0.1, 1000)
    with redirect_stdout(StringIO()), redirect_stderr(StringIO()):  # it prints an erase code
        ipywidgets.interactive(redraw, beta=slider).clear_output = False
    return slider


def median_move(slider: ipywidgets.Widget, moves: int) -> float:
    seconds = []
    for beta in np.geomspace(2, 900, moves):
        start = time.perf_counter()
        slider.value = beta
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds))


def resident_mb() -> float:
    gc.collect()
    return int(Path("/proc/self/status").read_text().split("VmRSS:")[1].split()[0]) / 1024


if __name__ == "__main__":
    matplotlib.use("Agg")
    print("   n  explorer ms  plain ms  ratio")
    for n in (16, 32, 64):
        ours, plain = (median_move(make(n), 20) for make in (explorer_slider, plain_slider))
        print(f"{n:4}{1000 * ours:13.0f}{1000 * plain:10.0f}{ours / plain:7.2f}")
    slider = explorer_slider(32)
    median_move(slider, 10)
    before = resident_mb()
    median_move(slider, 200)
    print(f"resident memory before and after 200 moves: {before:.0f} MB, {resident_mb():.0f} MB")
