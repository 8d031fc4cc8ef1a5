"""What a result guarantees."""

from fractions import Fraction

from minstorey.reference.display import number_text
from minstorey.reference.methods import Procedure

_CONFORMAL = (
    "the calibration scores and the null test scores are exchangeable given the novelties' scores"
)


class AssumptionWarning(UserWarning):
    """The data suggest that the guarantee does not apply, or a value had to be rounded."""


def guarantee(
    procedure: Procedure, alpha: Fraction | None, within: str = "", provisos: tuple[str, ...] = ()
) -> str:
    """One sentence: what is controlled, under which assumptions.

    `within` names the families, if there are several; `provisos` are further conditions, or
    doubts about the one before, which start with "which".
    """
    method, constant = procedure.method, procedure.constant
    if constant is not None and constant.name == "c-printed":
        return "No guarantee: the constant c as printed in the paper is too small."
    if constant is not None and method.factor and constant.value < 1:
        return f"No guarantee: the constant given is below 1, and {constant.name.upper()} never is."
    if procedure.n is not None and not method.conformal:
        return f"No guarantee: {method.name} needs independent p-values, and these are conformal."
    needs = [method.needs]
    if procedure.n is not None:
        needs = [_CONFORMAL, "no scores are tied"] if method.needs_uniform else [_CONFORMAL]
    if "pi0" in procedure.parameters:
        needs.append("pi0 is fixed beforehand and at least the true proportion of nulls")
    if constant is not None and constant.kind == "given":
        true = "sharp" if constant.sharp else "true"
        needs.append(f"the constant given is at least the {true} {str(method.factor).upper()}")
    source = method.source
    if constant is not None and constant.sharp and method.factor:
        source = f"the sharp constant, which goes beyond {method.theorem}"
    caveat = ""
    if constant is not None and constant.kind == "confidence":
        caveat = "; the simulated constant is too small with probability at most 1e-9"
    level = "alpha" if alpha is None else number_text(alpha)
    where = f" within each {within}, not over all," if within else ""
    conditions = needs[0] + "".join(
        f", {each}" if each.startswith("which") else f", and {each}"
        for each in [*needs[1:], *provisos]
    )
    return f"The FDR is at most {level}{where} if {conditions} ({source}){caveat}."
