"""Mutation testing of `fast/`: `make fast-mutants`.

mutmut cannot remove a margin, and picks tests by function, which is too slow here. This runs each
test once to learn its lines, and then forks for each mutant. Mutants of kernels run with the
JIT off, and the others with it on. It fails if a mutant survives that
`fast-equivalent.txt` does not list, or if a listed one is gone. Arguments, if any, are regular
expressions that select mutants by name. `MUTANT_JOBS` says how many run at once.
"""

import ast
import faulthandler
import gc
import inspect
import os
import re
import resource
import signal
import sys
import time
from collections import Counter, defaultdict
from importlib import import_module
from pathlib import Path

import pytest
from _pytest.runner import runtestprotocol
from coverage import Coverage
from mutants import functions, mutants

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
# One drives a cluster, and the others only choose how the kernels run.
LEFT_OUT = {"_cluster"} | {
    f"_kernels.{name}" for name in ("compile", "into_python", "machine_code", "on_disk")
}
TOO_LONG = {"test_compiling", "test_exhaustive", "test_large", "test_second_opinion"}
TESTS = [path for path in sorted(ROOT.glob("tests/fast/test_*.py")) if path.stem not in TOO_LONG]
# Nearly every test reaches these modules, so that each survivor would cost minutes.
OWN_TESTS = {"_kernels.short_rows": "test_short_rows"} | {
    f"constants.{name}": "test_sharp" for name in ("_near", "_race", "_sharp", "_sharp_c")
}
# These tests reach nearly every kernel, and take minutes with the JIT off. They then serve only the
# modules that they are about.
RESERVED = {"test_short_rows": {"_kernels.short_rows", "_kernels.estimates"}}
JOBS = int(os.environ.get("MUTANT_JOBS", os.cpu_count()))
INTERPRETED = os.environ.get("NUMBA_DISABLE_JIT") == "1"
# Its threads do not outlive a fork, so that a test which uses it would wait for ever.
POLARS_ENGINE = "*/polars/lazyframe/*"
KERNELS = {"kernel", "kernel_with", "leaf"}


def modules():
    for path in sorted((ROOT / "fast").rglob("*.py")):
        name = ".".join(path.relative_to(ROOT / "fast").with_suffix("").parts)
        if name not in LEFT_OUT and path.stem != "__init__":
            yield name, import_module(f"minstorey.fast.{name}")


def serves(item, module):
    """Whether this test is run against the mutants of this module."""
    name, file = module.__name__.removeprefix("minstorey.fast."), item.path.stem
    if name in OWN_TESTS:
        return file == OWN_TESTS[name]
    if INTERPRETED and file in RESERVED:
        return name in RESERVED[file]
    return True


def is_kernel(function):
    return any(ast.unparse(x).partition("(")[0] in KERNELS for x in function.decorator_list)


def listed_survivors():
    lines = (HERE / "fast-equivalent.txt").read_text("utf-8").splitlines()
    return {line for line in lines if line and not line.startswith("#")}


def install(module, name, source):
    """Swap the function's code, so that every module that imported it sees the change."""
    target = module
    for part in name.split("."):
        target = vars(target)[part]
    target = inspect.unwrap(getattr(target, "fget", None) or getattr(target, "func", target))
    (function,) = ast.parse(source).body
    function.decorator_list = []
    code = compile(ast.Module([function], []), module.__file__, "exec")
    target.__code__ = next(each for each in code.co_consts if inspect.iscode(each))


