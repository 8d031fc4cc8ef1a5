"""minstorey beside scipy, statsmodels, plain numpy and one pass over the data, all in one run.

Each figure is the best of a few calls, after one that warms the caches. Run `make bench`, or
`python benchmarks/speed.py [SECTION ...]`. The output is Markdown.
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.stats import false_discovery_control
from statsmodels.stats.multitest import multipletests

import minstorey
from minstorey.proofs_checks.experiments.settings import EXPERIMENTS
from minstorey.proofs_checks.mixtures import Mixture
from minstorey.reference.methods import METHODS

M = 10**7
rng = np.random.default_rng(0)


def seconds(call):
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def best_of_each(*calls, repeats=4):
    """The calls take turns, so that a busy moment on the machine does not fall on one alone."""
    rounds = [[seconds(call) for call in calls] for _ in range(1 + repeats)]
    return np.min(rounds[1:], axis=0)


def best(call, repeats=5):
    return best_of_each(call, repeats=repeats)[0]


def table(*header):
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def mixture(name, m):
    source = EXPERIMENTS[name].source
    return rng.permutation(Mixture(source.pi0, source.alternative, source.null, m).sample(rng))


def shapes():
    """Each kind of data, with its n."""
    yield "uniform", rng.random(M), None
    for name in ("a1", "a2", "a3", "b2"):
        yield f"mixture {name}", mixture(name, M), None
    mixed = mixture("a1", M)
    yield "all equal", np.full(M, 0.03), None
    yield "two decimals", mixed.round(2), None
    yield "sorted", np.sort(mixed), None
    yield "reversed", np.sort(mixed)[::-1].copy(), None
    yield "below 1e-50", rng.random(M) * 1e-50, None
    yield "conformal, n = 100", np.ceil(mixed * 101) / 101, 100
    yield "on the BH line", rng.permutation(np.arange(1, M + 1) / (20 * M)), None
    yield "on the BH line, sorted", np.arange(1, M + 1) / (20 * M), None
    yield "uniform, reversed", np.sort(rng.random(M))[::-1].copy(), None
    yield "evenly spaced", rng.permutation(np.arange(1, M + 1) / M), None


def three_lines(p, alpha=0.05):
    """BH in plain numpy: the quickest peer for a decision."""
    small = np.sort(p[p <= alpha])
    passing = small[small <= alpha * np.arange(1, small.size + 1) / p.size]
    return p <= (passing[-1] if passing.size else -1)


def everyday():
    """Each timing loops over many families, so that no branch predictor learns one."""
    table("Times faster", "m", "ms", "ims", "ms adjusted", "ims adjusted")
    lines = []
    for m in (10**3, 10**4, 10**5, M):
        families = [mixture("a1", m) for _ in range(max(1, 300_000 // m))]
        calls = [
            false_discovery_control,
            three_lines,
            *(lambda p, k=k: minstorey.fdr(p, method=k).rejected for k in ("ms", "ims")),
            *(lambda p, k=k: minstorey.fdr(p, method=k).adjusted for k in ("ms", "ims")),
        ]
        loops = (partial(over, families, call) for call in calls)
        scipy, numpy, *times = best_of_each(*loops, repeats=3 if m == M else 12)
        row("than scipy", f"{m:,}", *(f"{scipy / each:.1f}" for each in times))
        lines.append((f"{m:,}", *(f"{numpy / each:.2f}" for each in times[:2]), "", ""))
    for line in lines:
        row("than three lines of numpy", *line)


def over(families, call):
    for p in families:
        call(p)


def new_sizes():
    """Each size is new to the process, and the cache of constants starts empty."""
    table("300 families of 2 to 20,000 values", "Times faster than scipy")
    for method, n in [("ms", None), ("ims", None), ("ms", 1000)]:
        families = [mixture("a1", m) for m in rng.integers(2, 20_001, 300)]
        if n is not None:
            families = [np.ceil(p * (n + 1)).clip(1) / (n + 1) for p in families]
        call = partial(minstorey.fdr, method=method, n=n)
        with tempfile.TemporaryDirectory() as empty, patch.dict(os.environ, MINSTOREY_CACHE=empty):
            call(families[0], epsilon=0.4)  # Loads the kernels.
            ours = seconds(partial(over, families, call))
        scipy = best(partial(over, families, false_discovery_control), 2)
        row(method + f", conformal with n = {n}" * bool(n), f"{scipy / ours:.2f}")


def peers():
    p = rng.random(M)
    table("On 10^7 uniform values", "Seconds")
    for name, call, repeats in [
        ("scipy `false_discovery_control`", lambda: false_discovery_control(p), 2),
        ("statsmodels `multipletests`", lambda: multipletests(p, method="fdr_bh"), 2),
        ("three lines of numpy", lambda: three_lines(p), 5),
        ("`numpy.sort`", lambda: np.sort(p), 2),
        ("`minstorey.fdr`, ms", lambda: minstorey.fdr(p), 5),
        ("one pass (`p <= 0.05`)", lambda: p <= 0.05, 5),
    ]:
        row(name, f"{best(call, repeats):.3g}")


def large():
    decided, adjusted = ["bh", "storey", "bky", "ms", "ims"], ["bh", "ms", "ims"]
    table("Times faster than scipy", *decided, *(f"{name} adjusted" for name in adjusted))
    for name, p, n in shapes():
        scipy, *times = best_of_each(
            lambda p=p: false_discovery_control(p),
            *(lambda p=p, n=n, k=k: minstorey.fdr(p, method=k, n=n) for k in decided),
            *(lambda p=p, n=n, k=k: minstorey.fdr(p, method=k, n=n).adjusted for k in adjusted),
        )
        row(name, *(f"{scipy / each:.1f}" for each in times))


def other():
    rows, scores = (
        mixture("a1", M).reshape(-1, 1000),
        rng.normal(size=(2, 10**6)),
    )
    table("Work", "Peer", "Times faster")
    for work, peer, ours, theirs, repeats in [
        *(
            (
                f"{k}, 10^4 families of 1,000",
                "scipy with `axis`",
                lambda k=k: minstorey.fdr(rows, method=k, axis=1),
                lambda: false_discovery_control(rows, axis=1),
                3,
            )
            for k in ("bh", "storey", "bky", "ms", "ims")
        ),
        *(
            (
                f"{k} `{name}`, 10^4 families of 1,000",
                "scipy with `axis`",
                lambda k=k, name=name: getattr(minstorey.fdr(rows, method=k, axis=1), name),
                lambda: false_discovery_control(rows, axis=1),
                3,
            )
            for k in ("ms", "ims")
            for name in ("adjusted", "pi0")
        ),
        (
            "bh adjusted, 10^4 families of 1,000",
            "scipy with `axis`",
            lambda: minstorey.false_discovery_control(rows, axis=1),
            lambda: false_discovery_control(rows, axis=1),
            3,
        ),
        (
            "conformal p-values, n = m = 10^6",
            "`sort` and `searchsorted`",
            lambda: minstorey.conformal_pvalues(*scores),
            lambda: np.searchsorted(np.sort(scores[0]), scores[1]),
            3,
        ),
    ]:
        slow, quick = best_of_each(theirs, ours, repeats=repeats)
        row(work, peer, f"{slow / quick:.1f}")


def exact_check():
    table("`Result.check()`", "m", "Seconds", "Times scipy's BH")
    for m in (10**5, 10**6):
        mixed, even = mixture("a1", m), rng.permutation(np.arange(1, m + 1) / m)
        for name, p, method in [
            ("ms", mixed, "ms"),
            ("ims", mixed, "ims"),
            ("ims, evenly spaced", even, "ims"),
            ("ims, down to 1e-320", 10 ** (-320 * even), "ims"),
        ]:
            check = minstorey.fdr(p, method=method).check
            scipy, ours = best_of_each(partial(false_discovery_control, p), check, repeats=1)
            row(name, f"{m:,}", f"{ours:.1f}", f"{ours / scipy:.0f}")


def peak(call):
    """The most bytes allocated at once, by numpy and by the kernels."""
    call()
    tracemalloc.start()
    call()
    _, most = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return most


def scaling():
    table("Data", "Method", "Extra memory / input", "Time at 10^8 / at 10^7")
    for name, draw in [("uniform", rng.random), ("mixture a1", lambda m: mixture("a1", m))]:
        p, huge = draw(M), draw(10 * M)
        for k in ("ms", "ims"):
            small, big = (lambda x=x, k=k: minstorey.fdr(x, method=k) for x in (p, huge))
            row(name, k, f"{peak(small) / p.nbytes:.2f}", f"{best(big, 3) / best(small):.1f}")


def python(*arguments, **env):
    words = [sys.executable, *map(str, arguments)]
    return lambda: subprocess.run(words, capture_output=True, check=True, env=os.environ | env)


def cold(*arguments):
    """Run Python as on a fresh install: with no compiled kernel and no cached constant."""
    with tempfile.TemporaryDirectory() as empty:
        return python(*arguments, NUMBA_CACHE_DIR=empty, MINSTOREY_CACHE=empty)().stdout


NEEDED = {"oracle": ["--pi0", "0.8"], "interval-storey": ["--lam", "0.4", "--mu", "0.9"]}
SCIPY_SCRIPT = """
import sys, numpy, scipy.stats
p = numpy.loadtxt(sys.argv[1], skiprows=1)
numpy.savetxt(sys.argv[2], scipy.stats.false_discovery_control(p))
"""
AUDIT_SCRIPT = """
import minstorey, scipy.stats
minstorey.assert_correct(scipy.stats.false_discovery_control, method="bh")
"""
LOOP_SCRIPT = """
import sys, numpy, minstorey
from minstorey.fast._kernels.compile import set_policy
set_policy(sys.argv[2])
rng = numpy.random.default_rng(0)
for _ in range(5000):
    minstorey.fdr(rng.random(1000), method=sys.argv[1])
