"""What a subject may be given while its FDR is measured: the laws, and the parameters."""

from typing import Any

from minstorey.fast.numbers import to_fraction
from minstorey.proofs_checks._subject.subjects import Subject
from minstorey.proofs_checks.audit._asking.questions import MethodQuestion
from minstorey.proofs_checks.audit._judging.parameters import Parameters
from minstorey.proofs_checks.audit._plan import AuditPlan
from minstorey.proofs_checks.audit._refuting.search import EVERYDAY_M
from minstorey.proofs_checks.audit._refuting.space import LEVELS, Space
from minstorey.proofs_checks.audit._understanding.result import Understanding
from minstorey.proofs_checks.cases import Case
from minstorey.reference.errors import InputError
from minstorey.reference.parameters import check_proportion

_REQUIRED = {"pi0": 1.0, "lam": 0.5, "mu": 1.0}


def why_no_fdr(parameters: Parameters) -> str:
    """Why an FDR above α would be no fault; empty if it would be one."""
    if parameters.fixed.get("pi0", 1) != 1:
        return "its guarantee needs the true pi0"
    if (
        parameters.method.chooses_kappa
        and parameters.returns == "pi0"
        and parameters.fixed.get("kappa") is None
    ):
        return "an estimate alone does not say which cap goes with it"
    return ""


def space_of(
    subject: Subject, plan: AuditPlan, known: Understanding, parameters: Parameters | None
) -> Space:
    call, kind, params = subject.call, subject.reading.kind, known.params
    of_scores = plan.inputs == "scores"
    conformal = call.names("n") if plan.conformal is None else plan.conformal
    lenient = parameters is None or not parameters.method.needs_uniform
    if parameters is not None:
        method = parameters.method
        # Some methods need no n to be right on conformal p-values, beyond what the constant
        # carries.
        unaware = not (method.counts_ties or parameters.own_constant or "lam" in method.parameters)
        conformal = method.conformal and (conformal or (unaware and plan.conformal is None))
    everyday = max(EVERYDAY_M, plan.min_size)  # Beyond that, a reference says more than a search.
    levels: tuple[float, ...] = LEVELS
    at_one_level = parameters is not None and parameters.method.depends_on_alpha
    if "alpha" in params:
        levels = (float(check_proportion("alpha", to_fraction("alpha", params["alpha"]))),)
    elif not call.accepts("alpha") and (kind not in ("adjusted", "pi0", "pvalues") or at_one_level):
        levels = (parameters.alpha if parameters and parameters.alpha else known.level or 0.05,)
    return Space(
        independent=not of_scores and not (conformal and "n" in call.required),
        conformal=conformal and not of_scores,
        scores=of_scores,
        conservative=lenient if plan.nulls is None else plan.nulls == "conservative",
        ties=plan.ties and lenient,
        dependence=plan.dependence,
        least=plan.min_size,
        most=plan.max_size if parameters is None else min(plan.max_size or everyday, everyday),
        levels=levels,
        at_once=kind in ("adjusted", "pi0") and not call.accepts("alpha"),
    )


def settings_of(
    subject: Subject, parameters: Parameters | None, m: int, n: int | None
) -> dict[str, Any]:
    """The method's default parameters, with our constant; and n, if it takes that."""
    told = {"n": n} if n is not None and subject.call.accepts("n") else {}
    if parameters is None:
        return told
    usual = {
        name: _REQUIRED[name] for name, needed in parameters.method.parameters.items() if needed
    }
    params = parameters.adapt(usual | {"floor": 0.5} if parameters.method.factor else usual, m)
    if "grid" in parameters.method.parameters and "grid" not in parameters.fixed:
        params["grid"] = [0.25, 0.4, 0.5, 0.6, 0.75]
    try:
        case = Case(parameters.method.name, (1.0,) * m, 0.5, params, n)
        request = MethodQuestion(case, parameters.returns, withheld=parameters.withheld).request
    except InputError:  # Such as a grid of λ that a small n cannot hold.
        return {"refused": True}
    return {k: v for k, v in request.items() if k in parameters.method.parameters} | told
