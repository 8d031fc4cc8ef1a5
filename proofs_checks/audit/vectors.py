"""Test vectors for offline use, and the grading of answers to them."""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from importlib import resources
from typing import Any

from minstorey.proofs_checks._subject.faults import Misbehaviour, MisbehaviourError
from minstorey.proofs_checks.audit._asking import sampling
from minstorey.proofs_checks.audit._asking.putting import well_formed
from minstorey.proofs_checks.audit._asking.questions import (
    ConstantQuestion,
    Match,
    MethodQuestion,
    Question,
    ScoresQuestion,
)
from minstorey.proofs_checks.audit._explaining.findings import explain
from minstorey.proofs_checks.audit._judging.judging import judge_offline
from minstorey.proofs_checks.audit._judging.responses import Response, Responses, graded
from minstorey.proofs_checks.audit._plan import RETURNS, AuditPlan
from minstorey.proofs_checks.audit.catalogue import catalogued
from minstorey.proofs_checks.audit.report import Report
from minstorey.proofs_checks.cases import Case
from minstorey.reference.display import fraction_text
from minstorey.reference.errors import InputError
from minstorey.reference.methods import METHODS

__all__ = ["FORMAT", "grade", "question_of", "schema", "vectors"]

FORMAT = 1
_SEED, _POOL, _PER_TAG = 0, 400, 8
_LARGE = {100, 260, 1100}


def schema() -> dict[str, Any]:
    """The JSON Schema of the vectors."""
    text = (resources.files("minstorey.proofs_checks.audit") / "vectors.schema.json").read_text(
        "utf-8"
    )
    return dict(json.loads(text))


def vectors(methods: Sequence[str] = ()) -> dict[str, Any]:
    """The vectors for these methods, or for everything that can be audited."""
    for name in methods:
        if name not in RETURNS:
            raise InputError(f"method = {name!r} is unknown; choose from {', '.join(RETURNS)}")
    cases = {each["id"]: each for name in methods or RETURNS for each in _vectors_of(name)}
    return {"format": FORMAT, "cases": list(cases.values())}


def _pool(method: str) -> Iterator[Question]:
    if method in METHODS:
        ns = [None, *sampling.calibration_sizes(True, METHODS[method].conformal)]
        for case in sampling.method_cases(method, _SEED, _POOL, ns):
            yield MethodQuestion(case, "rejected")
    elif method == "conformal":
        yield from sampling.score_questions(_SEED, _POOL // 4)
    else:
        yield from sampling.constant_questions(method, True, True)


def _tags(method: str, question: Question, spent: frozenset[str] = frozenset()) -> list[str]:
    """The mistakes that a case exposes. Those in `spent` are not looked for."""
    if question.size > sampling.SMALL:
        return ["large-family"] if question.size in _LARGE and "large-family" not in spent else []
    if isinstance(question, ConstantQuestion):
        printed = method == "c" and question.value("c-printed") != question.value("c")
        return ["printed-c", "estimated-constant"] if printed else ["estimated-constant"]
    views = [question]
    tags = set()
    if isinstance(question, MethodQuestion):
        views.append(MethodQuestion(question.case, "adjusted"))
        if not {"rounding", "strict-threshold"} <= spent and any(
            (other != question.expected).any() for other in question.neighbours
        ):
            tags.add("rounding")
            if question.case.decision.separator in question.case.fractions:
                tags.add("strict-threshold")
    for variant in catalogued(method):
        if variant.name not in spent and variant.detail in ("", "step 0.05"):
            # A mistake that changes the rejections shows in every kind of answer.
            hidden = variant.name in ("above-one", "zero-when-all-rejected", "skips-zero")
            if any(x.fits(x.expected, variant.steps) is Match.NO for x in views[: 1 + hidden]):
                tags.add(variant.name)
    return sorted(tags - spent)


def _vectors_of(method: str) -> Iterator[dict[str, Any]]:
    by_setting: dict[bool, Counter[str]] = {False: Counter(), True: Counter()}
    for question in _pool(method):
        seen = by_setting["n" in question.request]
        spent = frozenset(tag for tag, count in seen.items() if count >= _PER_TAG)
        if isinstance(question, ConstantQuestion) or _tags(method, question, spent):
            tags = _tags(method, question)
            seen.update(tags)
            given = {k: v for k, v in question.request.items() if k not in ("method", "returns")}
            # The id depends on the input alone, so it names the same case in every release.
            digest = hashlib.sha256(json.dumps(given, sort_keys=True).encode()).hexdigest()
            yield {
                "id": f"{method}-{digest[:12]}",
                "method": method,
                "tags": tags,
                "input": given,
                "expected": _expected(question),
            }


def _expected(question: Question) -> dict[str, Any]:
    if isinstance(question, ConstantQuestion):
        return {
            "constant": float(question.expected[0]),
            "constant_exact": fraction_text(question.value(question.name)),
        }
    if not isinstance(question, MethodQuestion):
        return {"pvalues": question.expected.tolist()}
    case, decision = question.case, question.case.decision
    return {
        "rejected": case.rejected(),
        "adjusted": case.adjusted(),
        "pi0": float(decision.pi0),
        **{
            f"{name}_exact": fraction_text(getattr(decision, name))
            for name in ("pi0", "threshold", "kappa")
        },
    }


def question_of(vector: Mapping[str, Any], returns: str) -> Question:
    """The question that a vector asks."""
    method, given = vector["method"], dict(vector["input"])
    if method == "conformal":
        return ScoresQuestion(tuple(given["calibration"]), tuple(given["test"]))
    if method not in METHODS:
        return ConstantQuestion(method, given["s"], given["epsilon"], given.get("n"))
    p, alpha, n = tuple(map(float, given.pop("p"))), given.pop("alpha"), given.pop("n", None)
    return MethodQuestion(Case(method, p, alpha, given, n), returns)


def _check_format(document: Any, key: str, name: str) -> list[Any]:
    if not isinstance(document, dict) or not isinstance(document.get(key), list):
        raise InputError(f'{name} must be a JSON object with "format": {FORMAT} and a list "{key}"')
    if document.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"{name} has format {document['format']!r}, and this is format {FORMAT}; "
            "upgrade minstorey"
        )
    return list(document[key])


