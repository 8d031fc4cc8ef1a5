"""How far C and D are above the truth at the default parameters, and how long they take.

The truth is exact where that is quick. Otherwise it is the largest of plain Monte-Carlo means at
several s, with other seeds than the bound's. The output is Markdown.
"""

import os
import tempfile
import time
from fractions import Fraction

import numpy as np

import minstorey
from minstorey.fast.constants.law import Statistic
from minstorey.fast.constants.simulate import corners, draw, stride_for
from minstorey.reference.constants.exact import effort, exact_constant, sizes
from minstorey.reference.parameters import default_epsilon

MS = [2, 5, 10, 14, 30, 100, 200, 1000, 10**4, 10**5, 10**6, 10**7]
NS = [None, 10, 30, 200, 10**4, 10**6]


def mean(name, s, epsilon, n):
    """The constant, to a standard error of about 0.05%. A stride raises it by under 0.02%."""
    if effort(name, s, n) < Fraction(1, 100):
        return float(exact_constant(name, s, epsilon, n).value)
    law = Statistic(name == "d", s, epsilon, n)
    stride, pieces = stride_for(law, 2e-4), []
    while len(pieces) < 2 or (x := np.concatenate(pieces)).std() > 5e-4 * x.mean() * x.size**0.5:
        pieces.append(
            draw(law, stride, max(12, 10**6 // corners(law, stride)), (1, s, len(pieces)))
        )
    return float(x.mean())


def measure(name, m, n):
    epsilon, every = (
        Fraction(1, 5) if name == "c" else default_epsilon(m, n),
        sizes(m, Fraction(1, 2)),
    )
    times = []
    for _ in range(2):
        start = time.perf_counter()
        found = minstorey.factor(name, m, epsilon, n=n)
        times.append(time.perf_counter() - start)
    tried = {*every[:4], m} if m < 100 else {every[0], m}
    truth = found.value if found.kind == "exact" else max(mean(name, s, epsilon, n) for s in tried)
    return float(found.value / truth - 1), *times


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["MINSTOREY_CACHE"]:
        minstorey.constant("d", 50, 0.3)  # Compile.
        print(
            "| Factor | Sizes | Cases | Most above the truth | Least "
            "| Slowest, cold | Slowest, cached |"
        )
        print("|---|---|---|---|---|---|---|")
        for name in "cd":
            for large, title in [(True, "m, n ≥ 200"), (False, "others")]:
                cases = [(m, n) for m in MS for n in NS if (min(m, n or m) >= 200) == large]
                excess, cold, cached = np.array([measure(name, m, n) for m, n in cases]).T
                print(
                    f"| {name.upper()} | {title} | {len(cases)} | "
                    f"{excess.max():.2%} | {excess.min():.2%} | "
                    f"{cold.max():.1f} s | {1000 * cached.max():.1f} ms |",
                    flush=True,
                )
