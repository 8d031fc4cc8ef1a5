"""The theorems of Results.v. These checkers do not run Coq: `verify --proofs` does.

They check that the installed theories and reference are those that Coq last accepted.
"""

from functools import cache

from minstorey.proofs_checks.coq import _seal
from minstorey.proofs_checks.coq._build import results, shipped
from minstorey.proofs_checks.coq._edits import Edit
from minstorey.proofs_checks.ledger import Outcome, Scope, claim

_BEYOND = "Beyond the paper"
_CONTINUOUS = "finite laws, and continuous ones whose FDR is an integral"

_WITHOUT_A_LAW = {
    "coq-finite-forms",
    "coq-kappa-hat",
    "coq-adjusted",
    "coq-constants",
    "coq-computed-constants",
    "coq-integral",
    "coq-parameters",
    "coq-check",
}

# The id; its place in the paper; its theorems; its planted edit; the statement.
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
        "coq-bh", _BEYOND, "th-gen",
        "oracle_controls bh_controls oracle_continuous bh_continuous",
        "no +1 in a conformal p-value",
        "The FDR of `oracle` is at most α·m0/(m·π0), and that of `bh` α·m0/m, also with ties.",
    ),
    (
        "coq-prds", _BEYOND, "th-gen", "oracle_positive bh_positive oracle_with_true_pi0",
        "< for ≤ in the step-up",
        "Those bounds on the FDR hold under positive dependence (PRDS) too. So `oracle` controls "
        "it for any π0 that is at least the truth, 0 included.",
    ),
    (
        "coq-n-tests", _BEYOND, "th-gen", "n_tests_by n_tests_independent",
        "a harmonic number one term short",
        "With `n_tests`, `by` controls the FDR whichever p-values are left out. Independent ones "
        "stay independent and valid, if those above a fixed cut-off are left out.",
    ),
    (
        "coq-by", _BEYOND, "th-gen", "by_controls by_continuous",
        "a harmonic number one term short",
        "`by` controls the FDR under any dependence.",
    ),
    (
        "coq-bky", _BEYOND, "th-gen", "bky_controls bky_continuous", "no deflation",
        "`bky` controls the FDR under independence.",
    ),
    (
        "coq-3.2", "Corollary 3.2", "corcontrolStorey",
        "storey_independent storey_conformal storey_continuous", "no +1 in Storey's estimate",
        "`storey` controls the FDR in both settings, also with ties.",
    ),
    (
        "coq-3.3", "Corollary 3.3", "corcontrolIStorey",
        "interval_storey_independent interval_storey_conformal interval_storey_continuous",
        "an open interval",
        "`interval_storey` controls the FDR in both settings.",
    ),
    (
        "coq-right-boundary", "Eq. (2)", "equ:rightboundary",
        "adaptive_storey_independent adaptive_storey_conformal adaptive_storey_continuous",
        "looking ahead",
        "`adaptive_storey` controls the FDR in both settings, also with ties.",
    ),
    (
        "coq-4.1", "Theorem 4.1", "thcontrolMS", "ms_conformal ms_independent ms_continuous",
        "clipping at 1",
        "`ms` controls the FDR with the corrected C, in both settings, also with ties.",
    ),
    (
        "coq-4.2", "Theorem 4.2", "thcontrolIMS", "ims_conformal ims_independent ims_continuous",
        "no constant in IMS", "`ims` controls the FDR under a fixed cap, in both settings.",
    ),
    (
        "coq-4.3", "Theorem 4.3", "thcontrolIMSkappahat",
        "ims_conformal ims_independent ims_continuous", "IMS without its cap",
        "`ims` controls the FDR with κ̂, in both settings.",
    ),
    (
        "coq-sharp", _BEYOND, "thcontrolMS",
        "ms_sharp_conformal ims_sharp_conformal ms_sharp_continuous ims_sharp_continuous",
        "a κ̂ that ignores the floor",
        "`ms` and `ims` control the FDR with the sharp constants, in both settings.",
    ),
    (
        "coq-any-estimate", _BEYOND, "th-gen",
        "least_favourable_conformal certified_conformal least_favourable_continuous "
        "certified_continuous", "ranks from 2",
        "For a monotone estimate that ignores order, the bound on the FDR is greatest with the "
        "alternatives at 0 and uniform, untied nulls.",
    ),
    (
        "coq-capped-estimate", _BEYOND, "th-gen",
        "least_favourable_capped_conformal certified_capped_conformal "
        "least_favourable_capped_continuous certified_capped_continuous", "no cap",
        "That holds under a cap too, for uniform or untied nulls, if the estimate ignores the "
        "p-values up to the cap, and never falls when one passes it.",
    ),
    (
        "coq-integral", _BEYOND, "th-gen", "riemann_is_an_integral riemann_computes_an_FDR",
        "< for ≤ in the step-up",
        "The Riemann integral is an integral in the sense of the theorems. It gives `bh` an FDR of "
        "exactly α on one uniform p-value.",
    ),
    (
        "coq-finite-forms", "Definitions 1 and 2", "equ:simplifyinfMS",
        "ms_finite_form ims_finite_form", "the printed 0 < λ",
        "The finite forms in the code equal the infima.",
    ),
    (
        "coq-kappa-hat", "Definition 3", "equkappahatthebest",
        "kappa_hat_is_greatest kappa_hat_rejects_the_union",
        "a κ̂ that ignores the floor", "κ̂ is the greatest solution, and rejects the union.",
    ),
    (
        "coq-adjusted", _BEYOND, "th-gen", "adjust_is_least_level adjust_with_kappa_hat",
        "no running minimum",
        "An adjusted p-value is the least level that rejects.",
    ),
    (
        "coq-constants", "Section 4.3", "sec:ghcomputing", "constants_agree", "the printed 0 < λ",
        "Conformal c and d, as means over permutations, are the means over multisets.",
    ),
    (
        "coq-computed-constants", _BEYOND, "sec:ghcomputing",
        "constants_are_computed sharp_constants_are_computed floored_mean_is_that_mean",
        "ranks that stop at n",
        "The reference's definitions of the conformal c and d compute those means, and that of the "
        "sharp constants gives the least one that the theorems allow.",
    ),
    (
        "coq-parameters", _BEYOND, "th-gen",
        "accepted_level accepted_oracle accepted_storey accepted_interval_storey "
        "accepted_adaptive_storey accepted_ms accepted_ims", "a λ off the conformal grid",
        "The parameters that are accepted lie in the ranges that the theorems ask for. A given "
        "constant must also be at least C or D, which is not checked.",
    ),
    (
        "coq-check", _BEYOND, "th-gen", "check_accepts_only_ims",
        "a check that lets a later cap tie",
        "The exact check of IMS accepts no answer but the reference's.",
    ),
]  # fmt: skip


