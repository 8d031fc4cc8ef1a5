"""Learning which parameters a subject fixes for itself, and which constant it computes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product
from random import Random
from typing import Any

import numpy as np

from minstorey.fast.numbers import to_parameter
from minstorey.proofs_checks._subject.faults import MisbehaviourError
from minstorey.proofs_checks._subject.subjects import Subject
from minstorey.proofs_checks.audit._asking import probes, sampling
from minstorey.proofs_checks.audit._asking.putting import ask
from minstorey.proofs_checks.audit._asking.questions import Answer, Grade, MethodQuestion, Question
from minstorey.proofs_checks.audit._asking.scores import Ties
from minstorey.proofs_checks.audit._judging.constants import Measured, measure
from minstorey.proofs_checks.cases import Case
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS, check_names

_PROBES = 60
USUAL_VALUES = {
    "lam": [k / 20 for k in range(1, 20)],
    "epsilon": [0.2, 0.1, 0.25, 0.5, 0.05],
    "floor": [0.5, 0.2, 0.1, 0.25],
}


class Parameters:
    """How to put a method's cases to one subject.

    Attributes:
        fixed: Parameters that do not vary: a number, a function of m, or None for our default.
        ignored: Those among them that the subject accepts, and ignores.
        level_agrees: Whether a subject that takes no level is right at the one assumed.
        constants: For a subject with its own constant, each one measured.
        hides_its_constant: Whether none can be measured, so that it is held to ours.
        of_scores: Whether it is sent scores, and not their conformal p-values.
    """

    def __init__(
        self,
        subject: Subject,
        method: str,
        returns: str,
        params: Mapping[str, Any],
        ns: list[int | None],
        own_constant: bool,
        of_scores: bool,
    ) -> None:
        self.of_scores, self.hides_its_constant = of_scores, False
        self.subject, self.method, self.returns, self.ns = subject, METHODS[method], returns, ns
        self.fixed = {name: _as_floats(name, value) for name, value in params.items()}
        self.alpha = self.fixed.pop("alpha", None)
        call = subject.call
        self.guesses_alpha = self.alpha is None and not call.accepts("alpha")
        if self.guesses_alpha:
            self.alpha = 0.05
        self.withheld = frozenset(["constant"] if own_constant else [])
        self.assumed = [
            name
            for name in self.method.parameters
            if name not in self.fixed and not call.accepts(name)
        ]
        check_names(
            self.method,
            dict.fromkeys({*self.method.parameters, *self.fixed} - set(self.assumed), 0),
        )
        self.fixed |= dict.fromkeys([*self.assumed, *self.withheld & set(self.method.parameters)])
        self.level_agrees = False
        self.ignored: list[str] = []
        self.constants: dict[str, Measured | None] = {}

    @property
    def assumes_a_level(self) -> bool:
        """Whether its answers depend on a level that it neither takes nor was said to have."""
        return self.guesses_alpha and (self.returns == "rejected" or self.method.depends_on_alpha)

    @property
    def own_constant(self) -> bool:
        return self.fixed.get("constant", 0) is None

    @property
    def may_compute_a_constant(self) -> bool:
        """Whether it does, or could be called without one: the user has not fixed it either."""
        optional = "constant" not in (*self.subject.call.required, *self.fixed)
        return self.method.factor is not None and (self.own_constant or optional)

    @property
    def takes_any_case(self) -> bool:
        """Whether p-values off a conformal grid, in families of every size, can be put cheaply."""
        return None in self.ns and not self.own_constant

    def adapt(self, params: dict[str, Any], m: int) -> dict[str, Any]:
        """Drawn parameters, with the subject's fixed ones in their place."""
        params = params | {k: v(m) if callable(v) else v for k, v in self.fixed.items()}
        if self.own_constant and not self.hides_its_constant:
            params["constant"] = 2.0  # Until it is measured, which a high floor would prevent.
            if "floor" not in self.fixed:
                params["floor"] = min(0.5, params["floor"])
        if "kappa" in self.subject.call.required:
            params.setdefault("kappa", 0.2)
        elif self.own_constant and "kappa" not in self.fixed:
            params.pop("kappa", None)
        return {name: value for name, value in params.items() if value is not None}

    def cases(self, seed: int, budget: int, large: bool = True) -> Iterator[Case]:
        ns = self.ns
        if self.own_constant:
            ns = sampling.calibration_sizes(None in ns, any(ns), few=True)
        return sampling.method_cases(
            self.method.name, seed, budget, ns, self.adapt, self.alpha, self.own_constant, large
        )

    def general(
        self,
        key: str,
        count: int,
        ns: list[int | None] | None = None,
        sizes: Sequence[int] = probes.GENERAL_SIZES,
    ) -> Iterator[Case]:
        """Cases without close calls, seeded by `key`."""
        name = self.method.name
        return probes.general(name, key, count, ns or self.ns, self.adapt, self.alpha, sizes)

    def as_it_is(self, case: Case) -> MethodQuestion:
        """The question for a case whose parameters are to stay as they are."""
        ties = Random(repr(case.p[:9])).choice(list(Ties)) if self.of_scores else None
        return MethodQuestion(case, self.returns, withheld=self.withheld, scores=ties)

    def question(self, case: Case) -> MethodQuestion:
        """The question for a case of any size, with the parameters that the subject will use."""
        case = replace(case, params=self.adapt(dict(case.params), len(case.p)))
        # Our default ε is rounded to four digits, and the subject's need not be.
        loose = self.method.factor == "d" and self.fixed.get("epsilon", 0) is None
        question = replace(self.as_it_is(case), epsilon_slack=5e-5 if loose else 0.0)
        if self.subject.converts:
            question = replace(question, converted=True)
        if self.ignored:
            drawn = sampling.fair_params(Random(repr(case.p[:9])), case.method, case.n)
            question = replace(question, decoys={k: drawn[k] for k in self.ignored if k in drawn})
        if not self.own_constant or self.hides_its_constant:
            return question
        key = repr((len(case.p), case.n, case.params))
        if key not in self.constants:
            self.constants[key] = measure(self.subject, question)
        measured = self.constants[key]
        if measured is None:
            raise InputError("the subject's constant cannot be seen behind the floor")
        case = replace(case, params={**case.params, "constant": measured.value})
        return replace(question, case=case, constant_slack=measured.slack)

    def questions(self, cases: Iterable[Case]) -> Iterator[MethodQuestion]:
        """The questions for those cases that the subject can be asked."""
        for case in cases:
            with suppress(InputError):
                yield self.question(case)

    def reframe(self, question: Question) -> Question:
        """A question that has been shrunk, fitted to its new size."""
        if not isinstance(question, MethodQuestion):
            return question
        return replace(self.question(question.case), scores=question.scores)

    def learn(self, seed: int) -> None:
        """Find the parameters that the subject ignores, and values for those that it is not
        sent.
        """
        optional = [
            k
            for k, required in self.method.parameters.items()
            if not required and k not in self.fixed
        ]
        if self.assumes_a_level:
            own = self._own_alpha()
            self.alpha, self.level_agrees = own or self.alpha, own is not None
        if not optional and not self.assumed:
            return
        asked = self._probes(seed)
        self.ignored = [name for name in optional if self._ignores(name, asked)]
        self.fixed |= dict.fromkeys(self.ignored)
        unknown = [name for name in (*self.assumed, *self.ignored) if name in USUAL_VALUES]
        if self.own_constant or not unknown or self._agreement(asked, {}) > 0.9:
            return
        for values in product(*(USUAL_VALUES[name] for name in unknown)):
            if self._agreement(asked, guess := dict(zip(unknown, values, strict=True))) > 0.97:
                self.fixed |= guess
                return

    def _own_alpha(self) -> float | None:
        """The usual level at which it agrees with the definition, if there is one."""

        def agreement(alpha: float) -> float:
            cases = probes.general(self.method.name, "alpha", 30, self.ns, self.adapt, alpha)
            asked = [(case, self._ask(case)) for case in cases if not self.own_constant]
            return round(self._agreement([(c, a) for c, a in asked if a is not None], {}), 1)

        return next((x for x in (0.05, 0.1, 0.01, 0.2, 0.25) if agreement(x) == 1), None)

    def _ask(self, case: Case) -> Answer | None:
        try:
            return ask(self.subject, self.as_it_is(case)).numbers
        except MisbehaviourError as error:
            if error.fatal:
                raise
            return None  # The audit proper will meet it again.

    def _probes(self, seed: int) -> list[tuple[Case, Answer]]:
        cases = sampling.method_cases(
            self.method.name,
            seed + 1,
            _PROBES,
            self.ns,
            self.adapt,
            self.alpha,
            few_settings=self.own_constant,
            large=False,
        )
        asked = ((case, self._ask(case)) for case in islice(cases, _PROBES) if len(case.p) <= 12)
        return [(case, answer) for case, answer in asked if answer is not None]

    def _ignores(self, name: str, asked: list[tuple[Case, Answer]]) -> bool:
        """Whether its answers stay put in several cases where the right ones move."""
        rng, unmoved = Random(name), 0
        for case, answer in asked * 3:
            with suppress(InputError, KeyError):
                value = sampling.fair_params(rng, case.method, case.n)[name]
                other = replace(case, params={**case.params, name: value})
                before, after = (MethodQuestion(each, self.returns) for each in (case, other))
                if after.grade(before.expected) == Grade.DIFFERS:
                    again = self._ask(other)
                    # A constant that the subject simulates may move its answers a little.
                    if again is None or not np.allclose(again, answer, rtol=0.05, atol=0):
                        return False
                    unmoved += not np.allclose(after.expected, before.expected, rtol=0.1, atol=0)
            if unmoved == 20:
                break
        return unmoved >= 4

    def _agreement(self, asked: list[tuple[Case, Answer]], guess: dict[str, float]) -> float:
        agreed = []
        for case, answer in asked:
            with suppress(InputError):
                question = self.question(case)
                question = replace(
                    question, case=replace(case, params={**question.case.params, **guess})
                )
                agreed.append(question.grade(answer) != Grade.DIFFERS)
        return float(np.mean(agreed)) if agreed else 0.0


def _as_floats(name: str, value: Any) -> Any:
    if value is None or callable(value):
        return value
    exact = to_parameter(name, value)
    return [float(x) for x in exact] if isinstance(exact, tuple) else float(exact)
