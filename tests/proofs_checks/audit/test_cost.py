"""What a failure costs, and what is said of all that was not tested."""

import json
import sys

import numpy as np
import pytest
from subjects import adjusted, bh, conformal, counts, factor, holm, storey
from support import cli

from minstorey import audit
from minstorey.proofs_checks.audit.report import Report

QUICK = {"budget": 60, "max_size": 300}
PROGRAM = """
import sys
import numpy as np, minstorey
for line in sys.stdin:
    x = dict(field.split("=") for field in line.split())
    p = np.array(x["p"].split(","), float)
    epsilon, floor = map(float, PARAMETERS)
    constant = float(x.get("constant") or minstorey.factor("c", len(p), 0.2).value)
    try:
        result = minstorey.fdr(p, method="ms", epsilon=epsilon, floor=floor, constant=constant)
        print(f"id={x['id']} answer={','.join(map(str, result.adjusted))}", flush=True)
    except ValueError:
        print(f"id={x['id']} error=refused", flush=True)
"""


def lowest_storey(p, epsilon):
    ordered = np.sort(p)
    lam = ordered[ordered < 1 - epsilon]
    above = np.maximum(1, p.size - np.searchsorted(ordered, lam, "right"))
    return (above / (p.size * (1 - lam))).min(initial=1)


def lowest_on_a_grid(p):
    grid = np.arange(2, 17) / 20
    lowest = ((1 + (p >= grid[:, None]).sum(axis=1)) / (p.size * (1 - grid))).min()
    return min(1.0, max(0.05, lowest + 1 / p.size))


def bh_with_lowest_on_a_grid(p, alpha):
    return bh(p, alpha / lowest_on_a_grid(p))


def study(report, m, nulls):
    return next(x for x in report.cost.studies if (x.m, x.nulls) == (m, nulls))


@pytest.mark.long(but=["lowest_on_a_grid"])
@pytest.mark.parametrize("subject", [lowest_on_a_grid, bh_with_lowest_on_a_grid])
def test_a_port_with_no_constant_is_told_its_fdr_and_no_false_cause(subject):
    report = audit(subject, "ms")
    (finding,) = report.findings
    half = study(report, 100, 50)
    assert (half.fdr, half.above_alpha) == (pytest.approx(0.117, abs=0.003), True)
    assert report.cost.ratio >= half.fdr / 0.1 and report.cost.calls <= 15_000
    assert (finding.cause, report.causes) == ("wrong-answer", [])
    assert "constant" not in finding.input


@pytest.mark.long
def test_a_search_also_reports_an_everyday_excess():
    report = audit(bh_with_lowest_on_a_grid, "any")
    assert study(report, 100, 50).above_alpha and report.cost.ratio == pytest.approx(1.17, abs=0.04)
    assert report.cost.power_lost is None


def test_a_loss_of_power_is_measured_on_the_same_draws():
    report = audit(holm, **QUICK)
    assert 0.2 < report.cost.power_lost < 0.6
    assert not any(each.above_alpha for each in report.cost.studies)


def test_a_mistake_that_the_studies_miss_is_not_called_harmless():
    report = audit(lambda p, alpha: bh(p, alpha) & (p > 0), **QUICK)
    assert (report.verdict, report.cost.power_lost) == ("wrong", 0)
    assert report.keeps_guarantee is None


def test_conformal_p_values_are_costed_through_bh():
    report = audit(lambda c, t: (1 + counts(c, t, "right")) / (len(c) + 1), "conformal", **QUICK)
    (above,) = [each for each in report.cost.studies if each.above_alpha]
    assert "tied" in above.where and report.cost["ratio"] > 1.3


def test_right_code_has_no_cost_and_a_cost_survives_json():
    assert audit(adjusted, **QUICK).cost is None
    report = audit(holm, **QUICK)
    assert Report.from_json(json.dumps(report.to_dict())) == [report]


def test_a_slow_subject_gets_fewer_calls_and_is_told():
    waited = [0.0]

    def slow(p, alpha):
        waited[0] += 0.02
        return holm(p, alpha)

    report = audit(slow, max_size=300, clock=lambda: waited[0])
    assert report.cost.stopped and report.cost.calls < 1500 and "clock" in str(report)


def ms_with(default):
    def subject(p, alpha, epsilon=0.2, floor=0.5, constant=default):
        return bh(p, alpha / max(floor, constant * lowest_storey(p, epsilon)))

    return subject


