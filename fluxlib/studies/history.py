"""The record of an adaptive run."""

import math
from typing import Any

import numpy as np
from skfem import Mesh

from fluxlib.files.tables import Table
from fluxlib.meshes.sheets import Sheets


class History(Table):
    """One row for each mesh: its vertices, the total, and the total's error bar."""

    def __init__(self, tolerance: float, first_mesh: Mesh) -> None:
        sure_digits = math.ceil(-math.log10(tolerance))
        formats = ["", f"#.{sure_digits + 2}g", ".1e"]
        super().__init__(["vertices", "total flux", "error bar"], [], formats)
        # The footnote warns that the bounds are about the meshed polygon. Walls that run along the
        # axes stand for no curve, so they get none. Students' copies of notebook 12 rely on that.
        self._has_footnote = not Sheets(first_mesh).run_along_the_axes()

    def plot(self, ax: Any = None) -> Any:
        """Draw the error bar against the number of vertices, on `ax` or on new axes."""
        from fluxlib.plots import against_h, panels  # numerical code does not load matplotlib

        ax = panels() if ax is None else ax
        ax.set_ylim(np.finfo(float).eps, 1)  # for a history whose bars are all zero or infinite
        ax.set_autoscaley_on(any(0 < bar < np.inf for bar in self["error bar"]))
        ax.set_xlim(self["vertices"][0] / 1.3, self["vertices"][-1] * 1.3)
        curves = {"error bar": self["error bar"]}
        against_h(
            ax, self["vertices"], curves, xlabel="number of vertices", ylabel="error of total"
        )
        return ax
