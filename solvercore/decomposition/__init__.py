"""The problem split by unit: prices on the coupling rows, and a master LP over unit schedules."""
