"""Kernels give the same bits as plain Python and as machine code, and are compiled when it pays."""

import os
import subprocess
import sys
from fractions import Fraction as F
from random import Random

import numpy as np
import pytest
from support import python

import minstorey
from minstorey.fast._kernels.compile import compiling
from minstorey.fast.constants import simulate
from minstorey.fast.constants._paths import path_chances
from minstorey.fast.constants.law import Statistic
from minstorey.proofs_checks.trouble import draw_case
from minstorey.reference.methods import METHODS

pytestmark = pytest.mark.filterwarnings("ignore::minstorey.AssumptionWarning")


def both_ways(compute):
    with compiling("never"):
        plain = compute()
    return plain, compute()


def bits(p, **options):
    result = minstorey.fdr(p, **options)
    names = "rejected", "adjusted", "pi0", "threshold"
    return [np.asarray(getattr(result, name)).tobytes() for name in names]


@pytest.mark.parametrize("method", METHODS)
def test_the_same_bits_on_awkward_input(method):
    rng = Random(method)
    for m in [1, 2, 3, 5, 8, 20, 50, 300] * 3:
        case = draw_case(rng, method, m, rng.choice([None, None, 19]), None, True)
        options = {"alpha": case.alpha, "method": method, "n": case.n, **case.params}
        plain, compiled = both_ways(lambda: bits(np.array(case.p), **options))  # noqa: B023
        assert plain == compiled, case


@pytest.mark.parametrize("method", ["bky", "ms", "ims"])
@pytest.mark.parametrize("shape", [(9000,), (70, 5)])
def test_the_same_bits_with_a_histogram_and_on_short_rows(method, shape):
    p = np.random.default_rng(0).random(shape) ** 3
    plain, compiled = both_ways(lambda: bits(p, method=method, axis=-1))
    assert plain == compiled


def test_the_same_bits_in_constants_and_conformal_pvalues():
    scores = np.random.default_rng(0).integers(50, size=(2, 100)).astype(float)

    def compute():
        return [
            path_chances(Statistic(False, 20, F(1, 5), 30), np.linspace(1, 5, 32)).tobytes(),
            simulate.draw(Statistic(True, 50, F(1, 5), None), 1, 20, (0,)).tobytes(),
            minstorey.conformal_pvalues(*scores).tobytes(),
        ]

    plain, compiled = both_ways(compute)
    assert plain == compiled


SCRIPT = """
import sys, numpy
from minstorey.fast.family import all_valid
for _ in range({calls}):
    assert all_valid(numpy.zeros({size}))
    if "numba" in sys.modules:
        break
print("numba" in sys.modules)
"""


def cold(folder):
    return {"NUMBA_CACHE_DIR": str(folder), "NUMBA_DISABLE_JIT": "0"}


def test_a_kernel_is_compiled_for_a_loop_or_a_large_call_and_then_found_on_disk(tmp_path):
    def compiles(calls, size, folder):
        done = python("-c", SCRIPT.format(calls=calls, size=size), env=cold(tmp_path / folder))
        assert done.err == ""
        return done.out == "True\n"

    assert not compiles(1, 100, "a")
    assert compiles(10**6, 100, "a")
    assert compiles(1, 100, "a")
    assert compiles(1, 10**6, "b")


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")
def test_a_wait_for_the_compiler_shows_on_a_terminal(tmp_path):
    screen, terminal = os.openpty()
    words = [sys.executable, "-c", SCRIPT.format(calls=1, size=10**6)]
    subprocess.run(words, stderr=terminal, env=os.environ | cold(tmp_path), check=True)
    os.write(terminal, b"end")
    assert b"compiling minstorey" in os.read(screen, 4096)
    os.close(screen), os.close(terminal)


@pytest.mark.deep
def test_nothing_is_left_to_compile_after_compile_ahead():
    from numba.core.event import install_recorder

    minstorey.compile_ahead()
    rng = np.random.default_rng(1)
    with install_recorder("numba:compile") as recorded:
        for method in ("bh", "by", "storey", "ms", "ims"):
            for shape in [(7,), (20_000,), (500, 8), (20, 300), (2_000_000,)]:
                bits(rng.random(shape) ** 2, method=method, axis=-1)
    assert [each.data["dispatcher"] for _, each in recorded.buffer] == []
