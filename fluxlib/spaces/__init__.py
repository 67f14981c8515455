"""Finite element spaces, and their values at quadrature points in cells and on the boundary."""
