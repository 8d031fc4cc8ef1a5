"""A port of the paper is audited as its users will call it."""

import math
import shutil
from functools import partial

import numpy as np
import ports
import pytest
from ports import ms_with, ours
from support import ROOT, cli

import minstorey
from minstorey import audit
from minstorey.proofs_checks._subject.protocol import spelt_for_any_parser
from minstorey.proofs_checks.audit._asking import sampling
from minstorey.proofs_checks.cases import Case

QUICK = {"budget": 20, "max_size": 200}


def causes(report):
    return {each.cause for each in report.findings} - {"rounding", "wrong-with-nan"}


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.long(but=["0"])
def test_the_paper_as_printed_fails_whatever_the_seed(seed):
    report = audit(ports.as_printed, "ms", seed=seed, **QUICK)
    assert causes(report) == {"printed-c", "skips-zero"} and not report.passed()


@pytest.mark.long
def test_a_constant_that_is_a_little_small_at_large_sizes():
    def own(m, epsilon, floor):
        return ours(m, epsilon, floor) * (0.975 if m > 500 else 1)

    report = audit(ms_with(own), "ms", budget=20, max_size=2000)
    assert causes(report) == {"constant-too-small"} and not report.passed()
    assert report.findings[-1].input["m"] == 1000


@pytest.mark.long
def test_the_same_without_a_parameter_for_it():
    assert not audit(ports.small_constant, "ms", budget=20, max_size=2000).passed()


@pytest.mark.parametrize(
    ("own", "words"),
    [
        (ours, "at least the paper's at each size tried, up to m = 200"),
        (lambda *x: 1.004 * ours(*x), "at least the paper's"),
        (partial(ours, sharp=True), "but still safe"),
        (lambda *x: {}["none"], "not tested: its own constant"),
        (lambda m, *x: ours(m, *x) if m < 50 else 1 / 0, "not tested: its constant at m = 50, 200"),
    ],
)
@pytest.mark.long
def test_what_passes(own, words):
    report = audit(ms_with(own), "ms", **QUICK)
    assert report.passed() and not causes(report) and words in str(report), str(report)


@pytest.mark.long
def test_between_the_bounds_is_not_known():
    def own(m, epsilon, floor):
        return 1.178 if m == 200 else ours(m, epsilon, floor)

    report = audit(ms_with(own), "ms", **QUICK)
    assert causes(report) == {"constant-not-known"} and report.passed()
    assert report.findings[-1].fails(strict=True)


def test_a_constant_that_varies_as_a_mean_does_fails():
    report = audit(ms_with(lambda m, *x: ours(m, *x) * (1 + (-1) ** m / 100)), "ms", **QUICK)
    assert causes(report) == {"estimated-constant"} and not report.passed()


@pytest.mark.long
def test_a_small_conformal_constant_only_lacks_a_proof():
    def subject(p, alpha, epsilon=0.2, floor=0.5, constant=None, n=None):
        constant = constant or ours(len(p), epsilon, floor, n=n) * (0.85 if n else 1)
        return max(floor, constant * ports._least_ratio(p, epsilon, True))

    finding = audit(subject, "ms", "pi0", budget=20, max_size=8, nan="skip").findings[-1]
    assert (
        finding.fails() and "no proof" in finding.message and "above alpha" not in finding.message
    )


@pytest.mark.parametrize(
    ("epsilon", "words"),
    [(0.25, "epsilon acts as 0.25"), (None, "not tested: its default for epsilon")],
)
@pytest.mark.long
def test_another_default_never_fails_it(epsilon, words):
    report = audit(ms_with(ours, epsilon), "ms", budget=20, max_size=20)
    assert report.passed() and words in str(report), str(report)


@pytest.mark.long
def test_c_and_d_are_judged_as_far_as_is_asked():
    report = audit(ports.d_gives_up, "d", max_size=200)
    assert (report.verdict, report.largest, report.findings[0].input["s"]) == ("wrong", 200, 50)
    assert audit(ports.d_gives_up, "d", max_size=20).passed(strict=True)

    def only_exact(s, epsilon):
        return minstorey.constant("c", s, epsilon, exact=True).value if s < 50 else math.nan

    report = minstorey.assert_correct(only_exact, "c", strict=True)
    assert report.untested == ["its constant at s = 50, 200, 1000, 3000"]
    assert audit(only_exact, "c", max_size=500).verdict == "inconclusive"


def test_only_a_decimal_near_half_way_gets_more_digits():
    assert [spelt_for_any_parser(x) for x in (0.1, 0.25, 7, "bh")] == ["0.1", "0.25", "7", "bh"]
    longer = spelt_for_any_parser(0.002877)
    assert len(longer) > 15 and float(longer) == 0.002877


@pytest.fixture
def audit_in_r(tmp_path, monkeypatch):
    if shutil.which("Rscript") is None:
        pytest.skip("R is not installed")
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "examples" / "port.R", tmp_path)

    def run(code, *options):
        lines = cli("audit", "--adapter", "R").out.splitlines()
        lines[1] = f'source("port.R"); subject <- function(x) {code}'
        (tmp_path / "adapter.R").write_text("\n".join(lines))
        return cli("audit", "--command", "Rscript adapter.R", "--json", *options).json

    return run


@pytest.mark.parametrize(
    ("method", "name", "more"), [("ms", "c", ""), ("ims", "d", ", x$kappa")], ids=["ms", "ims"]
)
@pytest.mark.long(but=["ms"])
def test_the_port_in_r_passes_with_the_exported_table(audit_in_r, method, name, more):
    assert cli("constant", name, "--table", f"{name}.csv", "--m", 1000).status == 0
    code = f"{method}(x$p, x$epsilon, x$floor, x$constant{more})"
    report = audit_in_r(code, "--method", method, "--returns", "adjusted", "--max-size", 1000)
    assert report["verdict"] in ("exact", "rounding"), report["findings"]
    assert any(
        "at least the paper's at each size tried, up to m = 1,000" in x for x in report["notes"]
    )


@pytest.mark.long
def test_a_number_that_r_misreads_fails_no_subject(audit_in_r, monkeypatch):
    """λ is such a number, and one p-value is the next float up: R would make the two equal."""

    hard, usual = 0.002877, sampling.method_cases
    near = [float(np.nextafter(hard, side)) for side in (0, 1)]
    cases = [Case("storey", (x, 0.9), 0.1, {"lam": hard}) for x in near]
    cases += [Case("storey", (hard, 0.9), 0.1, {"lam": lam}) for lam in near]
    monkeypatch.setattr(sampling, "method_cases", lambda *x, **k: iter([*usual(*x, **k), *cases]))
    code = "(1 + sum(x$p > x$lam)) / (length(x$p) * (1 - x$lam))"
    options = "--method", "storey", "--returns", "pi0", "--budget", 20, "--max-size", 20
    assert audit_in_r(code, *options, "--nan", "skip")["passed"]
