"""Which enumeration `worst_case` runs, from its options and from what the procedure can take."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from minstorey._input.user_code import blamed, identified
from minstorey.fast.numbers import Number, to_count, to_fraction
from minstorey.proofs_checks._exact.outcomes import Conformal, OnAGrid
from minstorey.proofs_checks._exact.symbolic.unknowns import NotAlikeError
from minstorey.proofs_checks._exact.worst import reach, rules, search
from minstorey.proofs_checks._exact.worst.every_level import Progress
from minstorey.proofs_checks._exact.worst.levels import UnknownLevelsError
from minstorey.proofs_checks._exact.worst.rules import NoUnknownsError, Ruled
from minstorey.proofs_checks._exact.worst.search import WorstCase
from minstorey.proofs_checks._subject.estimator import Estimator, ways_to_call
from minstorey.proofs_checks._subject.guards import watching
from minstorey.proofs_checks._subject.opening import opened
from minstorey.proofs_checks._subject.subjects import Code
from minstorey.proofs_checks.cases import settle
from minstorey.reference.errors import InputError, ParameterError
from minstorey.reference.methods import METHODS
from minstorey.reference.parameters import check_proportion


@dataclass(frozen=True)
class Coverage:
    """The checked options that say what to enumerate."""

    m: int
    n: int | None
    alpha: Fraction | None
    alternatives: list[Fraction] | None
    steps: int | None


def read_coverage(
    m: int,
    n: int | None,
    alpha: Number | None,
    alternatives: Sequence[Number] | None,
    steps: int | None,
) -> Coverage:
    m, n = to_count("m", m), None if n is None else to_count("n", n)
    level = None if alpha is None else check_proportion("alpha", to_fraction("alpha", alpha))
    if alternatives is not None and (n is not None or steps is not None):
        raise InputError(
            f"alternatives is for uniform nulls: with {'steps' if n is None else 'n'}, every "
            "placing is tried. Leave one of them out"
        )
    if steps is not None and n is not None:
        raise InputError("steps is for independent p-values, and n for conformal ones; keep one")
    if isinstance(alternatives, str) or not isinstance(alternatives, Iterable | None):
        raise InputError(f"alternatives = {alternatives!r} must be a list of p-values")
    fixed = None
    if alternatives is not None:
        fixed = [to_fraction(f"alternatives[{i}]", x) for i, x in enumerate(alternatives)]
        if len(fixed) >= m:
            raise InputError(
                f"{len(fixed)} alternatives leave no null among m = {m} hypotheses; m counts both"
            )
    return Coverage(m, n, level, fixed, None if steps is None else to_count("steps", steps))


def worst_of(
    procedure: Any,
    wanted: Coverage,
    params: Mapping[str, Any],
    returns: str | None,
    timeout: float,
    progress: Progress,
) -> WorstCase:
    """See `minstorey.worst_case`."""
    params = {name: value for name, value in params.items() if value is not None}
    if isinstance(procedure, str) and ":" not in procedure:
        return _of_method(procedure, wanted, params, progress)
    if params:
        raise ParameterError(
            f"{', '.join(params)} would be for one of our methods; a function gets only the "
            "p-values and alpha, so set its parameters inside it"
        )
    with closing(opened(procedure, "procedure", timeout)) as code, blamed(code.name):
        return watching(lambda: _of_code(code, wanted, returns, progress))


def _of_method(
    name: str, wanted: Coverage, params: Mapping[str, Any], progress: Progress
) -> WorstCase:
    if name not in METHODS:
        raise InputError(
            f"procedure = {name!r} is unknown; choose one of {', '.join(METHODS)}, "
            "or give file.py:function"
        )
    if wanted.steps is not None and METHODS[name].needs_uniform:
        raise InputError(
            f"{name} needs exactly uniform nulls, and those on a grid are conservative; leave out "
            "steps (--steps)"
        )
    if wanted.n is None and wanted.steps is None:
        placings = _placings(wanted)
        assert wanted.alpha is not None
        ruled = rules.of_method(settle(name, wanted.m, None, params))
        return search.over_uniform_nulls(ruled, wanted.m, wanted.alpha, placings, progress)
    size = ("steps", wanted.steps) if wanted.n is None else ("n", wanted.n)
    reach.check(size[0], size[1] or 0, wanted.m, 2)  # Before its constant is worked out.
    return _enumerated(rules.of_method(settle(name, wanted.m, wanted.n, params)), wanted, progress)


def _placings(wanted: Coverage) -> list[list[Fraction]]:
    m, fixed = wanted.m, wanted.alternatives
    if wanted.alpha is None:
        raise InputError(
            "uniform nulls need one level: give alpha (--alpha). For every level, give n (--n) for "
            "conformal p-values, or steps (--steps) for independent ones on a grid"
        )
    reach.check_independent(m, m - len(fixed or ()), fixed or ())
    return [[Fraction(0)] * count for count in range(m)] if fixed is None else [fixed]


def _enumerated(ruled: Ruled, wanted: Coverage, progress: Progress) -> WorstCase:
    m, n, alpha = wanted.m, wanted.n, wanted.alpha
    calls = search.calls_on_each(ruled, m, n is None, alpha)
    if n is not None:
        reach.check("n", n, m, calls)
        return search.over(Conformal(n, m), ruled, alpha, progress)
    if wanted.alternatives is not None:
        raise InputError(
            "alternatives needs a function that can be run on unknown p-values, with linear "
            "rational arithmetic and comparisons alone. Leave it out, and every placing on a grid "
            "is tried"
        )
    steps = wanted.steps or reach.usual_steps(m, alpha, calls)
    reach.check("steps", steps, m, calls)
    return search.over(OnAGrid(steps, m), ruled, alpha, progress)


def _of_code(code: Code, wanted: Coverage, returns: str | None, progress: Progress) -> WorstCase:
    """Run it on fractions and unknowns if it can be, and otherwise on floats."""
    if wanted.alternatives is None:
        reach.check("steps" if wanted.n is None else "n", wanted.n or 1, wanted.m, 2)
    if code.signature is None or returns not in (None, "rejected"):
        return _enumerated(_on_floats(code, wanted, returns), wanted, progress)
    exact = rules.of_exact_function(code, wanted.m)
    if (fault := rules.fault_on_fractions(exact, wanted.m)) is not None:
        try:
            ruled = _on_floats(code, wanted, returns)
        except InputError:
            if len(code.signature.parameters) < 2:
                raise
            raise fault from fault.__cause__
        return _enumerated(ruled, wanted, progress)

    with suppress(NoUnknownsError, NotAlikeError, UnknownLevelsError):
        if wanted.n is None and wanted.steps is None and (wanted.alpha or wanted.alternatives):
            placings = _placings(wanted)
            assert wanted.alpha is not None
            return search.over_uniform_nulls(exact, wanted.m, wanted.alpha, placings, progress)
        if wanted.n is None and exact.steps is not None:
            exact.steps(
                [Fraction(k, wanted.m + 1) for k in range(1, wanted.m + 1)]
            )  # It may raise.
        return _enumerated(exact, wanted, progress)
    ruled = replace(exact, steps=None)
    with suppress(InputError):  # It needs floats, so its users give it floats, if it takes them.
        ruled = _on_floats(code, wanted, "rejected")
    return _enumerated(ruled, wanted, progress)


def _on_floats(code: Code, wanted: Coverage, returns: str | None) -> Ruled:
    subject = identified(code, wanted.m, wanted.n, returns)
    if subject.reading.kind != "pi0":
        return rules.of_float_code(subject, wanted.n)
    grid = 0 if wanted.n is None else wanted.n + 1
    takes_a_level = subject.call.names("alpha")
    level = wanted.alpha or (search.USUAL_LEVELS[1] if takes_a_level else None)
    estimator = ways_to_call(Estimator(subject, wanted.m, grid, level))[0]
    return rules.of_estimator(estimator, at_any_level=not takes_a_level)