@cache
def _differences(edit: Edit | None) -> list[str]:
    files = _seal.installed_files()
    if edit is not None:
        files[f"reference/{edit.module}.py"] = edit.texts()[edit.module].encode()
    return _seal.differences(files)


def _enter(id: str, number: str, label: str, theorems: str, statement: str) -> None:
    def proved(scope: Scope, edit: Edit | None = None) -> Outcome:
        names = theorems.split()
        laws = _CONTINUOUS if "_continuous" in theorems else "finite laws"
        covered = "every m and n" if id in _WITHOUT_A_LAW else f"every m and n; {laws}"
        if differences := _differences(edit):
            why = f"these are not the files that Coq accepted: {'; '.join(differences)}"
            return Outcome(False, covered, len(names), f"{why}. Reinstall, or run `make proofs`")
        if missing := [x for x in names if x not in results(shipped("Results.v"))]:
            return Outcome(False, covered, len(names), f"Results.v lacks {', '.join(missing)}")
        return Outcome(True, covered, len(names), f"Results.v: {', '.join(names)}")

    proved.__doc__ = statement
    claim(id, number, label, "proved for all sizes", against="not proved")(proved)


for _id, _number, _label, _theorems, _, _statement in ENTRIES:
    _enter(_id, _number, _label, _theorems, _statement)
