"""Machinery: finite element spaces, and their values at quadrature points."""

from fluxlib.spaces.assembly import basis_functions
from fluxlib.spaces.cell_data import CellConductivity, CellDatum
from fluxlib.spaces.facet_rules import FacetRule, InteriorRule, Trace, interior_facets, resized
from fluxlib.spaces.quadrature import SimplexRule, dense_rule, endpoint_rule, simplex_rule
from fluxlib.spaces.rules import Rule, cell_rules
from fluxlib.spaces.space import ELEMENTS, Space, space_on