"""

FIRST_CALL_SCRIPT = """
import sys, time, numpy, scipy.stats, minstorey
method, m, rng = sys.argv[1], int(sys.argv[2]), numpy.random.default_rng(0)
scores, calibration = rng.normal(size=m) + 3 * (rng.random(m) < 0.2), rng.normal(size=m)
p, fdr, conformal = scipy.stats.norm.sf(scores), minstorey.fdr, minstorey.conformal_pvalues
times = [time.perf_counter()]
scipy.stats.false_discovery_control(p)
times.append(time.perf_counter())
result = conformal(calibration, scores) if method == "conformal" else fdr(p, method=method)
times.append(time.perf_counter())
getattr(result, "adjusted", None)
times.append(time.perf_counter())
assert "numba" not in sys.modules
print(*(numpy.array(times[2:]) - times[1]) / (times[1] - times[0]))
"""


def first_call():
    sizes = 10**4, 10**5, 10**6
    table("First call, times scipy's time: decision / adjusted", *(f"m = {m:,}" for m in sizes))
    for k in ("bh", "by", "bky", "storey", "ms", "ims", "conformal"):
        runs = [[cold("-c", FIRST_CALL_SCRIPT, k, m).split() for _ in range(3)] for m in sizes]
        medians = np.median(np.array(runs, float), axis=1)
        row(k, *(f"{decision:.2f} / {adjusted:.2f}" for decision, adjusted in medians))


def first_run():
    table("With empty caches", "Seconds", "Times the scipy script")
    with tempfile.TemporaryDirectory() as folder:
        file, out = Path(folder, "p.csv"), Path(folder, "out.csv")
        np.savetxt(file, mixture("a1", 20_000), header="p", comments="", fmt="%.17g")
        runs = {"the scipy script": ["-c", SCIPY_SCRIPT, file, out]}
        for k in METHODS:
            options = ["--method", k, "--output", out, *NEEDED.get(k, [])]
            runs[f"`minstorey fdr`, {k}"] = ["-m", "minstorey", "fdr", file, *options]
        runs["`assert_correct` on scipy's BH"] = ["-c", AUDIT_SCRIPT]
        times = best_of_each(*(partial(cold, *each) for each in runs.values()), repeats=2)
    for name, took in zip(runs, times, strict=True):
        row(name, f"{took:.1f}", f"{took / times[0]:.1f}")
    table("5,000 calls at m = 1,000, with empty caches", "Seconds", "Times compiling at once")
    for k in ("ms", "ims"):
        lazy, eager = (
            seconds(partial(cold, "-c", LOOP_SCRIPT, k, when))
            for when in ("when it pays", "at once")
        )
        row(k, f"{lazy:.1f}", f"{lazy / eager:.1f}")


def short_rows():
    p = mixture("a1", M).reshape(-1, 10)
    methods = ("bh", "by", "storey", "bky", "ms", "ims")

    def attribute(method, name):
        return getattr(minstorey.fdr(p, method=method, axis=1), name)

    scipy, *times = best_of_each(
        partial(false_discovery_control, p, axis=1),
        *(partial(minstorey.fdr, p, method=k, axis=1) for k in methods),
    )
    table("10^6 families of 10, times faster than scipy with `axis`", *methods)
    row("decisions", *(f"{scipy / x:.1f}" for x in times))
    for name in ("adjusted", "pi0"):
        scipy, *times = best_of_each(
            partial(false_discovery_control, p, axis=1),
            *(partial(attribute, k, name) for k in methods),
        )
        row(f"`{name}`", *(f"{scipy / x:.1f}" for x in times))


def files():
    import polars as pl

    table("On a file", "Seconds", "Times `fdr` on its p-values")
    with tempfile.TemporaryDirectory() as folder:
        path, p = Path(folder, "table.csv"), mixture("a1", 10**6)
        columns = {"p": p, "LOG10P": -np.log10(p), "padj": false_discovery_control(p)}
        pl.DataFrame(columns).write_csv(path)
        runs = {
            "`fdr`, 10^6 p-values": ["fdr", path, "--column", "p", "--tests", 10**6],
            "`fdr`, their logarithms": ["fdr", path, "--column", "LOG10P", "--tests", 10**6],
            "`audit --table`": ["audit", "--table", path, "--column", "p"],
        }
        times = best_of_each(*(python("-m", "minstorey", *x) for x in runs.values()), repeats=2)
    for name, took in zip(runs, times, strict=True):
        row(name, f"{took:.1f}", f"{took / times[0]:.1f}")


def commands():
    command = partial(python, "-m", "minstorey")

    import polars as pl

    table("Command", "Seconds")
    with tempfile.TemporaryDirectory() as folder:
        few, many, out = (Path(folder, name) for name in ("few.csv", "many.csv", "out.csv"))
        pl.DataFrame({"p": mixture("a1", 3000)}).write_csv(few)
        pl.DataFrame({"id": np.arange(M), "p": mixture("a1", M)}).write_csv(many)
        short = {
            "`import scipy.stats`, for scale": python("-c", "import scipy.stats"),
            "`minstorey --help`": command("--help"),
            "`minstorey fdr`, 3,000 rows": command("fdr", few),
        }
        for name, took in zip(short, best_of_each(*short.values(), repeats=8), strict=True):
            row(name, f"{took:.2f}")
        row("`minstorey fdr`, 10^7 rows", f"{best(command('fdr', many), 1):.1f}")
        row("the same with `--output`", f"{best(command('fdr', many, '--output', out), 1):.1f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", minstorey.AssumptionWarning)
    minstorey.compile_ahead()
    every = [
        first_call,
        first_run,
        new_sizes,
        everyday,
        peers,
        large,
        other,
        short_rows,
        exact_check,
    ]
    sections = {each.__name__: each for each in [*every, scaling, commands, files]}
    for section in sys.argv[1:] or sections:
        sections[section]()
