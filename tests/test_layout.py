"""Rules about the source that import-linter cannot state."""

import ast
import tomllib

import pytest
from support import ROOT, python


@pytest.mark.parametrize("path", sorted((ROOT / "reference").rglob("*.py")), ids=lambda p: p.name)
def test_the_reference_has_no_floats(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        assert not (isinstance(node, ast.Constant) and isinstance(node.value, float))
        assert not (isinstance(node, ast.Name) and node.id == "float")


def test_every_package_is_shipped():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    found = set()
    for package, folder in settings["package-dir"].items():
        for path in (ROOT / folder).rglob("__init__.py"):
            found.add(".".join([package, *path.parent.relative_to(ROOT / folder).parts]))
    assert found == set(settings["packages"])


@pytest.mark.deep
def test_the_names_of_the_tests_depend_on_neither_the_clock_nor_chance():
    """Parallel workers refuse to start unless they all collect the same names."""
    first, second = (
        python("-m", "pytest", "--collect-only", "-q", cwd=ROOT, env={"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    names = [[line for line in run.out.splitlines() if "::" in line] for run in (first, second)]
    assert len(names[0]) > 500
    assert names[0] == names[1]
