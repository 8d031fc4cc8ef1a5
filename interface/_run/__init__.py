"""Running the engines on checked input, and showing progress meanwhile."""
