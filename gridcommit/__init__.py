"""Unit commitment with a proof of how close to optimal each schedule is."""
