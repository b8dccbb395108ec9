"""Hydro plants: the least water that meets the load, with every turbine in a stable zone."""
