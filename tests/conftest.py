import gc
import os
import tempfile

import no_clock  # noqa: F401
import pytest
from hypothesis import HealthCheck, Phase, settings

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
    parser.addoption("--long", action="store_true", help="run the long tests alone")
    parser.addoption("--whole", action="store_true", help="run the long and deep tests too")


def _tier(item):
    """ "deep", "long" or "quick". A mark's `but` names the cases that it does not apply to."""
    case = item.callspec.id if hasattr(item, "callspec") else None
    for name in ("deep", "long"):
        if any(case not in mark.kwargs.get("but", ()) for mark in item.iter_markers(name)):
            return name
    return "quick"


@pytest.hookimpl(wrapper=True)
def pytest_pycollect_makeitem():
    """A name in `but` that fits no case would move a test out of `make test` in silence."""
    found = yield
    items = [x for x in found if hasattr(x, "callspec")] if isinstance(found, list) else []
    marks = [mark for item in items[:1] for mark in item.iter_markers()]
    named = {case for mark in marks for case in mark.kwargs.get("but", ())}
    if strays := named - {item.callspec.id for item in items}:
        raise pytest.UsageError(f"{items[0].originalname} has no case {sorted(strays)}")
    return found


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    if not config.getoption("whole"):
        wanted = "long" if config.getoption("long") else "quick"
        config.hook.pytest_deselected(items=[x for x in items if _tier(x) != wanted])
        items[:] = [x for x in items if _tier(x) == wanted]


def pytest_collection_finish():
    """The collected tests live to the end, so the garbage collector need not walk them again."""
    gc.collect()
    gc.freeze()
