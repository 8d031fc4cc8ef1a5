"""Hypothesis strategies that aim at the inputs on which FDR code goes wrong."""

from minstorey.proofs_checks.cases import Case
from minstorey.proofs_checks.strategies import cases, pvalues, scores

__all__ = ["Case", "cases", "pvalues", "scores"]
