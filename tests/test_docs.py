"""The examples in the manual run, and the generated pages are current."""

import doctest
import re
import runpy
import shlex
import shutil

import pytest
from support import ROOT, cli, python

import minstorey
from minstorey.proofs_checks import ledger

REFERENCE = ROOT / "docs" / "reference"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(pycon|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run_python(text, scope, name):
    test = doctest.DocTestParser().get_doctest(text, scope, name, name, 0)
    assert doctest.DocTestRunner(verbose=False).run(test, clear_globs=False).failed == 0
    scope.update(test.globs)


def shows(shown, output):
    def squeezed(lines):
        return [" ".join(line.split()) + "\n" for line in lines if line.strip()]

    pattern = "".join("(.*\n)*" if x == "...\n" else re.escape(x) for x in squeezed(shown))
    return not shown or re.fullmatch(pattern, "".join(squeezed(output.splitlines())))


def test_a_fragment_of_a_line_is_not_its_output():
    assert shows(["...", "b c", "..."], "a\nb  c\n")
    assert not shows(["...", "b", "..."], "a\nb c\n") and not shows(["b c"], "a\nb c\n")


@pytest.mark.filterwarnings("ignore::minstorey.AssumptionWarning")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_examples(page, tmp_path, monkeypatch):
    """A console example shows whole lines of the output, with `...` for the lines left out."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    scope = {}
    for kind, text in BLOCK.findall(page.read_text("utf-8")):
        if kind == "pycon":
            run_python(text, scope, page.name)
            continue
        for example in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
            command, *shown = example.splitlines()
            run = cli(*shlex.split(command, comments=True)[1:])
            assert run.status == ("# exits with 1" in command), run.err
            assert shows(shown, run.out + run.err), run.out + run.err


@pytest.mark.parametrize(
    "name", [name for name in minstorey.__all__ if ">>>" in getattr(minstorey, name).__doc__]
)
def test_docstrings(name):
    run_python(getattr(minstorey, name).__doc__, {"minstorey": minstorey}, name)


def test_the_demo():
    run = python(ROOT / "examples" / "demo.py")
    assert (run.status, run.out.count("agree exactly")) == (0, 3), run.err
    assert all(x in run.out for x in ("no-running-minimum", "288/491", "NOT controlled"))


@pytest.mark.parametrize(
    ("script", "function", "name"),
    [
        ("generate.py", "constants_page", "constants-table.md"),
        ("generate.py", "variants_page", "variants.md"),
        ("generate_api.py", "page", "api.md"),
    ],
)
def test_a_generated_page_is_current(script, function, name):
    page = runpy.run_path(str(ROOT / "docs" / script))[function]()
    assert page == (REFERENCE / name).read_text("utf-8"), "run `make docs`"


def test_the_errata_cover_each_refuted_theorem():
    text = (REFERENCE / "errata.md").read_text("utf-8")
    covered = ledger.select(" ".join(re.findall(r"`minstorey verify (.*)`", text)).split())
    refuted = [each for each in ledger.all_claims() if each.recorded == "refuted"]
    assert {each.id for each in refuted if each not in covered} == {
        "figure1-table-printed",
        "d2-estimates-printed",
    }


def test_the_api_page_has_every_public_name():
    headings = re.findall(r"^### (.*)$", (REFERENCE / "api.md").read_text("utf-8"), re.MULTILINE)
    assert set(minstorey.__all__) <= set(headings)


def test_the_site_builds_without_warnings(tmp_path):
    run = python("-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path, cwd=ROOT)
    assert run.status == 0, run.err
    assert (tmp_path / "guides" / "plan" / "index.html").exists()
