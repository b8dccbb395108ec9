"""Kernels that repair, score and code the individuals of the thermal population methods."""