class Runner:
    def __init__(self):
        self.modules = dict(modules())
        self.covering, self.seconds = defaultdict(set), {}
        self.kills = defaultdict(Counter)
        self.listed = listed_survivors()
        self.caches = [
            each
            for module in self.modules.values()
            for each in vars(module).values()
            if hasattr(each, "cache_clear") and each.__module__ == module.__name__
        ]

    def passes(self, item):
        for each in self.caches:
            each.cache_clear()
        reports = runtestprotocol(item, log=False)
        return all(not report.failed for report in reports)

    def learn(self, items):
        """The lines that each test runs, and its time. A second run shows that it can repeat."""
        for i, item in enumerate(items):
            tracer = Coverage(
                data_file=None, config_file=False, include=[f"{ROOT}/fast/*", POLARS_ENGINE]
            )
            tracer.set_option("run:disable_warnings", ["no-data-collected"])
            with tracer.collect():
                passed = self.passes(item)
            start = time.process_time()
            assert passed and self.passes(item), f"{item.nodeid} fails with no mutant"
            self.seconds[i] = time.process_time() - start
            data = tracer.get_data()
            seen = {(Path(file), n) for file in data.measured_files() for n in data.lines(file)}
            if not any(file.match(POLARS_ENGINE) for file, _ in seen):
                for line in seen:
                    self.covering[line].add(i)

    def attempt(self, items, module, name, source, order, pipe):
        """In a child. It writes the number of each test, before it runs it."""
        faulthandler.disable()
        resource.setrlimit(resource.RLIMIT_AS, (6 << 30, 6 << 30))
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        install(module, name, source)
        for item in items:
            item.repr_failure = item._repr_failure_py = lambda *_, **__: ""
        for i in order:
            os.write(pipe, f"{i} ".encode())
            allowed = (1 if INTERPRETED else 5) + 6 * self.seconds[i]
            signal.setitimer(signal.ITIMER_PROF, allowed)
            signal.setitimer(signal.ITIMER_REAL, 60 + 10 * allowed)
            if not self.passes(items[i]):
                os._exit(1)
        os._exit(0)

    def run(self, items, chosen):
        running, alive = {}, set()

        def finish():
            child, status = os.wait()
            label, name, pipe = running.pop(child)
            with open(pipe) as tried:
                last = tried.read().split()[-1:]
            if status == signal.SIGALRM:  # It was idle, which shows nothing about the mutant.
                raise TimeoutError(f"{items[int(last[0])].nodeid} hangs after a fork, in {label}")
            if status == 0:
                alive.add(label)
                if label not in self.listed:
                    print(f"survived: {label}", flush=True)
            else:
                self.kills[name][int(last[0])] += 1
                if label in self.listed:
                    killer = items[int(last[0])].name
                    print(f"no longer survives {killer}: {label}", flush=True)

        for started, (label, module, name, lines, source) in enumerate(chosen):
            if started % 100 == 0:
                print(f"{started} of {len(chosen)}", file=sys.stderr, flush=True)
            if len(running) == JOBS:
                finish()
            file = Path(module.__file__).resolve()
            tests = set().union(*(self.covering[file, line] for line in lines))
            tests = {i for i in tests if serves(items[i], module)}
            order = sorted(
                tests, key=lambda i: (self.seconds[i] + 0.02) / (1 + 9 * self.kills[name][i])
            )
            read, write = os.pipe()
            if (child := os.fork()) == 0:
                try:
                    self.attempt(items, module, name, source, order, write)
                finally:
                    os._exit(0)  # A fault of this harness must not count as a kill.
            os.close(write)
            running[child] = label, name, read
        while running:
            finish()
        return alive

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session):
        chosen, margins, gone = [], set(), set(self.listed)
        for short, module in self.modules.items():
            for name, function in functions(ast.parse(Path(module.__file__).read_text("utf-8"))):
                for line, lines, source, is_margin in mutants(function):
                    label = f"{short}.{name}: {line}"
                    gone.discard(label)
                    asked = any(re.search(each, label) for each in sys.argv[1:] or [""])
                    if asked and is_kernel(function) == INTERPRETED:
                        chosen.append((label, module, name, lines, source))
                        margins |= {label} if is_margin else set()
        for label in sorted(gone):
            print(f"listed, but no such mutant: {label}", flush=True)
        mutated = {module for _, module, *_ in chosen}
        items = [x for x in session.items if any(serves(x, module) for module in mutated)]
        self.learn(items)
        gc.freeze()  # A child then copies few pages.
        alive = self.run(items, chosen)
        print(
            f"\n{len(chosen) - len(alive)} of {len(chosen)} mutants "
            f"{'of' if INTERPRETED else 'outside'} kernels were killed."
        )
        print(f"So were {len(margins - alive)} of the {len(margins)} that remove a margin.")
        unexpected = gone | (alive ^ (self.listed & {label for label, *_ in chosen}))
        print(f"The list of survivors is wrong about {len(unexpected)}.")
        self.status = int(bool(unexpected))
        return True


if __name__ == "__main__":
    os.environ["HYPOTHESIS_PROFILE"] = "interpreted"
    sys.path.remove(str(HERE))
    runner = Runner()
    options = [
        "-qs",
        "--whole",
        "-p",
        "no:cacheprovider",
        "-p",
        "no:xdist",
        "-m",
        "not slow" + " and not compiled" * INTERPRETED,
    ]
    pytest.main([*options, *map(str, TESTS)], [runner])
    sys.exit(runner.status)
