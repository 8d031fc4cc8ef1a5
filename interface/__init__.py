"""Exact adaptive false discovery rate control, after Gao and Roquain."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from minstorey._api.audit import assert_correct, audit
    from minstorey._api.audit_table import audit_table
    from minstorey._api.certify import certify
    from minstorey._api.compare import compare
    from minstorey._api.compile_ahead import compile_ahead
    from minstorey._api.conformal import ConformalPValues, conformal_pvalues
    from minstorey._api.constants import constant, factor
    from minstorey._api.dropins import false_discovery_control, multipletests
    from minstorey._api.fdr import fdr
    from minstorey._api.plan import plan
    from minstorey._api.result import Exact, Result
    from minstorey._api.worst_case import worst_case
    from minstorey._input.assumptions import AssumptionWarning
    from minstorey.proofs_checks._tables.report import TableReport
    from minstorey.proofs_checks.audit.report import Finding, ReachWarning, Report
    from minstorey.reference.errors import CheckError, InputError
    from minstorey.reference.types import Constant

__version__ = "0.5.0"

__all__ = [
    "AssumptionWarning",
    "CheckError",
    "ConformalPValues",
    "Constant",
    "Exact",
    "Finding",
    "InputError",
    "ReachWarning",
    "Report",
    "Result",
    "TableReport",
    "assert_correct",
    "audit",
    "audit_table",
    "certify",
    "compare",
    "compile_ahead",
    "conformal_pvalues",
    "constant",
    "factor",
    "false_discovery_control",
    "fdr",
    "multipletests",
    "plan",
    "worst_case",
]

# Names load on first use, so that the command line and the reference start quickly.
_HOMES = {
    "proofs_checks._tables.report": ["TableReport"],
    "_api.audit_table": ["audit_table"],
    "_input.assumptions": ["AssumptionWarning"],
    "_api.audit": ["assert_correct", "audit"],
    "_api.certify": ["certify"],
    "_api.conformal": ["ConformalPValues", "conformal_pvalues"],
    "_api.compile_ahead": ["compile_ahead"],
    "_api.constants": ["constant", "factor"],
    "_api.dropins": ["false_discovery_control", "multipletests"],
    "_api.fdr": ["fdr"],
    "_api.compare": ["compare"],
    "_api.plan": ["plan"],
    "_api.result": ["Exact", "Result"],
    "_api.worst_case": ["worst_case"],
    "proofs_checks.audit.report": ["Finding", "ReachWarning", "Report"],
    "reference.errors": ["CheckError", "InputError"],
    "reference.types": ["Constant"],
}

if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("reference", "fast", "proofs_checks", "strategies"):
            return _import_module(f"minstorey.{name}")
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(_import_module(f"minstorey.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'minstorey' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
