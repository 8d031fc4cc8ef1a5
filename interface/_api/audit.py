"""Auditing a Python function, for callers and their own test suites."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from typing import Any

from minstorey._files.known import read_known
from minstorey._run.progress import workers
from minstorey.proofs_checks._subject.function import Function
from minstorey.proofs_checks._subject.opening import Given, opened
from minstorey.proofs_checks.audit._plan import BUDGET, AuditPlan
from minstorey.proofs_checks.audit._session import run
from minstorey.proofs_checks.audit.report import ReachWarning, Report


def audit(
    func: Given,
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
    max_size: int | None = None,
    nan: str | None = None,
    takes: str = "pvalues",
    nulls: str | None = None,
    ties: bool = True,
    min_size: int = 1,
    dependence: str = "none",
    scale: str | None = None,
    larger_is_novel: bool | None = None,
    strict: bool = False,
    clock: Callable[[], float] | None = None,
    series: bool = False,
    part: int | str | None = None,
) -> Report:
    """Compare a function with the exact definitions, and measure what any difference costs.

    With `method="any"` there is no reference: it searches for a distribution under which the
    function's FDR is above α.

    It runs in this process. For code that can crash the interpreter, or hang inside C, use
    `minstorey audit file.py:func`, which gives it a process of its own.

    Args:
        func: A function of p-values and a level, whose other parameters are matched by name. For
            "conformal" it takes calibration and test scores, and for "c" and "d" s and ε. It may
            return `NotImplemented` to skip a case. Or "file.py:function"; or the words of a
            command, such as `["Rscript", "adapter.R"]`.
        method: A method of `minstorey.fdr`; "conformal", "c" or "d"; or "any".
        returns: "rejected", "adjusted", "pi0", "indices", "threshold", "count" or "values"; or
            "kept", for a mask of those not rejected. By default it is told from what the function
            returns, and you are asked where a failure would rest on a guess.
        params: Parameters that the function fixes for itself, `alpha` included: each a number,
            or a function of m. Any other keyword is passed to it as it is.
        conformal: Whether to put conformal cases too, with `n=`. By default, if it names `n`.
        own_constant: Do not send `constant`; measure the function's own, and judge it.
        fdr: Also search for an FDR above α, under the assumptions of `method`.
        known: Findings to accept, each by its `entry`, or a file of them. A bare `id` accepts
            any failure of that name.
        budget: The number of small cases, and the thousands of calls in a search. Below its
            default, the cost is measured with fewer calls too.
        seed: The seed of the cases.
        timeout: Seconds allowed for one answer; three times that for the first.
        max_size: The largest m; if it is not reached, the verdict is "inconclusive". By default
            it is 70,000 for a quick function, and 5,000 in a search.
        nan: What it must do with NaN: "refuses", "omits", "counts" or "spreads"; "any" of those;
            or "skip" to send none. By default this is only reported.
        takes: "pvalues", or "scores" for `func(calibration, test, alpha)`.
        nulls: In a search, "uniform" leaves out conservative null p-values.
        ties: In a search, False leaves out tied scores and tied independent p-values.
        min_size: The least m in a search.
        dependence: In a search, "positive" adds positively dependent p-values, and "any" adds
            negatively dependent and adversarial ones too.
        scale: What it takes: "p", "ln", "log10", "neglog10", "z" (two-sided) or "z-upper". By
            default that is told from its answers.
        larger_is_novel: False if a smaller score is more novel to it.
        strict: Whether anything left untested makes the verdict "inconclusive".
        clock: Tells the time in seconds, by which large cases are left out for a slow function.
            With `lambda: 0` none is, so that the report does not depend on the machine's load.
        series: Whether a wrong answer on a pandas Series fails it, or is only reported.
        part: The part of the result to read, by its position, key or attribute.

    Raises:
        InputError: If it is not known how to call the function, or what its result means.

    Examples:
        >>> report = minstorey.audit(lambda p, alpha: p <= alpha / len(p), method="bh")
        >>> report.verdict, report.findings[0].cause
        ('wrong', 'wrong-answer')
    """
    ids = read_known(os.fspath(known)) if isinstance(known, str | os.PathLike) else list(known)
    with workers() as pool:
        plan = AuditPlan(
            params=params or {},
            progress=pool.progress,
            method=method,
            returns=returns,
            conformal=conformal,
            own_constant=own_constant,
            budget=budget,
            seed=seed,
            fdr=fdr,
            max_size=max_size,
            nan=nan,
            series=series,
            known=ids,
            takes=takes,
            nulls=nulls,
            ties=ties,
            min_size=min_size,
            dependence=dependence,
            scale=scale,
            larger_is_novel=larger_is_novel,
            strict=strict,
            part=part,
        )
        with closing(opened(func, "func", timeout, clock)) as code:
            if isinstance(code, Function) and method != "any":
                code.keep_fresh()
            return run(code, plan).knowing(ids)


def assert_correct(
    func: Given,
    method: str = "bh",
    returns: str | None = None,
    *,
    strict: bool = False,
    **options: Any,
) -> Report:
    """Raise `AssertionError`, with the report, unless `audit` passes.

    It fails if `func` is wrong or follows a convention that loses the guarantee; with `strict`,
    on any finding that is not known. If a slow function was not tested in full, that gives a
    `ReachWarning`; with `strict` or `max_size`, it fails. `options` go to `audit`.

    Examples:
        >>> from scipy.stats import false_discovery_control
        >>> minstorey.assert_correct(false_discovery_control, "bh", "adjusted").verdict
        'rounding'
    """
    __tracebackhide__ = True
    report = audit(func, method, returns, strict=strict, **options)
    if not report.passed(strict):
        raise AssertionError(f"{report}\n\n{report.limits}")
    if report.shortfall:
        warnings.warn(
            f"{report.subject} passed, but not in full. {report.shortfall}", ReachWarning, 2
        )
    return report