@pytest.mark.long(but=["1.0"])
@pytest.mark.parametrize("constant", [1.0, 0.9, 0.3])
def test_a_constant_of_one_or_less_is_read(constant):
    report = audit(ms_with(constant), "ms", **QUICK)
    assert report.findings[-1].cause == "constant-too-small" and report.cost.ratio > 1.15
    assert report.findings[-1].actual == pytest.approx(constant)


@pytest.mark.long
def test_a_constant_that_is_always_behind_the_floor_fails():
    report = audit(lambda p, alpha: bh(p, 2 * alpha), "ms", **QUICK)
    assert not report.passed() and report.cost.ratio > 1.5


def other_unless_given(scale):
    def subject(p, alpha, epsilon=0.2, floor=0.5, constant=None):
        if constant is None:
            return storey(p, scale * alpha)
        return ms_with(constant)(p, alpha, epsilon, floor)

    return subject


def test_an_untested_constant_is_named_first_or_fails_by_its_fdr():
    sound = audit(other_unless_given(1), "ms", **QUICK)
    assert sound.passed() and sound.untested == ["its own constant"] and sound.cost is not None
    assert "constant-too-small" not in [each.cause for each in sound.findings]
    liberal = audit(other_unless_given(1.3), "ms", **QUICK)
    assert not liberal.passed() and liberal.findings[-1].cause == "fdr-above-alpha"


@pytest.mark.long
@pytest.mark.parametrize(
    ("parameters", "passed"),
    [
        ('(x.get("epsilon", 0.02), x.get("floor", 0.05))', False),
        ('(x.get("epsilon", 0.2), x.get("floor", 0.5))', True),
        ('(x["epsilon"], x["floor"])', True),
    ],
    ids=["mistyped", "ours", "needed"],
)
def test_a_program_is_asked_without_its_parameters(parameters, passed, tmp_path):
    (tmp_path / "port.py").write_text(PROGRAM.replace("PARAMETERS", parameters))
    words = [sys.executable, str(tmp_path / "port.py")]
    report = audit(words, "ms", "adjusted", budget=60, max_size=100, timeout=60)
    assert (report.passed(), report.cost is None) == (passed, passed), str(report)
    assert passed or study(report, 100, 80).fdr == pytest.approx(0.17, abs=0.015)


@pytest.mark.long
def test_the_constants_for_independent_p_values_are_recognised():
    def subject(p, alpha, epsilon=0.2, floor=0.5, constant=None, n=None):
        return ms_with(constant or 1.004 * factor("c", len(p), epsilon))(p, alpha, epsilon, floor)

    report = audit(subject, "ms", **QUICK)
    assert report.findings[-1].cause == "independent-constant" and not report.passed()


@pytest.mark.parametrize(
    ("wrapped", "named"),
    [
        (lambda q: (q, 0.05, "text", None), ["result[1]", "result[2]", "result[3]"]),
        (lambda q: {"q": q, "note": "text"}, ["result['note']"]),
        (lambda q: q, []),
    ],
)
def test_every_part_that_was_not_audited_is_named(wrapped, named):
    report = audit(lambda p: wrapped(adjusted(p)), budget=20, max_size=50)
    assert report.untested == named and all(x in str(report).splitlines()[0] for x in named)


def test_the_advice_on_a_part_can_be_followed(tmp_path):
    def subject(calibration, test, alpha=0.1):
        p = conformal(calibration, test)
        return np.argsort(p)[: bh(p, alpha).sum()][:-1], p

    beside = audit(subject, "conformal", **QUICK)
    assert beside.untested == ["result[0]"] and "--takes scores --method bh" in str(beside)
    assert not audit(subject, "bh", takes="scores", **QUICK).passed()


def test_each_example_shows_its_variant_alone():
    report = audit(lambda c, t: (1 + counts(c, t, "right")) / len(c), "conformal", **QUICK)
    over_n, dropped = report.findings
    assert np.all(np.array(over_n.actual) >= over_n.expected)
    assert (over_n.direction, dropped.cause) == ("conservative", "ties-dropped")


@pytest.mark.long
def test_a_subject_that_is_another_method_is_told_which():
    def subject(p, lambda_=0.3):
        return adjusted(p, (1 + np.sum(p > lambda_)) / (1 - lambda_))

    report = audit(subject, **QUICK)
    assert report.resembles == "storey"
    assert audit(subject, "storey", **QUICK).passed()
    assert audit(holm, **QUICK).resembles == ""


def test_xml_on_the_standard_output_stands_alone():
    run = cli("audit", "scipy", "--method", "bh", "--budget", 10, "--max-size", 9, "--junit", "-")
    assert run.out.startswith("<?xml") and run.out.rstrip().endswith("</testsuites>")
