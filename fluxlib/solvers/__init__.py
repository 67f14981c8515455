"""From a problem, a mesh and a method to a linear system and its solution."""
