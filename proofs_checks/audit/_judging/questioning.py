"""Putting an audit's questions to a subject, for as long as it keeps up."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from enum import Enum, auto
from itertools import islice, product
from random import Random
from typing import Any, NamedTuple

from minstorey.proofs_checks._subject.subjects import Subject
from minstorey.proofs_checks.audit._asking import probes, sampling
from minstorey.proofs_checks.audit._asking.pacing import Pace
from minstorey.proofs_checks.audit._asking.questions import Question
from minstorey.proofs_checks.audit._judging.parameters import Parameters
from minstorey.proofs_checks.audit._judging.responses import Responses
from minstorey.proofs_checks.audit._plan import AuditPlan
from minstorey.proofs_checks.cases import Case
from minstorey.proofs_checks.trouble import draw_case
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS

_SECONDS_PER_CASE = 0.15  # The budget of cases is also one of the subject's own time.
_ALWAYS_FITS_IN_MEMORY = 6000
_FOR_FINGERPRINTS = 150
_FOR_PACING = 1100  # The first size at which calibration and test scores are timed apart.


class Limit(Enum):
    """Why the questions did not go as far as was planned."""

    SLOW = auto()
    TIME = auto()
    MEMORY = auto()
    SKIPS = auto()


class Stop(NamedTuple):
    """`size` is that of the first case left out; for `SKIPS`, of the largest that was answered."""

    limit: Limit
    size: int


class Asked(NamedTuple):
    """What came of the questions. `fixed` gives some that no seed or budget changes."""

    responses: Responses
    skipped: int = 0
    stop: Stop | None = None
    fixed: "Questions | None" = None


def ask_all(subject: Subject, plan: AuditPlan, params: Mapping[str, Any]) -> Asked:
    """Learn which parameters the subject fixes, put the questions, and grade each answer."""
    call, responses = subject.call, Responses(plan.method, subject.reading.kind, subject)
    conformal = call.names("n") if plan.conformal is None else plan.conformal
    independent = not conformal or "n" not in call.required or plan.inputs == "sizes"
    if plan.method in METHODS:
        of_scores, kind = plan.inputs == "scores", subject.reading.asks
        if conformal and not (of_scores or call.accepts("n")):
            raise InputError(
                f"{subject.name} has no parameter n, which conformal cases need; add one"
            )
        ns = sampling.OF_SCORES if of_scores else sampling.calibration_sizes(independent, conformal)
        responses.parameters = Parameters(
            subject, plan.method, kind, params, ns, plan.own_constant, of_scores
        )
        responses.parameters.learn(0)
    questions = Questions(responses, plan, independent, conformal)
    skipped, stop = _record(subject, plan, responses, questions)
    if not responses.recorded and responses.parameters and responses.parameters.constants:
        responses.parameters.hides_its_constant = True
        skipped, stop = _record(subject, plan, responses, questions)
    if not responses.recorded:
        raise InputError(
            f"no case could be put to {subject.name}; "
            "check the parameters, and that it does not skip them all"
        )
    responses.until = subject.log.spent + 10 + 2 * plan.budget * _SECONDS_PER_CASE
    return Asked(responses, skipped, stop, questions)


class Questions:
    """The questions of one audit. They include those of seed 0, so no seed hides a fault."""

    def __init__(
        self, responses: Responses, plan: AuditPlan, independent: bool, conformal: bool
    ) -> None:
        self.responses, self.parameters, self.plan = responses, responses.parameters, plan
        self.independent, self.conformal = independent, conformal

    def for_fingerprints(self) -> list[Question]:
        return list(self._small(0, _FOR_FINGERPRINTS))

    def in_order(self) -> Iterator[tuple[Question, bool]]:
        """Each question, and whether it is among the random ones that every seed has."""
        parameters, plan = self.parameters, self.plan
        if plan.inputs == "sizes":
            yield from ((each, True) for each in self._small(0, 0))
            return
        yield from ((each, False) for each in self._first())
        if parameters is None:
            yield from ((each, True) for each in sampling.score_questions(0, plan.budget))
        else:
            cases = parameters.cases(0, plan.budget)
            yield from ((each, True) for each in parameters.questions(cases))
        yield from ((each, False) for each in self._large())

    def _first(self) -> Iterator[Question]:
        parameters, plan = self.parameters, self.plan
        yield from self._general(0, plan.budget // 2)
        if parameters is not None and parameters.takes_any_case:
            near = probes.near_the_line(plan.method, parameters.adapt, parameters.alpha)
            yield from parameters.questions(near)
        if parameters is not None and plan.method == "ms" and None in parameters.ns:
            yield from self._beside_zeros(parameters)
        if plan.seed:
            yield from self._small(plan.seed, plan.budget // 2)

    def _beside_zeros(self, parameters: Parameters) -> Iterator[Question]:
        """Cases of MS in which λ = 0 decides, so that the paper's finite form shows.

        One p-value lies just under the line, and all others are 0 or 1.
        """
        levels = [parameters.alpha] if parameters.alpha else [0.9, 0.5]
        for alpha, m, share in product(levels, (3, 5, 8, 20, sampling.SMALL), (0.35, 0.5, 0.7)):
            zeros, params = int(share * m), {"epsilon": 0.25, "floor": 0.25, "constant": 1.0625}
            case = Case("ms", (0.0,) * zeros + (1.0,) * (m - zeros), alpha, params)
            for question in parameters.questions([case]):
                line = alpha * (zeros + 1) / (m * float(question.case.decision.pi0))
                if line < 1:
                    yield question.with_values([*case.p[:-1], float(f"{0.9993 * line:.5g}")])

    def _large(self) -> Iterator[Question]:
        parameters, method, m = self.parameters, self.plan.method, self.plan.max_size or 0
        if method == "conformal" and (m or _FOR_PACING) >= _FOR_PACING:
            yield from self.responses.of_size(_FOR_PACING)
        for size in probes.sizes(self.plan.max_size):
            yield from self.responses.of_size(size)
        if parameters is not None and not parameters.takes_any_case and m > sampling.SMALL:
            params = parameters.adapt(probes.plain_params(method), m)
            case = draw_case(
                Random(0), method, m, parameters.ns[-1], params, False, parameters.alpha
            )
            yield from parameters.questions([case])

    def _small(self, seed: int, budget: int) -> Iterator[Question]:
        parameters, method = self.parameters, self.plan.method
        if parameters is not None:
            yield from parameters.questions(parameters.cases(seed, budget, large=False))
            yield from self._general(seed, budget // 2)
        elif method == "conformal":
            yield from islice(sampling.score_questions(seed, budget), budget)
        else:
            yield from sampling.constant_questions(method, self.independent, self.conformal)

    def _general(self, seed: int, count: int) -> Iterator[Question]:
        if self.parameters is not None and not self.parameters.own_constant:
            yield from self.parameters.questions(self.parameters.general(str(seed), count))


def _record(
    subject: Subject, plan: AuditPlan, responses: Responses, questions: Questions
) -> tuple[int, Stop | None]:
    """Record the responses. Returns how many cases were skipped, and where it stopped short."""
    insist = plan.max_size is not None or plan.strict
    deadline = subject.log.spent + plan.budget * _SECONDS_PER_CASE + subject.timeout
    pace, pace_of_tests = Pace(subject.timeout, insist), Pace(subject.timeout, insist, power=1)
    skipped, stop = list[int](), None
    for question, sampled in questions.in_order():
        size, tests = question.size, len(question.request.get("test", ()))
        m = 0 if plan.method == "conformal" else size
        if plan.max_size is not None and m > max(
            plan.max_size, 2 if "s" in question.request else 0
        ):
            continue
        # Code may be quick on a large calibration set, and still slow for each test score.
        if not pace_of_tests.allows(tests):
            stop = stop or Stop(Limit.SLOW, size)
            continue
        if not pace.allows(size - tests):
            return len(skipped), Stop(Limit.SLOW, size)
        if subject.log.spent > deadline and not (insist and size > sampling.SMALL):
            return len(skipped), Stop(Limit.TIME, size)
        response = responses.put(question)
        pace.record(size - tests, subject.log.times[-1])
        pace_of_tests.record(tests, subject.log.times[-1])
        if response is not None and size > _ALWAYS_FITS_IN_MEMORY and response.out_of_memory:
            if not responses.alive:  # Its end was recorded, but is no fault.
                responses.recorded.pop()
                responses.alive = subject.code.restarts
            return len(skipped), Stop(Limit.MEMORY, size)
        if not responses.alive:
            break
        if response is None:
            skipped.append(size)
        else:
            responses.recorded.append(replace(response, sampled=sampled))
    largest = max((each.question.size for each in responses.recorded), default=0)
    if plan.max_size and largest < plan.max_size <= max(skipped, default=0):
        return len(skipped), Stop(Limit.SKIPS, largest)
    return len(skipped), stop
