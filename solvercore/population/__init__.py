"""What the population methods share: the search loop, its threads, and the problem as they see it."""
