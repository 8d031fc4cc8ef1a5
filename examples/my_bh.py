"""A Benjamini-Hochberg procedure with a common mistake, for `minstorey audit` to find."""

import numpy as np


def bh(p, alpha):
    ranks = p.argsort().argsort() + 1
    return p <= alpha * ranks / np.size(p)
