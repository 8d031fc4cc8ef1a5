"""How near, and how quick, `certify`, the sharp constants and `worst_case` are. It prints Markdown.

Each truth comes from a formula, or from a plain Monte-Carlo mean with other seeds. Each time is
also given as a ratio to a peer in the same run.
"""

import os
import runpy
import time
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy.optimize import brentq
from scipy.stats import binom

import minstorey
from minstorey.fast.constants.law import Statistic
from minstorey.fast.constants.simulate import draw
from minstorey.reference.parameters import default_epsilon

ESTIMATES = runpy.run_path(str(Path(__file__).parent.parent / "examples" / "estimates.py"))
M = 1000


def timed(function, *arguments, **options):
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def true_factor(name):
    """For these four, s = m is worst. Storey's and the median's are 1 by their derivations."""
    if name == "storey_clipped":
        count = np.arange(M)
        return binom.pmf(count, M - 1, 0.5) @ np.maximum(1, M / 2 / (1 + count))
    if name == "pounds_cheng":
        means = np.random.default_rng(1).random((20_000, M - 1)).sum(axis=1) / M
        return np.mean(1 / np.minimum(1, 2 * means))
    return 1.0


def certify_table():
    print(
        f"| Estimate, at m = {M:,} | Verdict | Above the truth | Time | In calls of the estimate |"
    )
    print("|---|---|---|---|---|")
    p = np.random.default_rng(0).random(M)
    for name, floor in [("storey", 0), ("storey_clipped", 0), ("median", 0), ("pounds_cheng", 0.5)]:
        report, seconds = timed(minstorey.certify, ESTIMATES[name], M, floor=floor)
        one_call = timed(list, map(ESTIMATES[name], [p] * 20_000))[1] / 20_000
        excess = float(report.factor.value) / true_factor(name) - 1
        print(
            f"| `{name}` | {report.verdict} | {excess:.2%} | {seconds:.0f} s | "
            f"{seconds / one_call / 1e6:.1f} million |",
            flush=True,
        )


def true_sharp(name, m, epsilon, n):
    """The largest of plain estimates at a dozen s, each good to about 0.15%."""

    def root(s):
        law, size = Statistic(name == "d", s, epsilon, n), 1 + 10**6 // s
        t = np.concatenate([draw(law, 1, size, (1, s, batch)) for batch in range(5)])
        return brentq(lambda k: np.minimum(t / k, 2 * s / m).mean() - 1, 0.5, m)

    return max(
        map(root, {m // 2 + 1 + int(x) for x in (m - m // 2 - 1) * np.linspace(0, 1, 12) ** 2})
    )


def sharp_table():
    print(
        "\n| Factor | m | n | The paper's | Sharp | Above the truth | Cold | In plain estimates |"
    )
    print("|---|---|---|---|---|---|---|---|")
    sizes = [
        (20, None),
        (50, None),
        (200, None),
        (1000, None),
        (2000, None),
        (100, 100),
        (200, 500),
    ]
    for name in "cd":
        for m, n in sizes:
            epsilon = Fraction(1, 5) if name == "c" else default_epsilon(m, n)
            sharp, seconds = timed(minstorey.factor, name, m, epsilon, n=n, sharp=True)
            truth, peer = timed(true_sharp, name, m, epsilon, n)
            paper = minstorey.factor(name, m, epsilon, n=n)
            print(
                f"| {name.upper()} | {m:,} | {n or ''} | {float(paper.value):.3f} | "
                f"{float(sharp.value):.3f} | {float(sharp.value) / truth - 1:.1%} | "
                f"{seconds:.1f} s | {seconds / peer:.2f} |",
                flush=True,
            )


def worst_case_table():
    print("\n| Method | Slowest n and m, with n + m = 12 | Every level | In single levels |")
    print("|---|---|---|---|")
    for method in ("bh", "bky", "ms", "ims"):
        seconds, m = max(
            (timed(minstorey.worst_case, method, m, 12 - m)[1], m) for m in range(5, 11)
        )
        one = timed(minstorey.worst_case, method, m, 12 - m, "1/5")[1]
        print(f"| `{method}` | {12 - m}, {m} | {seconds:.1f} s | {seconds / one:.0f} |", flush=True)


if __name__ == "__main__":
    os.environ["MINSTOREY_CACHE"] = "off"
    for constant in ("c", "d"):  # Compile.
        minstorey.factor(constant, 30, 0.3, n=200, sharp=True)
        minstorey.factor(constant, 30, 0.3, sharp=True)
    certify_table()
    sharp_table()
    worst_case_table()
