"""Solving a long horizon one window at a time, and making one audited schedule of the pieces."""
