"""The words of a report, from its fields alone. Other tests assert those fields."""

from dataclasses import replace

import pytest

from minstorey.proofs_checks.audit._cost import Cost, StudyCost
from minstorey.proofs_checks.audit.report import Finding, Report

HARMLESS = StudyCost("50 nulls among 100", 100, 50, None, 0.1, 999, 0.05, 0.001, False, 0.8, 0, 0)
LARGER = replace(HARMLESS, where="800 nulls among 1,000", m=1000, nulls=800)
RIGHT = Report("f", "bh", "adjusted", [], 60, 300, 0)


def finding(cause, verdict, **more):
    return Finding(f"bh/adjusted/{cause}", cause, verdict, "A message.", **more)


@pytest.mark.parametrize(
    ("fields", "sentence"),
    [
        ({}, "f is right on every case, up to m = 300."),
        (
            {"untested": ["its own constant"]},
            "f is right on every case, up to m = 300; but this was not tested: its own constant.",
        ),
        (
            {"findings": [finding("constant-not-known", "exact")]},
            "f is right on every case, up to m = 300; but whether its constant is large enough is "
            "not known.",
        ),
        (
            {"findings": [finding("wrong-answer", "wrong")], "resembles": "storey"},
            "f is wrong as bh, but gives the answers of storey on every case: audit it with "
            "method='storey' (--method storey).",
        ),
        ({"method": "any"}, "f was not refuted: no FDR above alpha was found, up to m = 300."),
        ({"conclusive": False}, "f could not be tested enough for a pass."),
    ],
)
def test_the_first_line(fields, sentence):
    assert str(replace(RIGHT, **fields)).splitlines()[0] == sentence


@pytest.mark.parametrize(
    ("studies", "sentence"),
    [
        ([HARMLESS, LARGER], "2 simulated studies show no harm, which is no proof."),
        (
            [replace(HARMLESS, fdr=0.117, above_alpha=True), LARGER],
            "In simulated studies its FDR is about 0.117 at alpha = 0.1, with 50 nulls among 100.",
        ),
        (
            [
                replace(HARMLESS, fdr=0.11, above_alpha=True),
                replace(LARGER, fdr=0.2, above_alpha=True),
            ],
            "In simulated studies its FDR is about 0.110 at alpha = 0.1, with 50 nulls among 100. "
            "It is about 0.200 with 800 nulls among 1,000.",
        ),
        (
            [replace(HARMLESS, fdr=0.104)],
            "The simulated studies could not tell whether its FDR is above alpha.",
        ),
        (
            [HARMLESS, replace(LARGER, power_lost=0.4, power_lost_error=0.01)],
            "In simulated studies it finds 40% fewer signals than the right method, with 800 nulls "
            "among 1,000.",
        ),
    ],
)
def test_the_second_line_is_the_cost(studies, sentence):
    assert str(replace(RIGHT, cost=Cost.of(studies, 2000, False))).splitlines()[1] == sentence


@pytest.mark.parametrize(
    ("entry", "line"),
    [
        ("bh/adjusted/nan -", "bh/adjusted/nan is listed as known, but did not occur; remove it."),
        (
            "bh/adjusted/wrong-answer 1234",
            "bh/adjusted/wrong-answer is listed as known, but it now fails in another way.",
        ),
    ],
)
def test_a_known_failure_that_did_not_occur(entry, line):
    report = replace(RIGHT, findings=[finding("wrong-answer", "wrong", fingerprint="abcd")])
    assert f"  {line}" in str(report.knowing([entry])).splitlines()


def test_a_finding_shows_first_where_too_much_is_rejected():
    shown = {"input": {"p": [0.01, 0.5]}, "expected": [True, False], "actual": [False, True]}
    assert str(finding("wrong-answer", "wrong", **shown)).splitlines()[-1] == (
        "  differs:  at p[1] = 0.5: True, not False; at p[0] = 0.01: False, not True"
    )
