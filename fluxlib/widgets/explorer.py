"""Controls, a picture and a message, kept in step."""

import base64
from collections.abc import Callable
from threading import Timer
from typing import Any

import ipywidgets
import matplotlib.style
from IPython.display import display

from fluxlib.plots.style import STYLE
from fluxlib.widgets.canvas import Canvas
from fluxlib.widgets.controls import row
from fluxlib.widgets.messages import as_html, attempt

Draw = Callable[..., Any]
_BUSY_AFTER_SECONDS = 0.3
_BUSY_STYLE = """<style>
.fluxlib-explorer { position: relative }
.fluxlib-explorer::after { content: "computing…"; position: absolute; top: 50%; left: 2em;
  padding: 2px 10px; background: #333; color: white; visibility: hidden }
.fluxlib-busy::after { visibility: visible }
.fluxlib-busy img { opacity: 0.5 }
</style>"""


class Explorer:
    """A picture that is drawn again whenever a control changes. `with_controls` makes one.

    Whatever the function returns is shown as text under the picture, and so is every warning. If it
    fails, the picture is taken away and the error, kept in `error`, stands in its place.

    Parameters
    ----------
    draw
        It is called with the axes of the panels, and then each control's value by name.
    widths
        The relative widths of the panels.
    controls
        A dict of widgets by name.

    Examples
    --------
    >>> from fluxlib.widgets import Explorer, slider
    >>> explorer = Explorer(lambda ax, n: n**2, (1,), {"n": slider("n", 2, 1, 9)})
    >>> explorer.controls["n"].value = 3
    >>> explorer.messages
    [('note', '9')]
    """

    def __init__(
        self, draw: Draw, widths: tuple[float, ...], controls: dict[str, ipywidgets.Widget]
    ) -> None:
        self.controls = controls
        self.alt = ""
        self.error: Exception | None = None
        self.messages: list[tuple[str, str]] = []
        self.picture = ipywidgets.Image(format="png", layout={"max_width": "100%"})
        self.caption = ipywidgets.HTML()
        self.widget = ipywidgets.VBox(
            [row(*controls.values()), self.picture, self.caption, ipywidgets.HTML(_BUSY_STYLE)],
            layout={"align_items": "flex-start"},
        )
        self.widget.add_class("fluxlib-explorer")
        self._draw, self._widths = draw, widths
        self._canvas: Canvas | None = None
        self.refresh()
        for control in controls.values():
            control.observe(self.refresh, "value")

    def refresh(self, change: Any = None) -> None:
        # A quick frame is never marked: each mark makes the browser restyle the notebook twice.
        mark = Timer(_BUSY_AFTER_SECONDS, self.widget.add_class, ["fluxlib-busy"])
        mark.start()
        try:
            picture = self.frame(**{name: control.value for name, control in self.controls.items()})
            self.picture.value = picture
            self.picture.layout.display = None if picture else "none"
            self.caption.value = as_html(self.messages)
        finally:
            mark.cancel()
            mark.join()
            self.widget.remove_class("fluxlib-busy")

    def frame(self, /, **values: Any) -> bytes:
        """The PNG for these `values` of the controls. It also sets `messages` and `error`."""
        picture = b""

        def draw() -> Any:
            nonlocal picture
            if not (self._canvas and self._canvas.is_reusable):
                self._canvas = Canvas(self._widths)
            self._canvas.clear()
            note = self._draw(*self._canvas.axes, **values)
            picture = self._canvas.png()
            return note

        with matplotlib.style.context(STYLE):
            self.messages, self.error = attempt(draw)
        if self.error:
            self._canvas = None
        return picture

    def show(self, alt: str = "") -> None:
        """Show the explorer. `alt` says what it shows, for a reader who cannot see it."""
        self.alt = alt
        display(self, metadata={"image/png": {"alt": alt}} if alt else None)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """A live front end shows the widget; GitHub and nbviewer fall back on the picture."""
        settings = ", ".join(
            f"{control.description} = {control.value}"
            for control in self.controls.values()
            if control.value not in ((), "")
        )
        text = "\n".join([f"[{settings}]", *(text for _, text in self.messages)])
        bundle = self.widget._repr_mimebundle_() | {"text/plain": text}
        if self._canvas:
            with matplotlib.style.context(STYLE):
                still = self._canvas.png_with_caption(f"Run this cell to use the controls. {text}")
            bundle["image/png"] = base64.b64encode(still).decode()
        return bundle


def with_controls(*widths: float, **controls: ipywidgets.Widget) -> Callable[[Draw], Explorer]:
    """Turn a drawing function into an explorer, which a later cell can `show`.

    Parameters
    ----------
    widths
        The relative widths of the panels. The function receives their axes first.
    controls
        Widgets by name. The function receives the value of each under that name.

    Examples
    --------
    >>> from fluxlib.widgets import log_slider, with_controls
    >>> @with_controls(1, 2, beta=log_slider("β", 10, 1, 100))
    ... def penalty(left, right, beta):
    ...     return f"β = {beta:g}"
    >>> penalty.messages
    [('note', 'β = 10')]
    """
    return lambda draw: Explorer(draw, widths or (1,), controls)


def explore(*widths: float, **controls: ipywidgets.Widget) -> Callable[[Draw], Explorer]:
    """Like `with_controls`, with the same `widths` and `controls`, and show the explorer at once.

    >>> import fluxlib as fl
    >>> from fluxlib import plots
    >>> from fluxlib.widgets import explore, slider
    >>> ax = plots.panels()
    >>> @explore(n=slider("n", 2, 1, 9))
    ... def square(ax, n):
    ...     plots.mesh_lines(ax, fl.unit_square(n))
    <fluxlib.widgets.explorer.Explorer object at ...>
    """

    def shown(draw: Draw) -> Explorer:
        explorer = with_controls(*widths, **controls)(draw)
        explorer.show()
        return explorer

    return shown
