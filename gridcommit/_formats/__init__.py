"""Files in and out: our JSON, pglib-uc JSON, and tables."""
