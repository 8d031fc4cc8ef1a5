"""Auditing a Python function, for callers and their own test suites."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from minstorey._files.known import read_known
from minstorey.proofs_checks.audit._calling.subjects import FunctionSubject
from minstorey.proofs_checks.audit._session import BUDGET, Plan, run
from minstorey.proofs_checks.audit.report import LIMITS, Report


def audit(
    func: Callable[..., Any],
    method: str = "bh",
    returns: str | None = None,
    *,
    params: Mapping[str, Any] | None = None,
    conformal: bool | None = None,
    own_constant: bool = False,
    fdr: bool = False,
    known: str | os.PathLike[str] | Iterable[str] = (),
    budget: int = BUDGET,
    seed: int = 0,
    timeout: float = 10.0,
) -> Report:
    """Compare a function with the exact definitions, and name the cause of any difference.

    It runs in this process. For code that can crash the interpreter, or hang inside C, use
    `minstorey audit file.py:func`, which gives it a process of its own.

    Args:
        func: Called as `func(p, alpha, **params)` with a float64 array and floats, and only with
            the arguments that it accepts. For "conformal" it is `func(calibration, test)`, and for
            "c" and "d" `func(s, epsilon)`. It may return `NotImplemented` to skip a case.
        method: A method of `minstorey.fdr`, or "conformal", "c" or "d".
        returns: For a method: "rejected" (the default), "adjusted" or "pi0".
        params: Parameters that the function fixes for itself, `alpha` included: each a number,
            or a function of m. Usual values are recognised without this.
        conformal: Whether to put conformal cases too, with `n=`. By default, if it names `n`.
        own_constant: Do not send `constant`; measure the function's own, and judge it.
        fdr: Also compute its exact FDR on small configurations.
        known: Ids of findings to accept, or a file of them.
        budget: The number of small cases. Large ones come on top.
        seed: The seed of the cases.
        timeout: Seconds allowed for one answer; three times that for the first.

    Examples:
        >>> report = minstorey.audit(lambda p, alpha: p <= alpha / len(p), method="bh")
        >>> report.verdict, report.findings[0].cause
        ('wrong', 'wrong-answer')
    """
    ids = read_known(os.fspath(known)) if isinstance(known, str | os.PathLike) else list(known)
    plan = Plan(method, returns, params or {}, conformal, own_constant, budget, seed, fdr)
    return run(FunctionSubject(func, timeout), plan).knowing(ids)


def assert_correct(
    func: Callable[..., Any],
    method: str = "bh",
    returns: str | None = None,
    *,
    strict: bool = False,
    **options: Any,
) -> Report:
    """Raise `AssertionError`, with the report, unless `audit` passes.

    It fails if `func` is wrong or follows a convention that loses the guarantee; with `strict`,
    on any finding that is not known. `options` go to `audit`.

    Examples:
        >>> from scipy.stats import false_discovery_control
        >>> minstorey.assert_correct(false_discovery_control, "bh", "adjusted").verdict
        'rounding'
    """
    __tracebackhide__ = True
    report = audit(func, method, returns, **options)
    if not report.passed(strict):
        raise AssertionError(f"{report}\n\n{LIMITS}")
    return report
