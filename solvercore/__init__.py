"""The mathematics of gridcommit. Private: programs use the `gridcommit` package."""
