"""Prices as a caller gets them, and what each unit earns and forgoes at them."""
