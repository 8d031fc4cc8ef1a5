"""The subject's own FDR, exactly, on small configurations where its method has a guarantee."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import product
from typing import Any

from minstorey.fast.meaning import exact
from minstorey.proofs_checks import exact_fdr
from minstorey.proofs_checks.audit._asking.questions import MethodQuestion
from minstorey.proofs_checks.audit._judging.fitting import Fit
from minstorey.proofs_checks.cases import Case
from minstorey.reference import procedures
from minstorey.reference.errors import InputError

_REQUIRED = {"pi0": 1.0, "lam": 0.5, "mu": 1.0}
_STEPS = 10


def _rule(fit: Fit, n: int | None) -> exact_fdr.Rule:
    """The subject as a procedure. It is told n only if it takes conformal cases."""
    usual: dict[str, Any] = {
        k: _REQUIRED[k] for k, required in fit.method.parameters.items() if required
    }
    if "grid" in fit.method.parameters:
        usual["grid"] = [0.2, 0.5]

    def decide(p: list[Fraction], alpha: Fraction) -> list[bool]:
        if n is not None and p[0] == 0:  # That is p̃, which only the bound needs.
            return [False] * len(p)
        params = fit.adapt(usual | {"floor": 0.5} if fit.method.factor else usual, len(p))
        if fit.own_constant:
            del params["constant"]
        case = Case(fit.method.name, tuple(map(float, p)), float(alpha), params, n)
        question = MethodQuestion(
            case, fit.returns, withheld=fit.withheld | (set() if any(fit.ns) else {"n"})
        )
        answer = fit.subject.ask(question)
        if answer is None:
            raise InputError("the subject skips these cases")
        if fit.returns == "pi0":
            pi0 = exact(min(max(answer[0], 0), 1e100))
            return procedures.rejected(p, procedures.oracle(p, alpha, pi0, case.decision.kappa))
        return [bool(x) for x in (answer if fit.returns == "rejected" else answer <= float(alpha))]

    return decide


def rates(fit: Fit) -> Iterator[exact_fdr.Rates]:
    """The rates in each configuration tried, smallest first."""
    method = fit.method
    if method.name == "oracle" and fit.fixed.get("pi0", 1) != 1:
        return  # Its guarantee needs the true π0.
    # Some methods need no n to be right on conformal p-values, beyond what the constant carries.
    unaware = not (method.counts_ties or fit.own_constant or "lam" in method.parameters)
    conformal = method.conformal and (any(fit.ns) or unaware)
    # Nulls on a grid are conservative, but count as uniform for a λ that lies on that grid.
    on_grid = None in fit.ns and method.name != "ims"
    on_grid &= not (method.needs_uniform and {"lam", "mu", "grid"} & fit.fixed.keys())
    for m, alpha in product((1, 2, 3), [fit.alpha] if fit.alpha else [0.2, 0.5]):
        for n in (1, 3, 4, 7, 9) if conformal else ():
            with suppress(InputError):
                yield from exact_fdr.conformal(_rule(fit, n), n, m, alpha)
        if on_grid:
            with suppress(InputError):
                yield from exact_fdr.on_grid(_rule(fit, None), _STEPS, m, alpha)
