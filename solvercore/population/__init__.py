"""What the population methods share: the search loop, its threads, and their view of a problem."""
