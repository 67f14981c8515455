"""A figure that is drawn again and again, at a fraction of the cost of a new one.

Most of a figure's cost is its layout, ticks and labels. They are rendered once and kept as a
background for as long as the axes stay put; each frame adds only the data.
"""

import io
import textwrap
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.category import UnitData
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterSciNotation, NullFormatter, ScalarFormatter
from PIL import Image

from fluxlib.plots.style import figure_size

_SIDES: Any = ("left", "center", "right")


class Canvas:
    """A row of axes outside pyplot, so that nothing is shown twice or kept alive by it."""

    def __init__(self, widths: tuple[float, ...]) -> None:
        self.figure = Figure(figsize=figure_size(len(widths)), layout="constrained")
        self._agg = FigureCanvasAgg(self.figure)
        self.axes: list[Axes] = list(
            self.figure.subplots(1, len(widths), squeeze=False, width_ratios=widths)[0]
        )
        self._background: Any = None
        self._frame: Any = None

    @property
    def is_reusable(self) -> bool:
        """Not once it has further axes, or texts of its own, which `clear` does not remove."""
        labels = {child.get_label() for ax in self.axes for child in ax.child_axes}
        extras = self.figure.texts or self.figure.legends or labels - {"colour bar"}
        return self.figure.axes == self.axes and not extras

    def clear(self) -> None:
        """Remove the data and keep the frame."""
        for ax in self.axes:
            for artist in _data(ax):
                artist.remove()
            for colour_bar in ax.child_axes:
                colour_bar.set_visible(False)
            ax.containers.clear()
            ax.set_axis_on()
            ax.set_prop_cycle(None)
            for side in filter(ax.get_title, _SIDES):
                ax.set_title("", loc=side)
            for axis in (ax.xaxis, ax.yaxis):
                if isinstance(axis.units, UnitData):  # or the names on it would pile up
                    axis.set_units(UnitData())
            ax.relim()
            ax.set_autoscale_on(True)

    def png(self) -> bytes:
        frame = [_frame(ax) for ax in self.axes]
        moving = [artist for ax in self.axes for artist in (*_data(ax), ax.title)]
        if frame == self._frame:
            self._agg.restore_region(self._background)
        else:
            self._render_background(moving)
            self._frame = frame
        for artist in moving:
            self.figure.draw_artist(artist)
        return _png(self._pixels(), compress_level=1)

    def png_with_caption(self, caption: str) -> bytes:
        """The last frame above a caption, compressed well: this one is stored in the notebook."""
        width = self.figure.get_figwidth()
        lines = [
            short
            for line in caption.splitlines()
            for short in textwrap.wrap(line, int(13.5 * width))
        ]
        strip = Figure(figsize=(width, 0.17 * len(lines) + 0.1), dpi=self.figure.dpi)
        strip.text(
            0.01,
            0.5,
            "\n".join(lines),
            size=8.5,
            family="monospace",
            color="0.25",
            va="center",
            parse_math=False,
        )
        below = FigureCanvasAgg(strip)
        below.draw()
        return _png(np.vstack([self._pixels(), np.asarray(below.buffer_rgba())]), optimize=True)

    def _render_background(self, moving: list[Artist]) -> None:
        self.figure.set_layout_engine("constrained")
        self.figure.draw_without_rendering()
        self.figure.set_layout_engine("none")
        self.figure.draw_without_rendering()
        for artist in moving:
            artist.set_animated(True)
        self._agg.draw()
        self._background = self._agg.copy_from_bbox(self.figure.bbox)

    def _pixels(self) -> Any:
        return np.asarray(self._agg.buffer_rgba())


def _png(rgba: Any, **options: Any) -> bytes:
    file = io.BytesIO()
    Image.fromarray(rgba).convert("RGB").save(file, "png", **options)
    return file.getvalue()


def _data(ax: Axes) -> list[Artist]:
    artists = [*ax.collections, *ax.patches, *ax.images, *ax.lines, *ax.texts, ax.get_legend()]
    return sorted((a for a in artists if a is not None), key=lambda artist: artist.get_zorder())


def _frame(ax: Axes) -> list[Any]:
    """All that the background depends on."""
    axes = [
        (axis.get_scale(), axis.get_label_text(), _ticks(axis)) for axis in (ax.xaxis, ax.yaxis)
    ]
    titles = ax.get_title("left"), bool(ax.get_title()), ax.get_title("right")
    legend = ax.get_legend()
    beside = legend is not None and legend.get_bbox_to_anchor().x0 >= ax.bbox.x1 - 1
    room = [text.get_text() for text in legend.get_texts()] if legend and beside else None
    bars = [child.get_ylim() for child in ax.child_axes if child.get_visible()]
    limits = ax.get_xlim(), ax.get_ylim(), ax.get_aspect(), ax.axison
    return [limits, axes, bars, room, titles, ax.get_facecolor()]


def _ticks(axis: Axis) -> list[Any]:
    """The places of the major ticks, and all texts that do not simply follow from the places."""
    ticks: list[Any] = [list(axis.get_majorticklocs())]
    ticker: Any
    for ticker in (axis.major, axis.minor):
        if type(ticker.formatter) not in (NullFormatter, ScalarFormatter, LogFormatterSciNotation):
            places = list(ticker.locator())
            ticks += [places, ticker.formatter.format_ticks(places)]
    return ticks
