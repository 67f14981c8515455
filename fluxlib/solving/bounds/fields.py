"""The space in which τ is sought: vector fields of degree p - 1, each cell on its own.

A field is an array (cell, coordinate, polynomial). Its coefficients belong to a basis that is
orthonormal in ⟨a, b⟩ = ∫ a·b/k, so that product is the plain sum of products of coefficients.

Once their normal components are continuous, these are the fields of Brezzi, Douglas and Marini. For
p = 1 they are constants, which cannot balance a source. Then τ also has the part -Πf (x - x_T)/d
of Raviart and Thomas, with the centroid x_T. It is known, so it is not stored: `outflow` and
`unstored_energy` add it.
"""

import numpy as np

from fluxlib.arrays import Floats
from fluxlib.meshes import simplices
from fluxlib.meshes.facets import facet_table
from fluxlib.solving.bounds.data import Data, Source
from fluxlib.solving.bounds.polynomials import count, tensors


class Fields:
    """The linear algebra inside the cells. `equilibration` joins them across the facets.

    Attributes
    ----------
    basis : (cell, polynomial, polynomial)
        `field @ basis` has the coefficients in the cell's orthonormal polynomials ψ.
    facet_vertices : (corner, facet)
        Of all facets of the mesh.
    facets_of_cells : (cell, side)
        Side i is the facet opposite to corner i.
    areas : (cell, side, coordinate)
        The side's outward normal times its measure.
    per_facet
        How many polynomials span the normal component on a facet.
    """

    def __init__(self, data: Data) -> None:
        mesh, d, p = data.space.mesh, data.space.dimension, data.space.degree
        k, volumes = data.k, data.space.volumes[:, None, None]
        self._space, self._k, self._volumes = data.space, k, volumes
        polynomials, self.per_facet = count(d, p - 1), count(d - 1, p - 1)
        _, self._derivatives, traces = tensors(d, p)
        self._traces = traces[:, :polynomials, : self.per_facet]

        self.facet_vertices, facets_by_side = facet_table(mesh.t)
        self.facets_of_cells = facets_by_side.T
        # The gradients of the barycentric coordinates: (cell, corner, coordinate).
        self._slopes = simplices.barycentric_gradients(mesh.p[:, mesh.t]).T.copy()
        self.areas = -d * volumes * self._slopes

        orthonormalising = np.linalg.inv(np.linalg.cholesky(k.inverse_profile))
        self.basis = np.sqrt(k.lowest / volumes) * orthonormalising

        # D, which takes a field to (∇·τ, ψ) for the ψ of degree p - 2: (cell, ψ, coefficient).
        derivatives = self._derivatives[:, :polynomials, : count(d, p - 2)]
        # The chain rule. Here n is the cell, j a barycentric coordinate, i a Cartesian one, a the
        # field's polynomial, and b the ψ.
        of_psi = np.einsum("nji,jab->nbia", self._slopes[:, 1:], derivatives, optimize=True)
        integrated = volumes[..., None] * of_psi  # (cell, ψ, coordinate, polynomial)
        of_basis = integrated @ self.basis.mT[:, None]
        self._divergence = of_basis.reshape(mesh.nelements, -1, d * polynomials)
        # (DDᵀ)⁻¹D, whose rows are the shortest fields with a given divergence.
        gram = self._divergence @ self._divergence.mT
        self._inverse_divergence = np.linalg.inv(gram) @ self._divergence

    def gradient(self, v: Floats) -> Floats:
        """∇v in the polynomials ψ, as (cell, coordinate, polynomial), from v (cell, polynomial)."""
        by_barycentric = np.tensordot(v, self._derivatives, (1, 1))
        return self._slopes[:, 1:].mT @ by_barycentric

    def nearest(self, gradient: Floats) -> Floats:
        """The field that is nearest to k∇v. If k is constant on each cell, it is k∇v itself."""
        return self._volumes * gradient @ self.basis.mT

    def product_beyond(self, gradient: Floats, other_gradient: Floats) -> Floats | float:
        """⟨a, a*⟩ on each cell, where k∇v = nearest(∇v) + a, and likewise for w.

        If k varies within a cell, k∇v is not in our space, and a is orthogonal to that space. So
        this term completes both ⟨k∇v, k∇w⟩ and ⟨d, d*⟩.
        """
        left_out = self._k.profile - np.linalg.inv(self._k.inverse_profile)
        if not left_out.any():
            return 0.0
        return product(gradient @ (self._volumes * self._k.lowest * left_out), other_gradient)

    def imbalance(self, field: Floats, f: Source) -> Floats:
        """(f + ∇·τ, ψ) for the ψ of degree p - 2, as (cell, 1, polynomial)."""
        sources = self._volumes * f.coefficients[:, None, : self._divergence.shape[1]]
        return sources + field.reshape(len(field), 1, -1) @ self._divergence.mT

    def balanced(self, field: Floats, f: Source) -> Floats:
        """The field with -∇·τ = Πf that is nearest to the given one."""
        return field - (self.imbalance(field, f) @ self._inverse_divergence).reshape(field.shape)

    def outflow(self, field: Floats, f: Source) -> Floats:
        """∫ τ·n ψ on every facet, as (facet, polynomial). Between two cells it is the jump."""
        normal = self.areas @ field @ self.basis  # (cell, side, polynomial of the cell)
        moments = (normal.swapaxes(0, 1) @ self._traces).swapaxes(0, 1)  # (cell, side, polynomial)
        if self._space.degree == 1:  # the part that is not stored leaves equally through all sides
            moments = moments - self._volumes * f.coefficients[:, :1, None] / moments.shape[1]
        facets = self.facets_of_cells.ravel()
        return np.column_stack(
            [np.bincount(facets, moments[..., i].ravel()) for i in range(self.per_facet)]
        )

    def unstored_energy(self, f: Source) -> Floats | float:
        """For p = 1, ∫ |Πf (x - x_T)/d|²/k on each cell. That part is orthogonal to the rest."""
        if self._space.degree > 1:
            return 0.0
        mesh, d = self._space.mesh, self._space.dimension
        spread = mesh.p[:, mesh.t].var(axis=1).sum(axis=0) / (d + 2)  # the mean of |x - x_T|²
        return (
            (f.coefficients[:, 0] / d) ** 2 * self._space.volumes * spread / self._k.lowest.ravel()
        )

    def responses(self, has_multiplier: Floats) -> Floats:
        """The blocks of R in `equilibration`, as (cell, side, coefficient, polynomial on the side).

        Each is the field without divergence that one multiplier drives. `has_multiplier` is 0 or 1,
        in the shape (facet, 1).
        """
        cells, sides = self.facets_of_cells.shape
        areas = self.areas * has_multiplier[self.facets_of_cells]
        traces = np.tensordot(self.basis, self._traces, (2, 1)).swapaxes(1, 2)
        blocks = areas[..., None, None] * traces[:, :, None]  # those of Bᵀ
        blocks = blocks.reshape(cells, sides, -1, self.per_facet)
        divergences = np.einsum("nai,nsib->nsab", self._divergence, blocks)
        for psi in range(divergences.shape[2]):  # one at a time, to save memory
            shortest_field = self._inverse_divergence[:, psi]  # (cell, coefficient)
            amount = divergences[:, :, psi]  # (cell, side, polynomial on the side)
            blocks -= shortest_field[:, None, :, None] * amount[:, :, None, :]
        return blocks


def product(field: Floats, other_field: Floats) -> Floats:
    """⟨a, b⟩ = ∫ a·b/k on each cell."""
    return np.einsum("nia,nia->n", field, other_field)
