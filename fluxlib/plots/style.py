"""One colour and one marker for each method, from Okabe and Ito's colour-blind-safe palette."""

from typing import Any

import matplotlib.style
from cycler import cycler
from matplotlib.axes import Axes

from fluxlib.methods import BarbosaHughes, CoarseMultiplier, JumpStabilized, Method, Nitsche

EXACT = "#000000"
MUTED = "#808080"
ACCENT = "#E69F00"  # data, and whatever is set beside a method for comparison
# For quantities that are not methods, so that the methods' colours keep one meaning.
TERM_COLORS = ("#332288", "#DDAA33", "#882255", "#56B4E9", "#777777", "#999933")

_METHODS = {
    Nitsche.name: {"color": "#0072B2", "marker": "o"},
    BarbosaHughes.name: {"color": "#D55E00", "marker": "s"},
    CoarseMultiplier.name: {"color": "#009E73", "marker": "^"},
    JumpStabilized.name: {"color": "#CC79A7", "marker": "D"},
}

# An opaque white background keeps figures legible on a dark theme.
_SETTINGS = {
    "figure.dpi": 100,
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.h_pad": 0.08,
    "figure.constrained_layout.w_pad": 0.08,
    "savefig.facecolor": "white",
    "font.size": 10,
    "mathtext.fontset": "dejavusans",
    "axes.titlesize": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=TERM_COLORS),
    "legend.fontsize": 9,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.85,
    "lines.linewidth": 1.5,
    "lines.markersize": 4.5,
}
STYLE: Any = ["default", _SETTINGS]  # the defaults first, whatever style the reader has chosen


def use_style() -> None:
    """Give all later figures the style of the course.

    >>> from fluxlib import plots
    >>> plots.use_style()
    """
    matplotlib.style.use(STYLE)


def style_of(method: Method | type[Method]) -> dict[str, Any]:
    """The colour and the marker of a `method`, as keyword arguments for `ax.plot`.

    >>> import fluxlib as fl
    >>> from fluxlib import plots
    >>> plots.style_of(fl.Nitsche)
    {'color': '#0072B2', 'marker': 'o'}
    """
    return dict(_METHODS.get(method.name, {"color": MUTED, "marker": "v"}))


def figure_size(count: int) -> tuple[float, float]:
    return {1: (5.6, 3.9), 2: (9.0, 3.6)}.get(count, (9.6, 3.3))


def panels(count: int = 1, **options: Any) -> Any:
    """A new figure in the course's style. Returns its axes, or a row of `count` of them.

    The `options` go to `pyplot.subplots`.

    >>> from fluxlib import plots
    >>> left, right = plots.panels(2, sharey=True)
    """
    from matplotlib import pyplot

    use_style()
    return pyplot.subplots(1, count, **{"figsize": figure_size(count), **options})[1]


def show(alt: str) -> None:
    """Show the current figure. `alt` says what it shows, for a reader who cannot see it.

    >>> import fluxlib as fl
    >>> from fluxlib import plots
    >>> problem = fl.Problem.manufactured("cos(2pi(x - y))")
    >>> solution = fl.solve(problem, fl.unit_square(16), fl.Nitsche(10))
    >>> plots.flux(plots.panels(), solution)
    >>> plots.show("The discrete flux follows the exact one.")
    Figure(560x390)
    """
    from IPython import get_ipython
    from IPython.core.pylabtools import select_figure_formats
    from IPython.display import display
    from matplotlib import pyplot

    if shell := get_ipython():  # otherwise only the inline backend would give a picture
        select_figure_formats(shell, "png")
    figure = pyplot.gcf()
    display(figure, metadata={"image/png": {"alt": alt}})
    pyplot.close(figure)


def plain_legend(ax: Axes, handles: list[Any], labels: list[str], **options: Any) -> None:
    """A legend for names that come from a reader: no dollar sign starts a formula."""
    legend = ax.legend(handles, [""] * len(labels), **options)
    for text, label in zip(legend.get_texts(), labels):
        text.set(text=label, parse_math=False)
