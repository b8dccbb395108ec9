"""Kernels of whale search. Equations are those of Yang and Yang (2021)."""
