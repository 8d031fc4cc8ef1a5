"""The commands `fdr`, `conformal` and `constant`."""

import os
import pty
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT, cli, python


@pytest.fixture
def pvalues(tmp_path):
    path = tmp_path / "p.txt"
    path.write_text(
        "p\nNA\n"
        + "\n".join(map(str, [0.001, 0.004, 0.019, 0.03, 0.08, 0.21, 0.46, 0.52, 0.88, 0.97]))
    )
    return path


@pytest.mark.parametrize("engine", ["fast", "reference"])
def test_json(pvalues, engine):
    options = ["--alpha", "1/10", "--epsilon", 0.2, "--floor", 0.25, "--constant", 2]
    found = cli("fdr", pvalues, "--method", "ims", "--engine", engine, "--json", *options).json
    expected = {
        "m": 10,
        "n_missing": 1,
        "n_rejected": 5,
        "n_rejected_bh": 4,
        "pi0_exact": "4/9",
        "kappa_exact": "9/80",
        "threshold": 0.1125,
        "column": "p",
        "engine": engine,
    }
    assert {key: found[key] for key in expected} == expected


def test_the_summary(pvalues, tmp_path):
    run = cli("fdr", pvalues, "--compare", "--plot", tmp_path / "p.png")
    for words in (
        "column 'p'",
        "10 (1 missing",
        "pi0",
        "(exact)",
        "threshold",
        "plain BH: 2",
        "FDR is at most 0.05",
        "adaptive-storey",
        "voids the guarantee",
    ):
        assert words in run.out
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--alpha", "5%"], "alpha = '5%' is not a number"),
        (["--method", "bh", "--lam", 0.5], "bh does not take lam"),
        (["--epsilon", 2], "epsilon = 2"),
        (["--n", 9], "line 3 (data row 2), column 'p': '0.001' is not one of 1/10"),
        (["--engine", "x"], "engine = 'x'"),
        (["--column", "q"], "no column 'q'"),
        (["--plot", "x.doc"], "cannot draw"),
        (["--output", "-", "--json"], "one purpose each"),
        (["--encoding", "x"], "encoding 'x'"),
    ],
)
def test_bad_usage(pvalues, options, message):
    run = cli("fdr", pvalues, *options)
    assert (run.status, message in run.err) == (2, True), run.err


def test_conformal(tmp_path):
    files = tmp_path / "calibration.txt", tmp_path / "test.csv"
    files[0].write_text("5\n" * 19 + "NA\n")
    files[1].write_text("id,score\n1,5\n2,\n3,9\n")
    run = cli("conformal", *files, "--method", "bh", "--alpha", 0.1, "--output", "-")
    assert (
        run.out
        == "id,score,p_value,p_adjusted,rejected\n1,5,1.0,1.0,FALSE\n2,,,,\n3,9,0.05,0.1,TRUE\n"
    )
    assert all(
        words in run.err
        for words in ("larger is more novel", "1 test score(s) tied", "1 missing calibration")
    )
    assert "--ties random" in cli("conformal", *files, "--method", "ims").err
    found = cli(
        "conformal", *files, "--method", "ims", "--ties", "random", "--smaller-is-novel", "--json"
    ).json
    assert (found["n"], found["n_tied"], found["larger_is_novel"], type(found["seed"])) == (
        19,
        1,
        False,
        int,
    )
    assert (
        "ims is left out" in cli("conformal", *files, "--compare", "--plot", tmp_path / "c.svg").err
    )


def test_constant():
    found = cli("constant", "d", "--s", 5, "--n", 4, "--epsilon", "1/5", "--exact", "--json").json
    assert (found["value_exact"], found["kind"]) == ("51/14", "exact")
    assert "proven" in cli("constant", "c", "--m", 10**7).out
    assert "no guarantee" in cli("constant", "c-printed", "--s", 2).err
    for arguments, message in [
        (["d", "--s", 50, "--exact"], "s <= 9"),
        (["c"], "either --s"),
        (["e", "--s", 2], "unknown"),
    ]:
        run = cli("constant", *arguments)
        assert (run.status, message in run.err) == (2, True)


def test_standard_input():
    assert python("-m", "minstorey", "fdr", "-", "--json", input="0.01\n0.5\n").json["m"] == 2


def test_a_closed_pipe_ends_quietly(tmp_path):
    np.save(tmp_path / "p.npy", np.linspace(0, 1, 50_000))
    command = [
        sys.executable,
        "-m",
        "minstorey",
        "fdr",
        tmp_path / "p.npy",
        "--method",
        "bh",
        "--output",
        "-",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_help_loads_nothing_heavy():
    imported = python("-X", "importtime", "-m", "minstorey", "--help").err
    assert "typer" in imported
    assert not any(name in imported for name in ("numpy", "polars", "sympy"))


def test_an_analysis_loads_only_what_it_needs(tmp_path):
    command, cold = ["-m", "minstorey", "fdr", "-"], {"NUMBA_CACHE_DIR": str(tmp_path)}
    run = python("-X", "importtime", *command, input="0.01\n0.5\n", env=cold)
    imported = {line.rpartition("|")[2].strip() for line in run.err.splitlines()}
    assert (run.status, "polars" in imported) == (0, True)
    assert not imported & {"numba", "scipy.linalg", "matplotlib", "z3", "hypothesis"}


def test_a_progress_bar_appears_on_a_terminal_after_a_second():
    code = (
        "from itertools import count; from minstorey._run.progress import workers\n"
        "with workers(1, clock=count(0, 0.1).__next__) as pool: pool.map(id, [(0,)], 'quick')\n"
        "with workers(1, clock=count(0, 0.6).__next__) as pool: pool.map(id, [(0,)] * 3, 'slow')"
    )
    ours, theirs = pty.openpty()
    subprocess.run(
        [sys.executable, "-c", code], stderr=theirs, env=os.environ | {"TERM": "xterm"}, check=True
    )
    shown = os.read(ours, 1 << 16)
    os.close(ours), os.close(theirs)
    assert b"slow" in shown and b"quick" not in shown


def test_a_command_without_its_file_shows_its_usage():
    run = cli("fdr")
    assert (run.status, "Missing argument" in run.err) == (2, True), run.err


@pytest.mark.parametrize(
    ("option", "first", "second", "status"),
    [
        ("--alpha", ".1", "0.1", 0),
        ("--alpha", "1/10", "1e-1", 0),
        ("--tests", "5000", "05000", 0),
        ("--alpha", ".1", "0.2", 2),
        ("--sheet", "1", "1.0", 2),
    ],
)
def test_an_option_may_come_twice_with_one_value(option, first, second, status):
    run = cli("fdr", ROOT / "examples" / "expression.csv", option, first, option, second)
    assert (run.status, "given twice" in run.err) == (status, bool(status))
