"""The objects of the proof, and convergence studies."""
