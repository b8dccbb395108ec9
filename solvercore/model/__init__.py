"""Cases, options and results as frozen dataclasses, field for field as in `proto/`.

Nothing here imports Numba or HiGHS.
"""
