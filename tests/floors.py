"""Print each dependency at exactly the least version declared, for `make oldest`."""

import tomllib
from pathlib import Path


def floors():
    project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))
    wanted = (
        project["project"]["dependencies"] + project["project"]["optional-dependencies"]["dask"]
    )
    return [f"{name.partition('[')[0]}=={least}" for name, least in (w.split(">=") for w in wanted)]


if __name__ == "__main__":
    print(*floors(), sep="\n")
