"""The theorems of Results.v. These checkers do not run Coq: `verify --proofs` does.

They check that the installed reference translates to the definitions that the proofs are about.
"""

from collections.abc import Mapping
from functools import cache

from minstorey.proofs_checks.coq._build import results, shipped
from minstorey.proofs_checks.coq._edits import Edit
from minstorey.proofs_checks.coq._source import installed
from minstorey.proofs_checks.coq._terms import UntranslatableError
from minstorey.proofs_checks.coq._translate import translate
from minstorey.proofs_checks.ledger import Outcome, Scope, claim

_BEYOND = "Beyond the paper"
_FINITE, _SLICES = "finite laws", "exchangeable scores, and slices of continuous independent laws"

# The id; its place in the paper; the start of its theorems' names; its planted edit; the statement.
ENTRIES = [
    (
        "coq-3.1-i", "Theorem 3.1 (i)", "th-gen", "general_bound_monotone", "ranks from 2",
        "With a monotone estimate, the FDR is at most (α/m) Σ E[1/π̂0(p̃)].",
    ),
    (
        "coq-3.1-ii", "Theorem 3.1 (ii)", "th-gen", "general_bound_capped", "no cap",
        "The FDR has the same bound under a cap, with an estimate that ignores the p-values up to "
        "the cap.",
    ),
    (
        "coq-bh", _BEYOND, "th-gen", "oracle_ bh_", "no +1 in a conformal p-value",
        "The FDR of `oracle` is at most α·m0/(m·π0), and that of `bh` α·m0/m, also with ties.",
    ),
    (
        "coq-by", _BEYOND, "th-gen", "by_", "a harmonic number one term short",
        "`by` controls the FDR under any dependence.",
    ),
    (
        "coq-bky", _BEYOND, "th-gen", "bky_", "no deflation",
        "`bky` controls the FDR under independence.",
    ),
    (
        "coq-3.2", "Corollary 3.2", "corcontrolStorey", "storey_", "no +1 in Storey's estimate",
        "`storey` controls the FDR in both settings, also with ties.",
    ),
    (
        "coq-3.3", "Corollary 3.3", "corcontrolIStorey", "interval_storey_", "an open interval",
        "`interval_storey` controls the FDR in both settings.",
    ),
    (
        "coq-right-boundary", "Eq. (2)", "equ:rightboundary", "adaptive_storey_", "looking ahead",
        "`adaptive_storey` controls the FDR in both settings, also with ties.",
    ),
    (
        "coq-4.1", "Theorem 4.1", "thcontrolMS", "ms_conformal ms_independent", "clipping at 1",
        "`ms` controls the FDR with the corrected C, in both settings, also with ties.",
    ),
    (
        "coq-4.2", "Theorem 4.2", "thcontrolIMS", "ims_conformal ims_independent",
        "no constant in IMS", "`ims` controls the FDR under a fixed cap, in both settings.",
    ),
    (
        "coq-4.3", "Theorem 4.3", "thcontrolIMSkappahat", "ims_conformal ims_independent",
        "IMS without its cap", "`ims` controls the FDR with κ̂, in both settings.",
    ),
    (
        "coq-finite-forms", "Definitions 1 and 2", "equ:simplifyinfMS", "ms_finite ims_finite",
        "the printed 0 < λ", "The finite forms in the code equal the infima.",
    ),
    (
        "coq-kappa-hat", "Definition 3", "equkappahatthebest", "kappa_hat_",
        "a κ̂ that ignores the floor", "κ̂ is the greatest solution, and rejects the union.",
    ),
    (
        "coq-adjusted", _BEYOND, "th-gen", "adjust_", "no running minimum",
        "An adjusted p-value is the least level that rejects.",
    ),
    (
        "coq-constants", "Section 4.3", "sec:ghcomputing", "constants_", "the printed 0 < λ",
        "Conformal c and d, as means over permutations, are the means over multisets.",
    ),
]  # fmt: skip


def _difference(texts: Mapping[str, str]) -> str:
    try:
        same = translate(texts) == shipped("Generated.v")
    except UntranslatableError as error:
        return f"the installed reference is not the one that was proved: {error}"
    return "" if same else "the installed reference is not the one that was proved"


@cache
def _installed_difference() -> str:
    return _difference(installed())


def _enter(id: str, number: str, label: str, starts: str, statement: str) -> None:
    def proved(scope: Scope, edit: Edit | None = None) -> Outcome:
        names = [x for x in results(shipped("Results.v")) if x.startswith(tuple(starts.split()))]
        difference = _installed_difference() if edit is None else _difference(edit.texts())
        laws = _SLICES if id.startswith("coq-4") else _FINITE
        covered = "every m and n" + f"; {laws}" * ("FDR" in statement)
        detail = difference or f"Results.v: {', '.join(names)}"
        return Outcome(bool(names) and not difference, covered, len(names), detail)

    proved.__doc__ = statement
    claim(id, number, label, "proved for all sizes", against="not proved")(proved)


for _id, _number, _label, _starts, _, _statement in ENTRIES:
    _enter(_id, _number, _label, _starts, _statement)
