"""Kernels give the same bits as plain Python and as machine code, and are compiled when it pays."""

import os
import subprocess
import sys
from fractions import Fraction as F
from random import Random

import numpy as np
import pytest
from support import installed_copy, python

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


# Each call seems to take `seconds`, whatever else the machine is doing.
SCRIPT = """
import itertools, sys, numpy
from minstorey.fast._kernels import compile
from minstorey.fast.family import all_valid
compile.clock = itertools.count(0, {seconds}).__next__
for _ in range({calls}):
    assert all_valid(numpy.zeros({size}))
    if "numba" in sys.modules:
        break
print("numba" in sys.modules)
"""


def cold(folder):
    return {"NUMBA_CACHE_DIR": str(folder), "NUMBA_DISABLE_JIT": "0"}


def compiles(folder, calls=1, size=100, seconds=0.001):
    done = python("-c", SCRIPT.format(calls=calls, size=size, seconds=seconds), env=cold(folder))
    assert done.err == ""
    return done.out == "True\n"


def test_a_kernel_is_compiled_for_a_loop_or_a_large_call_and_then_found_on_disk(tmp_path):
    assert not compiles(tmp_path / "a")
    assert compiles(tmp_path / "a", calls=10**4)
    assert compiles(tmp_path / "a")
    assert compiles(tmp_path / "b", size=10**6)


def test_work_that_is_repeated_from_run_to_run_ends_up_compiled(tmp_path):
    assert [compiles(tmp_path / "slow", seconds=5) for _ in range(3)] == [False, True, True]
    assert not list((tmp_path / "slow").rglob("*.tally"))
    # Loading machine code would take longer than these runs do.
    assert [compiles(tmp_path / "quick", seconds=0.3) for _ in range(4)] == [False] * 4


CALLER = """
from minstorey.fast._kernels.compile import set_policy
from minstorey.fast.meaning import residual
from minstorey.fast._kernels.compare import precise_length
set_policy("at once")
print(precise_length(0.0, 0.1, float("nan"), 0)[1] == residual.function(0.1, 0)[0])
"""


def test_an_upgrade_of_a_callee_in_another_file_is_noticed(tmp_path):
    meaning = installed_copy(tmp_path) / "fast" / "meaning.py"
    right = meaning.read_text("utf-8")
    for text in (right.replace("return shift, 0.0", "return 2 * shift, 0.0"), right):
        meaning.write_text(text, "utf-8")
        assert python("-c", CALLER, cwd=tmp_path, env=cold(tmp_path / "cache")).out == "True\n"
    assert len(list((tmp_path / "cache").rglob("*precise_length*.nbc"))) == 1


SIGNALLED = """
import signal, sys, numpy
from numba.core.codegen import JITCodeLibrary
from minstorey.fast.family import all_valid
hook = JITCodeLibrary._object_compiled_hook
def signalled(*arguments):  # LLVM calls this, and drops what it raises.
    signal.raise_signal(signal.{name})
    return hook(*arguments)
JITCodeLibrary._object_compiled_hook = signalled
signal.signal(signal.{name}, signal.default_int_handler)
try:
    all_valid(numpy.zeros(10**6))
except KeyboardInterrupt:
    print("stopped", signal.getsignal(signal.{name}) is signal.default_int_handler)
"""


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_inside_the_compiler_is_not_lost(name, tmp_path):
    run = python("-c", SIGNALLED.format(name=name), env=cold(tmp_path))
    assert (run.out, run.err) == ("stopped True\n", "")


FORKED = """
import os, signal, threading, numpy
from numba.core import event
from minstorey.fast.family import all_valid
from minstorey.fast.fingerprint import fingerprint
compiling, forking = threading.Event(), threading.Event()
class Hold(event.Listener):
    def on_start(self, _):
        compiling.set()
        forking.wait()
    def on_end(self, _): pass
event.register("numba:run_pass", Hold())
os.register_at_fork(before=forking.set)
threading.Thread(target=all_valid, args=[numpy.zeros(300_000)]).start()
compiling.wait()
if (child := os.fork()) == 0:
    signal.alarm(400)
    fingerprint(numpy.zeros(300_000))
    os._exit(0)
print(os.waitpid(child, 0)[1])
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it needs fork")
def test_a_fork_while_another_thread_compiles_leaves_a_child_that_can_compile(tmp_path):
    assert python("-c", FORKED, env=cold(tmp_path)).out == "0\n"


IMPORTING = """
import sys, numpy
from minstorey.fast._kernels import undisturbed
from minstorey.fast.family import all_valid
from minstorey.fast.harmonic import enclosure
class Watch:
    def find_spec(self, name, *_):
        if not undisturbed._lock._is_owned():
            print(name)
sys.meta_path.insert(0, Watch())
enclosure(1000)
all_valid(numpy.zeros(300_000))
print("numba" in sys.modules)
"""


def test_a_fork_would_wait_for_each_import_of_a_first_call(tmp_path):
    assert python("-c", IMPORTING, env=cold(tmp_path)).out == "True\n"


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")
def test_a_wait_for_the_compiler_shows_on_a_terminal(tmp_path):
    screen, terminal = os.openpty()
    words = [sys.executable, "-c", SCRIPT.format(calls=1, size=10**6, seconds=1)]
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
