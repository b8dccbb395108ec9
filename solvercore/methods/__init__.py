"""The methods. Each is a module with a `run(search)` function, listed in `registry`."""
