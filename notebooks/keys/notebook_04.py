"""The keys to the exercises of notebook 4, on the dual problem."""

import numpy as np

import fluxlib as fl
from fluxlib.exercises import Key, rate_key

GENERIC = fl.Problem.manufactured("exp(x)*sin(2*y + 3/10)")


def spike_growth(coarse: int = 16, fine: int = 64) -> Key:
    def ratio(n: int) -> float:
        dual = fl.solve_dual(np.eye(4 * n)[n], fl.unit_square(n), fl.Nitsche(10))
        return dual.gradient_norm() / dual.psi_norm()

    factor = ratio(fine) / ratio(coarse)
    slips = {
        "That is the factor for the square of the ratio.": factor**2,
        "‖∇φ_h‖ does stay put, but ‖ψ‖ shrinks with the facet.": 1,
        "That is the root of the factor. It is ‖ψ‖² that is proportional to h.": factor**0.5,
    }
    return Key(factor, slips, 0.05)


def gradient_data_form() -> Key:
    on = fl.solve_dual(0, fl.unit_square(3)).boundary
    random = np.random.default_rng(0)
    v, psi = on.basis() @ random.normal(size=on.space.size), random.normal(size=len(on.weights))
    slips = {
        "The sign is flipped: m(u - u_h) must be (n·∇u_h - σ, ψ).": lambda psi, v, on: on.inner(
            psi, v.dn
        ),
        "That belongs to Nitsche's flux. The plain gradient has no penalty term.": fl.Nitsche(
            10
        ).data_form,
    }
    return Key(lambda psi, v, on: -on.inner(psi, v.dn), slips, observe=lambda m: m(psi, v, on))


def smooth_psi_rate() -> Key:
    return rate_key(
        (32, 64, 128),
        lambda n: fl.solve(GENERIC, fl.unit_square(n), fl.Nitsche(10)).functional_error("1 + x y"),
        {"That is the rate for the worst ψ. Keep ψ = 1 + xy fixed as the mesh is refined.": 1},
    )


def smooth_psi_error() -> Key:
    solution = fl.solve(GENERIC, fl.unit_square(32), fl.Nitsche(10))
    slips = {"That is the whole L² error. Test it with ψ.": solution.flux_error()}
    return Key(fl.error_representation(solution, "1 + x y").left, slips, 0.02)


def extrapolated() -> Key:
    start, rate = smooth_psi_error().right, smooth_psi_rate().right
    slips = {"That assumes the rate 1. Measure the rate.": start / 10**1}
    return Key(start / 10**rate, slips, 0.2)


KEYS = {
    "4.1": spike_growth,
    "4.1b": lambda: spike_growth(10, 70),
    "4.2": gradient_data_form,
    "4.3": smooth_psi_rate,
    "4.3b": smooth_psi_error,
    "4.3c": extrapolated,
}
