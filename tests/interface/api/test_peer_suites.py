"""The FDR tests that scipy and statsmodels ship, run against our stand-ins."""

import inspect
from itertools import product

import numpy as np
import pytest

import minstorey

pytestmark = pytest.mark.filterwarnings("ignore::minstorey.AssumptionWarning")
SCIPY_MARKS = "skip_xp_backends xfail_xp_backends uses_xp_capabilities slow xslow xfail_on_32bit"
SCIPY_MARKS += " thread_unsafe parallel_threads parallel_threads_limit fail_slow"
OFFERED = {"fdr_bh", "fdr_by", "fdr_i", "fdr_n", "fdr_tsbky", "fdr_tsbh"}


def run(test, **fixtures):
    """Call a test with each of its parameters, and return how often."""
    axes = []
    for mark in getattr(test, "pytestmark", []):
        if mark.name == "parametrize":
            names = [name.strip() for name in mark.args[0].split(",")]
            rows = [row if len(names) > 1 else [row] for row in mark.args[1]]
            axes.append([dict(zip(names, row, strict=True)) for row in rows])
    cases = [{k: v for part in parts for k, v in part.items()} for parts in product(*axes)]
    cases = [case for case in cases if case.get("method", "fdr_bh") in OFFERED]
    taken = {k: v for k, v in fixtures.items() if k in inspect.signature(test).parameters}
    for case in cases:
        test(**case, **taken)
    return len(cases)


def counted(function, calls):
    def stand_in(*arguments, **keywords):
        calls.append(arguments)
        return function(*arguments, **keywords)

    return stand_in


def test_scipys(monkeypatch, pytestconfig):
    for mark in SCIPY_MARKS.split():
        pytestconfig.addinivalue_line("markers", mark)
    theirs, calls = pytest.importorskip("scipy.stats.tests.test_morestats"), []
    stand_in = counted(minstorey.false_discovery_control, calls)
    monkeypatch.setattr(theirs.stats, "false_discovery_control", stand_in)
    # The same exceptions must be raised, but in our own words.
    raises = pytest.raises
    monkeypatch.setattr(pytest, "raises", lambda kind, match=None: raises(kind))
    suite = theirs.TestFDRControl()
    ran = sum(run(getattr(suite, name), xp=np) for name in dir(suite) if name.startswith("test_"))
    assert ran >= 8 and len(calls) > ran


def test_statsmodels(monkeypatch):
    theirs, calls = pytest.importorskip("statsmodels.stats.tests.test_multi"), []
    monkeypatch.setattr(theirs, "multipletests", counted(minstorey.multipletests, calls))
    names = "pvalcorrection_reject fdr_bky fdr_twostage issorted floating_precision"
    ran = sum(run(getattr(theirs, f"test_{name}")) for name in names.split())
    if hasattr(theirs, "test_multipletests_empty"):
        ran += run(theirs.test_multipletests_empty)
    for number in range(1, 5):
        kind = getattr(theirs, f"TestMultiTests{number}")
        kind.setup_class()
        monkeypatch.setattr(kind, "methods", OFFERED & set(kind.methods))
        ran += run(kind().test_multi_pvalcorrection_rmethods)
    assert ran > 130 and len(calls) > 130
