"""Prove a property of Python code for all real inputs, by following each of its paths with z3."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from operator import mul
from typing import Any

import z3

from minstorey.proofs_checks._symbolic import Form, unknowns

__all__ = ["Proof", "UndecidedError", "prove"]


class UndecidedError(RuntimeError):
    """The solver gave up, or no input meets the hypotheses. Neither counts as a proof."""


@dataclass(frozen=True)
class Proof:
    """The paths on which the hypotheses hold, and a point where the conclusion fails, if any."""

    paths: int
    counterexample: tuple[Fraction, ...] | None


@dataclass
class _Branch:
    """A path so far: its choices, every sign known on it, and a point that takes it."""

    choices: list[Any]
    known: dict[Form, bool]
    point: tuple[Fraction, ...]


class _Explorer:
    def __init__(self, count: int, effort: int) -> None:
        self.variables = z3.Reals([f"x{i}" for i in range(count)])
        self.solver = z3.SimpleSolver()
        self.solver.set("rlimit", effort)
        self.atoms: dict[Form, tuple[Any, Any]] = {}
        self.branch = _Branch([], {}, (Fraction(0),) * count)
        self.pending = [self.branch]

    def resume(self) -> None:
        self.branch = self.pending.pop()
        self.solver.reset()
        self.solver.add(self.branch.choices)

    def is_positive(self, form: Form) -> bool:
        """Follow the branch's own point, and queue the other side if any point lies there."""
        branch = self.branch
        if form in branch.known:
            return branch.known[form]
        if form not in self.atoms:
            terms = [a * x for a, x in zip(form[1:], self.variables, strict=True) if a]
            self.atoms[form] = z3.Sum(terms) <= -form[0], z3.Sum(terms) > -form[0]
        answer: bool = form[0] + sum(map(mul, form[1:], branch.point)) > 0
        taken, other = self.atoms[form][answer], self.atoms[form][not answer]
        status = self.solver.check(other)
        if status == z3.sat:
            model = self.solver.model()
            point = tuple(
                model.eval(x, model_completion=True).as_fraction() for x in self.variables
            )
            known = branch.known | {form: not answer}
            self.pending.append(_Branch([*branch.choices, other], known, point))
            branch.choices.append(taken)
            self.solver.add(taken)
        elif status != z3.unsat:
            raise UndecidedError(f"z3 answered {status}: {self.solver.reason_unknown()}")
        branch.known[form] = answer
        return answer


def prove(statement: Callable[..., bool | None], count: int, effort: int = 10**9) -> Proof:
    """Run `statement` on `count` real unknowns, along every path that some input can take.

    It returns None where its hypotheses fail, and otherwise whether its conclusion holds. A
    counterexample is confirmed by running it again on plain fractions.
    """
    explorer = _Explorer(count, effort)
    paths, failures = 0, []
    while explorer.pending:
        explorer.resume()
        verdict = statement(*unknowns(explorer, count))
        paths += verdict is not None
        if verdict is False:
            failures.append(explorer.branch.point)
    if paths == 0:
        raise UndecidedError("no input meets the hypotheses")
    simplest = min(failures, key=lambda xs: (sum(x.denominator for x in xs), xs), default=None)
    if simplest is not None and statement(*simplest) is not False:
        raise UndecidedError(f"the counterexample {simplest} does not recur in plain arithmetic")
    return Proof(paths, simplest)
