"""Meshes are plain scikit-fem meshes. Here they are made, read, checked and taken apart."""
