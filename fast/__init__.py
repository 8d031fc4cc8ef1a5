"""The reference's functions in numpy and numba, with the same answers.

This is a deliberate copy: it never calls the reference's procedures, so each checks the other.
Comparisons are made in floats with a proven margin, and those inside the margin are settled
exactly. Functions take a float64 array or a `family.Family`, and `Fraction` parameters.
"""
