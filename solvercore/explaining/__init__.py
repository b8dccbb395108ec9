"""Why a case has no schedule: the one that misses the fewest MW, and what holds its units back."""
