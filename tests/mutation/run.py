"""Mutation testing of `reference/` with mutmut, against `tests/reference/` alone: `make mutants`.

It fails if a mutant survives that `equivalent.txt` does not list, or if a listed one is gone.
Arguments, if any, name the modules to mutate, as in `constants.sharp`.
"""

import ast
import os
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
WORK = ROOT / "build" / "mutation"
SETTINGS = """
[tool.mutmut]
source_paths = ["minstorey"]
also_copy = ["tests"]
pytest_add_cli_args_test_selection = ["tests/reference"]
use_git_change_detection = false
timeout_multiplier = 5.0

[tool.pytest.ini_options]
pythonpath = ["tests"]
"""


class Undecorate(ast.NodeTransformer):
    """mutmut skips decorated functions, so decorators are applied by assignment instead.

    Caches of whole modules are dropped: they would carry results from one mutant to the next.
    """

    def visit_FunctionDef(self, node):
        self.generic_visit(node)
        names = [ast.unparse(each) for each in node.decorator_list]
        if not names or names == ["classmethod"]:
            return node
        node.decorator_list = []
        if node.col_offset == 0:
            return node
        return [node, ast.parse(f"{node.name} = {names[0]}({node.name})").body[0]]


def prepare():
    shutil.rmtree(WORK, ignore_errors=True)
    for path in (ROOT / "reference").rglob("*.py"):
        copy = WORK / "minstorey" / path.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(
            ast.unparse(Undecorate().visit(ast.parse(path.read_text("utf-8")))), "utf-8"
        )
    (WORK / "minstorey" / "__init__.py").touch()
    shutil.copytree(ROOT / "tests", WORK / "tests", ignore=shutil.ignore_patterns("__pycache__"))
    (WORK / "tests" / "no_clock.py").write_text("", "utf-8")  # This copy has only the reference.
    (WORK / "pyproject.toml").write_text(SETTINGS)


def mutmut(*arguments):
    words = [Path(sys.executable).with_name("mutmut"), *arguments]
    env = os.environ | {"HYPOTHESIS_PROFILE": "mutation"}
    return subprocess.run(
        words, cwd=WORK, env=env, stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def describe(name):
    """The function and its changed line, which outlast mutmut's numbering."""
    lines = mutmut("show", name).splitlines()
    changed = " ".join(
        line[1:].strip() for line in lines if line.startswith("+") and not line.startswith("+++")
    )
    function = name.removeprefix("minstorey.reference.").partition("__mutmut")[0]
    return f"{function.replace('.x_', '.').replace('.xǁ', '.').replace('ǁ', '.')}: {changed}"


if __name__ == "__main__":
    prepare()
    chosen = tuple(f"{module}." for module in sys.argv[1:]) or ("",)
    mutmut("run", *(f"minstorey.reference.{each}*" for each in chosen))
    results = dict(
        line.strip().split(": ")
        for line in mutmut("results", "--all", "true").splitlines()
        if ": " in line and line.strip().removeprefix("minstorey.reference.").startswith(chosen)
    )
    print(dict(Counter(results.values())))
    alive = {
        describe(name)
        for name, fate in results.items()
        if fate not in ("killed", "timeout", "segfault")
    }
    lines = (HERE / "equivalent.txt").read_text("utf-8").splitlines()
    listed = {
        line for line in lines if line and not line.startswith("#") and line.startswith(chosen)
    }
    for title, those in [("survived", alive - listed), ("no longer survives", listed - alive)]:
        for each in sorted(those):
            print(f"{title}: {each}")
    sys.exit(alive != listed)
