import os
import tempfile
from collections import Counter

from hypothesis import HealthCheck, Phase, settings

from minstorey.fast._kernels.compile import set_policy

# Which code a test runs must not depend on the clock. test_compiling.py runs the other ways.
set_policy("at once")

# No test reads or writes the user's own cache.
_cache = tempfile.TemporaryDirectory(prefix="minstorey-")
os.environ["MINSTOREY_CACHE"] = _cache.name

for name, examples in [("default", 60), ("interpreted", 25), ("deep", 1000), ("mutation", 300)]:
    settings.register_profile(
        f"minstorey-{name}",
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate] if name == "mutation" else list(Phase),
        suppress_health_check=list(HealthCheck),
    )
settings.load_profile("minstorey-" + os.environ.get("HYPOTHESIS_PROFILE", "default"))


def pytest_addoption(parser):
    parser.addoption("--budget", type=int, default=400, help="of each search in tests/deep")
    parser.addoption("--coq-folder", help="where tests/coq compiles the theories, to keep them")
    parser.addoption("--whole", action="store_true", help="run the thinned and deep tests in full")


def pytest_collection_modifyitems(config, items):
    """Without `--whole`, leave out the deep tests, and keep every k-th case of a thinned one."""
    if config.getoption("whole"):
        return
    seen, kept, left_out = Counter(), [], []
    for item in items:
        thinned = item.get_closest_marker("thinned")
        skipped = thinned and seen[item.function] % thinned.args[0]
        (left_out if skipped or item.get_closest_marker("deep") else kept).append(item)
        seen[item.function] += 1
    config.hook.pytest_deselected(items=left_out)
    items[:] = kept
