"""When kernels are compiled, and what happens when numba or its files fail."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from support import installed_copy, python

import minstorey

SCRIPT = """
import sys, numpy
from minstorey.fast._kernels import compile
from minstorey.fast.family import _count_valid, all_valid
{first}
for _ in range({calls}):
    assert all_valid(numpy.zeros({size})) and not all_valid(numpy.full(3, 2.0))
if not _count_valid._loaded:
    print("numpy")
else:
    print("compiled" if _count_valid._dispatcher.stats.cache_misses else "loaded")
"""
AT_ONCE = "compile.set_policy('at once')"


def cold(folder):
    return {"NUMBA_CACHE_DIR": str(folder), "NUMBA_DISABLE_JIT": "0"}


def run(folder, first="", calls=1, size=100, **env):
    return python("-c", SCRIPT.format(first=first, calls=calls, size=size), env=cold(folder) | env)


def way(*arguments, **options):
    done = run(*arguments, **options)
    assert done.err == ""
    return done.out.strip()


def test_a_kernel_is_compiled_for_enough_work_and_then_found_on_disk(tmp_path):
    assert way(tmp_path, size=10**6) == "numpy"
    assert not list(tmp_path.iterdir())
    assert way(tmp_path, calls=600, size=200_000) == "compiled"
    assert way(tmp_path) == "loaded"
    assert way(tmp_path, NUMBA_CPU_NAME="generic") == "numpy"


FIRST_CALLS = """
import sys, numpy, minstorey
minstorey.fdr, minstorey.conformal_pvalues
p = numpy.random.default_rng(0).random(10**6) ** 1.1
before = set(sys.modules)
for method in ["bh", "by", "bky", "storey", "ms", "ims"]:
    result = minstorey.fdr(p, method=method)
    result.adjusted, result.pi0, result.threshold
minstorey.conformal_pvalues(p, p[::-1])
print(sorted(set(sys.modules) - before))
"""


def test_a_first_call_imports_nothing_and_so_compiles_nothing(tmp_path):
    assert python("-c", FIRST_CALLS, env=cold(tmp_path)).out == "[]\n"


@pytest.mark.long(but=["nbc"])
@pytest.mark.parametrize("ending", ["nbc", "nbi", "seal"])
def test_damaged_machine_code_is_never_loaded_and_is_built_again(ending, tmp_path):
    assert way(tmp_path, AT_ONCE) == "compiled"
    (path,) = tmp_path.rglob(f"*.{ending}")
    damaged = bytearray(path.read_bytes())
    damaged[len(damaged) // 10] ^= 1
    path.write_bytes(damaged)
    assert [way(tmp_path, AT_ONCE), way(tmp_path)] == ["compiled", "loaded"]


CALLER = """
from minstorey.fast._kernels.compile import set_policy
from minstorey.fast.meaning import residual
from minstorey.fast._kernels.compare import precise_length
set_policy("at once")
print(precise_length(0.0, 0.1, float("nan"), 0)[1] == residual.function(0.1, 0)[0])
"""


@pytest.mark.long(but=["False"])
@pytest.mark.parametrize("zipped", [False, True])
def test_an_upgrade_of_a_callee_in_another_file_is_noticed(zipped, tmp_path):
    package = installed_copy(tmp_path)
    meaning, cache, empty = package / "fast" / "meaning.py", tmp_path / "cache", tmp_path / "empty"
    right, env = meaning.read_text("utf-8"), cold(cache) | {"XDG_CACHE_HOME": str(cache)}
    empty.mkdir()
    for text in (right.replace("return shift, 0.0", "return 2 * shift, 0.0"), right):
        meaning.write_text(text, "utf-8")
        place = tmp_path
        if zipped:
            place = shutil.make_archive(tmp_path / "all", "zip", tmp_path, package.name)
        script = f"import sys; sys.path.insert(0, {str(place)!r})\n{CALLER}"
        assert python("-c", script, cwd=empty, env=env).out == "True\n"
    assert len(list(cache.rglob("*precise_length*.nbc"))) == 1


BROKEN = {
    "missing": "sys.modules['numba'] = None",
    "changed": "import numba; numba.njit = lambda **_: 1 / 0",
    "failing": "import numba; numba.typeof = lambda _: 1 / 0",
}


@pytest.mark.parametrize("how", BROKEN)
def test_without_a_working_numba_the_engine_runs_on_numpy_with_one_warning(how, tmp_path):
    analysis = "import minstorey; assert minstorey.fdr([0.001] * 9 + [0.9]).n_rejected == 9"
    done = run(tmp_path, f"{BROKEN[how]}; {AT_ONCE}; {analysis}", PYTHONWARNINGS="always")
    assert (done.out, done.err.count("numba does not work here")) == ("numpy\n", 1)


FULL_DISK = """
import os
def full(*_):
    raise OSError(28, "No space left on device")
import numba
os.replace = full
"""


@pytest.mark.long
def test_a_full_disk_costs_only_the_time_to_compile(tmp_path):
    assert way(tmp_path, FULL_DISK + AT_ONCE) == "compiled"


@pytest.mark.long
def test_the_signal_handlers_of_the_host_are_left_alone(tmp_path):
    assert way(tmp_path, f"import signal; signal.signal = None; {AT_ONCE}") == "compiled"


FORKED = """
import os, signal, threading, numpy
from numba.core import event
from minstorey.fast._kernels.compile import set_policy
from minstorey.fast.family import all_valid
from minstorey.fast.fingerprint import fingerprint
set_policy("at once")
compiling, forking = threading.Event(), threading.Event()
class Hold(event.Listener):
    def on_start(self, _):
        compiling.set()
        forking.wait()
    def on_end(self, _): pass
event.register("numba:run_pass", Hold())
os.register_at_fork(before=forking.set)
threading.Thread(target=all_valid, args=[numpy.zeros(3)]).start()
compiling.wait()
if (child := os.fork()) == 0:
    signal.alarm(400)
    fingerprint(numpy.zeros(3))
    os._exit(0)
print(os.waitpid(child, 0)[1])
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it needs fork")
def test_a_fork_while_another_thread_compiles_leaves_a_child_that_can_compile(tmp_path):
    assert python("-c", FORKED, env=cold(tmp_path)).out == "0\n"


@pytest.mark.long
@pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")
def test_a_wait_for_the_compiler_shows_on_a_terminal(tmp_path):
    screen, terminal = os.openpty()
    words = [sys.executable, "-c", SCRIPT.format(first=AT_ONCE, calls=1, size=1)]
    subprocess.run(words, stderr=terminal, env=os.environ | cold(tmp_path), check=True)
    os.write(terminal, b"end")
    assert b"compiling minstorey" in os.read(screen, 4096)
    os.close(screen), os.close(terminal)


@pytest.mark.deep
@pytest.mark.filterwarnings("ignore::minstorey.AssumptionWarning")
def test_nothing_is_left_to_compile_after_compile_ahead():
    from numba.core.event import install_recorder

    minstorey.compile_ahead()
    rng = np.random.default_rng(1)
    with install_recorder("numba:compile") as recorded:
        for method in ("bh", "by", "storey", "ms", "ims"):
            for shape in [(7,), (20_000,), (500, 8), (20, 300), (2_000_000,)]:
                result = minstorey.fdr(rng.random(shape) ** 2, method=method, axis=-1)
                _ = result.adjusted, result.pi0, result.threshold
    assert [each.data["dispatcher"] for _, each in recorded.buffer] == []
