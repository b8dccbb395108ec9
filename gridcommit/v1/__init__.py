"""Stubs generated from `proto/gridcommit/v1` by `make stubs`."""
