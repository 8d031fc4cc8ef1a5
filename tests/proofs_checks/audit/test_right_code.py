"""Right code does not fail for the form of its result, or for being slow."""

import shutil
import time
from types import SimpleNamespace

import numpy as np
import pytest
from subjects import adjusted, bh, ranks
from support import cli

from minstorey import InputError, audit

QUICK = {"budget": 20, "max_size": 50}
JS = "const q = Float64Array.from(p.map((x) => x <= cut));"


def flag_and_threshold(p, alpha):
    line = alpha * ranks(p) / len(p)
    passing = np.flatnonzero(np.sort(p) <= line)
    return (1, line[passing[-1]]) if passing.size else (0, line)


@pytest.mark.parametrize("options", [{"returns": "threshold"}, {"part": 1}, {"part": -1}])
def test_a_threshold_beside_a_flag(options):
    report = audit(flag_and_threshold, **options, **QUICK)
    assert report.passed() and report.untested == ["result[0]"]


@pytest.mark.parametrize("container", [dict, SimpleNamespace])
def test_the_part_that_is_named_is_the_one_read(container):
    def subject(p, alpha):
        return container(right=bh(p, alpha), strict=p <= alpha / len(p))

    assert audit(subject, part="right", **QUICK).passed()
    assert audit(subject, part="strict", **QUICK).verdict == "wrong"
    with pytest.raises(InputError, match="the part 'missing'"):
        audit(subject, part="missing", **QUICK)


def test_a_dict_is_read_by_its_labels():
    def by_label(p_values):
        labels, values = zip(*p_values.items(), strict=True)
        return dict(zip(labels, adjusted(np.array(values)), strict=True))

    assert audit(by_label, series=True, **QUICK).passed()


def test_a_slow_start_is_inconclusive_and_an_old_list_accepts_it():
    report = audit(lambda p: time.sleep(60), timeout=0.05)
    assert (report.verdict, report.passed(), report.findings[0].fails()) == (
        "inconclusive",
        False,
        False,
    )
    assert report.knowing([report.findings[0].entry]).passed()


@pytest.mark.long
def test_a_subject_that_is_too_slow_when_large_is_not_wrong():
    def subject(p):
        time.sleep(60 * (len(p) > 20_000))
        return adjusted(p)

    assert audit(subject, budget=20, timeout=3).verdict == "inconclusive"


def in_js(tmp_path, result, *options):
    if shutil.which("node") is None:
        pytest.skip("Node.js is not installed")
    adapter = cli("audit", "--adapter", "js").out
    (tmp_path / "a.js").write_text(adapter.replace("return p.map((x) => x <= cut);", JS + result))
    command = f"node {tmp_path / 'a.js'}"
    return cli("audit", "--command", command, "--budget", 20, "--max-size", 50, *options).status


@pytest.mark.parametrize(
    ("result", "options"),
    [("return q;", []), ("return {m: 1, q};", ["--part", "q"]), ("return [1, q];", ["--part", 1])],
)
def test_the_adapter_for_javascript(tmp_path, result, options):
    assert in_js(tmp_path, result, *options) == 0


@pytest.mark.long
@pytest.mark.parametrize(
    ("language", "program", "part", "code"),
    [
        ("R", "Rscript", "q", 'subject <- function(x) list(m = 1, q = p.adjust(x$p, "BH"))'),
        ("R", "Rscript", 2, 'subject <- function(x) list(1, p.adjust(x$p, "BH"))'),
        ("octave", "octave", "q", "bh = subject; subject = @(x) struct('m', 1, 'q', bh(x));"),
        ("octave", "octave", 2, "bh = subject; subject = @(x) deal(1, bh(x));"),
    ],
)
def test_a_part_in_the_other_adapters(tmp_path, language, program, part, code):
    if shutil.which(program) is None:
        pytest.skip(f"{program} is not installed")
    lines = cli("audit", "--adapter", language).out.splitlines()
    (tmp_path / "a.m").write_text("\n".join([*lines[:2], code, *lines[2:]]) + "\n")
    options = ["--returns", "adjusted", "--part", part, "--budget", 20, "--max-size", 50]
    assert cli("audit", "--command", f"{program} {tmp_path / 'a.m'}", *options).status == 0
