"""From what a reader types to a function that can be evaluated on a mesh."""

from fluxlib.formulas.formula import Formula
from fluxlib.formulas.vocabulary import COORDINATES

__all__ = ["COORDINATES", "Formula"]
