"""A port of MS with the likeliest mistake: it leaves out the constant C."""

import numpy as np


def ms(p, alpha, epsilon=0.2, floor=0.5):
    m, ordered = len(p), np.sort(p)
    cuts = ordered[ordered < 1 - epsilon]
    above = m - np.searchsorted(ordered, cuts, side="right")
    pi0 = max(floor, np.min(np.maximum(1, above) / (m * (1 - cuts)), initial=1))
    passing = ordered[ordered <= alpha * np.arange(1, m + 1) / (m * pi0)]
    return p <= np.max(passing, initial=-1)
