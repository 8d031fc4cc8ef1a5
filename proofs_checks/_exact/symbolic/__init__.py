"""Running Python on unknowns."""
