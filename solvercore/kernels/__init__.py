"""Numba kernels: short, free of the GIL and of allocation, and cached on disk.

Shapes use N for thermal units and T for periods. Prices are [2 T]: energy, then reserve.
"""
