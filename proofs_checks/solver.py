"""Prove a property of Python code for all real inputs, by following each of its paths with z3."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from math import lcm
from operator import mul
from typing import Any

import z3

from minstorey.proofs_checks._exact.symbolic.unknowns import Form, Joint, unknowns

__all__ = ["Proof", "UndecidedError", "prove"]

_MAX_GRID_POINTS = 20_000


class UndecidedError(RuntimeError):
    """The solver gave up, or no input meets the hypotheses. Neither counts as a proof."""


@dataclass(frozen=True)
class Proof:
    """The paths on which the hypotheses hold, and a point where the conclusion fails, if any."""

    paths: int
    counterexample: tuple[Fraction, ...] | None


class _Branch:
    """A path so far: its choices, every condition known on it, and a point that takes it."""

    def __init__(
        self, choices: list[Any], known: dict[Form | Joint, bool], point: tuple[Fraction, ...]
    ) -> None:
        self.choices, self.known, self.point = choices, known, point
        unit = lcm(*(x.denominator for x in point))
        self._whole = [unit, *(int(x * unit) for x in point)]

    def at_its_point(self, condition: Form | Joint) -> bool:
        if isinstance(condition, Joint):
            return (all if condition.every else any)(map(self.at_its_point, condition.parts))
        return bool(sum(map(mul, condition, self._whole)) > 0)


class _Explorer:
    def __init__(self, count: int, effort: int) -> None:
        context = z3.Context()  # The global one is not safe in the threads of a Dask worker.
        self.variables = z3.Reals([f"x{i}" for i in range(count)], context)
        self.solver = z3.SimpleSolver(context)
        self.solver.set("rlimit", effort)
        self.solver.set("ctrl_c", False)  # Otherwise z3 takes the signal, and answers "unknown".
        self.formulas: dict[Form | Joint, tuple[Any, Any]] = {}
        self.branch = _Branch([], {}, (Fraction(0),) * count)
        self.pending = [self.branch]

    def resume(self) -> None:
        """Go back to the newest fork. The choices before it are still in the solver."""
        self.branch = self.pending.pop()
        if self.branch.choices:
            self.solver.pop(self.solver.num_scopes() - len(self.branch.choices) + 1)
            self._assume(self.branch.choices[-1])

    def _assume(self, formula: Any) -> None:
        self.solver.push()
        self.solver.add(formula)

    def _formulas(self, condition: Form | Joint) -> tuple[Any, Any]:
        """That it fails, and that it holds."""
        if condition not in self.formulas:
            if isinstance(condition, Joint):
                parts = [self._formulas(part)[True] for part in condition.parts]
                formula = (z3.And if condition.every else z3.Or)(parts)
            else:
                terms = [a * x for a, x in zip(condition[1:], self.variables, strict=True) if a]
                formula = z3.Sum(terms) > -condition[0]
            self.formulas[condition] = z3.Not(formula), formula
        return self.formulas[condition]

    def holds(self, condition: Form | Joint) -> bool:
        """Follow the branch's own point, and queue the other side if any point lies there."""
        branch = self.branch
        if condition in branch.known:
            return branch.known[condition]
        answer = branch.at_its_point(condition)
        taken, other = self._formulas(condition)[answer], self._formulas(condition)[not answer]
        status = self.solver.check(other)
        if status == z3.sat:
            model = self.solver.model()
            point = tuple(
                model.eval(x, model_completion=True).as_fraction() for x in self.variables
            )
            known = branch.known | {condition: not answer}
            self.pending.append(_Branch([*branch.choices, other], known, point))
            branch.choices.append(taken)
            self._assume(taken)
        elif status != z3.unsat:
            raise UndecidedError(f"z3 answered {status}: {self.solver.reason_unknown()}")
        branch.known[condition] = answer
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
    if not failures:
        return Proof(paths, None)
    found = min(failures, key=lambda xs: (sum(x.denominator for x in xs), xs))
    if statement(*found) is not False:
        raise UndecidedError(f"the counterexample {found} does not recur in plain arithmetic")
    return Proof(paths, _on_coarsest_grid(statement, count) or found)


def _on_coarsest_grid(statement: Callable[..., Any], count: int) -> tuple[Fraction, ...] | None:
    """A counterexample in [0, 1] that is easy to read and, unlike z3's, the same on every run."""
    for steps in range(1, 13):
        if (steps + 1) ** count > _MAX_GRID_POINTS:
            break
        for point in product([Fraction(i, steps) for i in range(steps + 1)], repeat=count):
            if statement(*point) is False:
                return point
    return None
