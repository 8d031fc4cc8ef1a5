"""A sign that only the smaller p-values of a family are given."""


def looks_cut_off(largest: float, m: int) -> bool:
    """Whether, with even half of m tests null, so small a maximum comes once in a million."""
    return m >= 10 and largest <= min(0.5, float(1e-12 ** (1 / m)))
