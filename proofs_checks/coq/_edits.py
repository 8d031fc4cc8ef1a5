"""Faults to plant in the reference. Each one must stop the proofs: `make proofs` tries them."""

from typing import NamedTuple

from minstorey.proofs_checks.coq._source import installed


class Edit(NamedTuple):
    module: str
    old: str
    new: str

    def texts(self) -> dict[str, str]:
        """The reference with this edit."""
        texts = installed()
        assert texts[self.module].count(self.old) == 1, self
        return texts | {self.module: texts[self.module].replace(self.old, self.new)}


EDITS = {
    "no cap": Edit("stepup", "min(kappa, alpha * k / (m * pi0))", "alpha * k / (m * pi0)"),
    "ranks from 2": Edit("stepup", "enumerate(sorted(p), 1)", "enumerate(sorted(p), 2)"),
    "< for ≤ in the step-up": Edit("stepup", "p_k <= tau(k)", "p_k < tau(k)"),
    "no running minimum": Edit(
        "stepup", "accumulate(reversed(passes_from), min)", "reversed(passes_from)"
    ),
    "no +1 in a conformal p-value": Edit("conformal", "Fraction(1 + sum(", "Fraction(sum("),
    "> for ≥ among the scores": Edit("conformal", "s_j >= s_i", "s_j > s_i"),
    "a harmonic number one term short": Edit("harmonic", "(1, m + 1)", "(2, m + 1)"),
    "no deflation": Edit("procedures", "(1 + alpha) * pi0 if", "pi0 if"),
    "no +1 in Storey's estimate": Edit("storey", "(1 + above)", "above"),
    "> for ≥ in Storey's count": Edit("storey", "p_i >= lam if", "p_i > lam if"),
    "an open interval": Edit("storey", "lam <= p_i <= mu", "lam < p_i < mu"),
    "looking ahead": Edit("storey", "(later for earlier", "(earlier for earlier"),
    "the printed 0 < λ": Edit("min_storey", "if lam < 1 - epsilon", "if 0 < lam < 1 - epsilon"),
    "clipping at 1": Edit(
        "procedures",
        "alpha, min_storey(p, epsilon, floor, constant))",
        "alpha, min(ONE, min_storey(p, epsilon, floor, constant)))",
    ),
    "no constant in IMS": Edit("interval_min_storey", "constant * ims_infimum(", "ims_infimum("),
    "IMS without its cap": Edit("procedures", "constant, kappa), kappa)", "constant, kappa))"),
    "a κ̂ that ignores the floor": Edit(
        "interval_min_storey", "min(budget / floor, max(allowed))", "max(allowed)"
    ),
    "adjusted values without the constant": Edit(
        "procedures", "constant * infima[kappa]", "infima[kappa]"
    ),
    "a λ off the conformal grid": Edit(
        "parameters", '{"lam": _snap(check_proportion("lam", lam), n)}', '{"lam": lam}'
    ),
    "ranks that stop at n": Edit("_conformal_constants", "range(n + 2)", "range(n + 1)"),
    "a grid that meets the cap": Edit("parameters", "(n + 1) // 1 + 1", "(n + 1) // 1"),
    "a check that lets a later cap tie": Edit(
        "_certificate", "cost(p_k, k) > budget * k", "cost(p_k, k) >= budget * k"
    ),
    "a check that lets a cap tie at the floor": Edit(
        "_certificate", "reach * k < p_k", "reach * k <= p_k"
    ),
}
