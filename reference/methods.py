"""The registry of methods. The engines, the command line, the audit and the tests all read it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from inspect import signature
from typing import Any, Literal

from minstorey.reference import parameters
from minstorey.reference.errors import InputError, ParameterError
from minstorey.reference.types import Constant

__all__ = ["METHODS", "Method", "Procedure", "check_names", "find_method", "prepare"]


@dataclass(frozen=True)
class Method:
    """One entry of the registry. Other code asks these fields, and does not compare names.

    Attributes:
        name: The value of `method=`.
        title: The name in prose.
        resolve: Fills in and checks the parameters.
        needs: What the guarantee assumes of p-values that are not conformal.
        source: Where the guarantee is proved.
        conformal: Whether the guarantee covers conformal p-values.
        needs_uniform: Whether null p-values must be exactly uniform, and conformal scores untied.
        counts_ties: Whether the engines' function takes `conformal`, to count p-values equal to λ.
        factor: The normalising constant that it needs, "c" or "d".
        theorem: With a `factor`, the result that defines it.
        dependence: That which the guarantee allows among p-values: "none", "positive" or "any".
        estimates: Whether it estimates π0 from the data.
        depends_on_alpha: Whether its adjusted values hold only at the level that they were made
            for. True is always safe; False lets one call answer for every level.
        two_stage: Whether its estimate comes from a first step-up at α/(1 + α).
        harmonic: Whether it divides α by 1 + 1/2 + … + 1/m.
        chooses_kappa: Whether it chooses its cap from the data, unless it is given one.
    """

    name: str
    title: str
    resolve: Callable[..., dict[str, Any]]
    needs: str
    source: str
    conformal: bool = True
    needs_uniform: bool = False
    counts_ties: bool = False
    factor: str | None = None
    theorem: str = ""
    dependence: Literal["none", "positive", "any"] = "none"
    estimates: bool = True
    depends_on_alpha: bool = True
    two_stage: bool = False
    harmonic: bool = False
    chooses_kappa: bool = False

    @cached_property
    def function(self) -> str:
        """The name of its function in both engines' `procedures`."""
        return self.name.replace("-", "_")

    @cached_property
    def parameters(self) -> dict[str, bool]:
        """The name of each parameter, and whether it is required."""
        taken = list(signature(self.resolve).parameters.values())[2:]
        return {each.name: each.default is each.empty for each in taken}


_SUPER_UNIFORM = "the p-values are independent and the null ones uniform or conservative"
_UNIFORM = "the p-values are independent and the null ones exactly uniform"

METHODS: Mapping[str, Method] = {
    method.name: method
    for method in [
        Method(
            "bh",
            "Benjamini-Hochberg",
            parameters._none,
            "the p-values are valid, and independent or positively dependent (PRDS)",
            "Benjamini and Yekutieli 2001",
            dependence="positive",
            estimates=False,
            depends_on_alpha=False,
        ),
        Method(
            "by",
            "Benjamini-Yekutieli",
            parameters._none,
            "the p-values are valid, whatever their dependence",
            "Benjamini and Yekutieli 2001",
            dependence="any",
            estimates=False,
            depends_on_alpha=False,
            harmonic=True,
        ),
        Method(
            "bky",
            "two-stage Benjamini-Krieger-Yekutieli",
            parameters._none,
            _SUPER_UNIFORM,
            "Benjamini, Krieger and Yekutieli 2006",
            conformal=False,
            two_stage=True,
        ),
        Method(
            "oracle",
            "adaptive BH at a given pi0",
            parameters._oracle,
            "the p-values are valid, and independent or positively dependent (PRDS)",
            "Benjamini and Yekutieli 2001",
            dependence="positive",
            estimates=False,
            depends_on_alpha=False,
        ),
        Method(
            "storey",
            "Storey",
            parameters._storey,
            _SUPER_UNIFORM,
            "Gao and Roquain, Corollary 3.2",
            counts_ties=True,
            depends_on_alpha=False,
        ),
        Method(
            "interval-storey",
            "interval Storey",
            parameters._interval_storey,
            _UNIFORM,
            "Gao and Roquain, Corollary 3.3",
            needs_uniform=True,
            depends_on_alpha=False,
        ),
        Method(
            "adaptive-storey",
            "right-boundary Storey",
            parameters._adaptive_storey,
            _SUPER_UNIFORM,
            "Gao and Roquain, Theorem 3.1 (ii), with optional stopping",
            counts_ties=True,
            depends_on_alpha=False,
        ),
        Method(
            "ms",
            "min-Storey",
            parameters._ms,
            _SUPER_UNIFORM,
            "Gao and Roquain, Theorem 4.1, with the corrected constant",
            factor="c",
            theorem="Gao and Roquain, Theorem 4.1",
            depends_on_alpha=False,
        ),
        Method(
            "ims",
            "interval-min-Storey",
            parameters._ims,
            _UNIFORM,
            "Gao and Roquain, Theorems 4.2 and 4.3",
            needs_uniform=True,
            factor="d",
            theorem="Gao and Roquain, Theorems 4.2 and 4.3",
            depends_on_alpha=False,
            chooses_kappa=True,
        ),
    ]
}


@dataclass(frozen=True)
class Procedure:
    """A method with every parameter settled, for m p-values and n calibration scores."""

    method: Method
    m: int
    n: int | None
    parameters: Mapping[str, Any]
    constant: Constant | None

    @cached_property
    def arguments(self) -> Mapping[str, Any]:
        """The keyword arguments of the method's function."""
        if self.method.counts_ties:
            return {**self.parameters, "conformal": self.n is not None}
        return self.parameters

    @property
    def chooses_kappa(self) -> bool:
        """Whether this is IMS-κ̂, whose estimate depends on the level."""
        return self.method.chooses_kappa and "kappa" not in self.parameters


def find_method(name: object) -> Method:
    """The registry's entry for `name`."""
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"method = {name!r} is unknown; choose one of {', '.join(METHODS)}")
    return METHODS[name]


def prepare(
    name: str,
    m: int,
    n: int | None,
    given: Mapping[str, Any],
    factor: Callable[[str, int, Fraction, Fraction, int | None], Constant],
) -> Procedure:
    """Settle a method's parameters. `factor(name, m, epsilon, floor, n)` supplies C or D."""
    method = find_method(name)
    check_names(method, given)
    settled = method.resolve(m, n, **given)
    constant = None
    if method.factor is not None:
        if settled["constant"] is None:
            constant = factor(method.factor, m, settled["epsilon"], settled["floor"], n)
        else:
            constant = Constant(method.factor, settled["constant"], "given", "given by the caller")
        settled["constant"] = constant.value
    return Procedure(method, m, n, settled, constant)


def check_names(method: Method, given: Mapping[str, Any]) -> None:
    """Refuse a parameter that `method` does not take, or the lack of one that it needs."""
    for name in given:
        if name not in method.parameters:
            taken = ", ".join(method.parameters) or "no parameters"
            raise ParameterError(f"method {method.name} does not take {name}; it takes {taken}")
    for name, required in method.parameters.items():
        if required and name not in given:
            raise ParameterError(f"method {method.name} needs a value for {name}")
