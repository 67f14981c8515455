"""Four ways to impose u = g weakly, one file each."""

from fluxlib.methods.barbosa_hughes import BarbosaHughes
from fluxlib.methods.base import Method, MultiplierMethod
from fluxlib.methods.coarse_multiplier import CoarseMultiplier
from fluxlib.methods.jump_stabilized import JumpStabilized
from fluxlib.methods.nitsche import Nitsche

__all__ = [
    "BarbosaHughes",
    "CoarseMultiplier",
    "JumpStabilized",
    "Method",
    "MultiplierMethod",
    "Nitsche",
]