def _index_answers(answers: Any, name: str) -> dict[str, Any]:
    replies: dict[str, Any] = {}
    for i, each in enumerate(_check_format(answers, "answers", name), 1):
        if (
            not isinstance(each, dict)
            or not isinstance(each.get("id"), str)
            or each["id"] in replies
        ):
            raise InputError(
                f"{name}, answer {i}: it needs the id of a case, and each id may come once"
            )
        replies[each["id"]] = each
    return replies


def grade(answers: Any, name: str, stored: Any = None) -> list[Report]:
    """A report for each method and kind of answer. `stored` is the vectors, if not this
    release's.
    """
    replies = _index_answers(answers, name)
    if not replies:
        raise InputError(f"{name} has no answer; give one for each case of a method")
    if stored is None:
        methods = [each for each in RETURNS if any(id.rpartition("-")[0] == each for id in replies)]
        stored = vectors(methods) if methods else {"cases": []}
    by_method = defaultdict(list)
    try:
        for vector in _check_format(stored, "cases", "the file of vectors"):
            _ = question_of(vector, RETURNS[vector["method"]][0]).request
            by_method[vector["method"]].append(vector)
        strays = replies.keys() - {vector["id"] for each in by_method.values() for vector in each}
    except (KeyError, TypeError) as error:
        raise InputError(f"the file of vectors is damaged ({error!r}); write it again") from None
    if strays:
        raise InputError(
            f"{name}: no case has the id {min(strays)!r}; "
            "give the vectors that were answered with --vectors"
        )
    reports = [
        _grade(method, returns, cases, replies, name)
        for method, cases in by_method.items()
        for returns in RETURNS[method]
        if any(returns in replies.get(each["id"], ()) for each in cases)
    ]
    graded_methods = {each.method for each in reports}
    blank = [
        id
        for id, each in replies.items()
        if not each.get("skip") and id.rpartition("-")[0] not in graded_methods
    ]
    if blank or not reports:
        raise InputError(
            f"{name} has no answer{f' for {blank[0]}' if blank else ''}; "
            "give rejected, adjusted, pi0, pvalues or constant"
        )
    return reports


def _grade(
    method: str, returns: str, cases: list[Any], replies: dict[str, Any], name: str
) -> Report:
    responses, skipped = Responses(method, returns), 0
    for vector in cases:
        question, reply = question_of(vector, returns), replies.get(vector["id"], {})
        try:
            if reply.get("skip"):
                skipped += 1
            elif "error" in reply:
                raise MisbehaviourError(
                    Misbehaviour.RAISES, f"reported the error: {reply['error']}"
                )
            elif returns not in reply:
                raise MisbehaviourError(
                    Misbehaviour.UNANSWERED,
                    f'gave no answer to {vector["id"]}; answer it, or mark it "skip": true',
                )
            else:
                responses.recorded.append(graded(question, well_formed(reply[returns], question)))
        except MisbehaviourError as error:
            responses.recorded.append(Response(question, error.kind, message=str(error)))
    largest = max((each.question.size for each in responses.recorded), default=0)
    notes = [f"It skipped {skipped} case(s)."] if skipped else []
    told = explain(judge_offline(responses), AuditPlan(method=method))
    return Report(
        name,
        method,
        returns,
        told.findings,
        len(responses.recorded),
        largest,
        _SEED,
        notes=notes,
        shortfall=told.shortfall,
        resembles=told.resembles,
    )
