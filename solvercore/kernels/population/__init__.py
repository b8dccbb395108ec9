"""Kernels that the population methods share. Each works on one individual, in one thread's scratch."""
