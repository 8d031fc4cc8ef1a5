import os
import tempfile

from hypothesis import HealthCheck, Phase, settings

# No test reads or writes the user's own cache.
_cache = tempfile.TemporaryDirectory(prefix="minstorey-")
os.environ["MINSTOREY_CACHE"] = _cache.name

for name, examples in [("default", 150), ("interpreted", 25), ("deep", 1000), ("mutation", 300)]:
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
