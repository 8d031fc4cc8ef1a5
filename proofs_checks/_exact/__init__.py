"""Exact answers: to one input of any size, and for the FDR over every input of a small size."""
