"""Every sentence of a finding. Nothing reads these words back, so they can be changed freely."""

from dataclasses import dataclass, replace

import numpy as np

from minstorey.proofs_checks.audit._asking.questions import ULPS, Answer
from minstorey.proofs_checks.audit._explaining import facts
from minstorey.proofs_checks.audit._explaining.facts import Fact, Fault, Flaw, Remark
from minstorey.proofs_checks.audit._judging import statements
from minstorey.proofs_checks.audit._judging.constants import Judgement, Safety
from minstorey.proofs_checks.audit._judging.forms_of_input import Mishandled
from minstorey.proofs_checks.audit._judging.smoothing import NotUniform
from minstorey.proofs_checks.audit._judging.statements import HANDFUL, Range, Statement, Tested
from minstorey.proofs_checks.audit.report import Finding
from minstorey.reference.methods import METHODS

NAN_HANDLINGS = {
    "refuses": "refuses NaN",
    "omits": "omits NaN from m",
    "counts": "counts NaN in m",
    "spreads": "spreads NaN to every answer",
    "mixed": "treats NaN in more than one way, each of them defensible",
}
MAY_BE_SLOW = "It may only be slow; to find out, allow it more with timeout (--timeout)"
_FLOAT32 = "the rounding of float32"
_UNREPEATABLE = "it does not give the same answer twice to the same input"
_FLAWS = {
    Flaw.UNREPEATABLE: _UNREPEATABLE,
    Flaw.KEEPS_STATE: f"{_UNREPEATABLE}: it keeps state between calls, or is random",
    Flaw.DEPENDS_ON_ORDER: (
        "permuting the input does not permute the output: its answer depends on the order"
    ),
    Flaw.SPLITS_TIES: "it gives tied values different answers",
    Flaw.OUTSIDE_ITS_RANKS: (
        "its answers are random, as with smoothed p-values, but some are not possible for p-values "
        "between the two ranks that enclose each score"
    ),
}
_REMARKS = {
    Remark.NO_KNOWN_MISTAKE: "no known mistake fits all its answers",
    Remark.NO_CONSTANT_FITS: "it is not the method at any one constant",
    Remark.INDEPENDENT_CONSTANT: (
        "it uses the constants for independent p-values on conformal ones. Those need their own, "
        "which depend on n: see `minstorey constant --n`"
    ),
    Remark.MAY_BE_SLOW: MAY_BE_SLOW,
}
_NOT_MONOTONE = {
    "adjusted": "its adjusted values are not monotone in the p-values",
    "rejected": "its rejections are not monotone: it keeps a p-value below one that it rejects",
    "pvalues": "its p-values are not monotone in the scores",
}
_DIRECTIONS = {
    "liberal": "it rejects too much",
    "conservative": "it rejects too little",
    "both": "it rejects too much on some inputs, and too little on others",
    None: "it is wrong",
}


@dataclass(frozen=True, kw_only=True)
class Wording:
    """Words for the faults of one audit.

    Attributes:
        returns: The kind of result that was read; `asks` is the kind that it was compared as.
        all_explained: Whether named variants account for every answer.
        nan: The way of handling NaN that was demanded, if any.
    """

    method: str
    returns: str
    asks: str
    all_explained: bool
    nan: str | None = None

    def finding(self, fault: Fault) -> Finding:
        first, *others = (self._fact(each) for each in fault.facts if each is not None)
        sentences = [first, *(each[0].upper() + each[1:] for each in others)]
        unsure = fault.verdict == "convention" and fault.keeps_guarantee and not self.all_explained
        return Finding(
            id=f"{self.method}/{self.returns}/{fault.cause}",
            cause=fault.cause,
            verdict=fault.verdict,
            message=" ".join(f"{each.rstrip('.')}." for each in sentences),
            keeps_guarantee=None if unsure else fault.keeps_guarantee,
            input=fault.witness.input,
            expected=fault.witness.expected,
            actual=fault.witness.actual,
            snippet=fault.witness.snippet,
            direction=fault.direction,
            fingerprint=fault.fingerprint,
        )

    def _fact(self, fact: Fact) -> str:
        match fact:
            case Tested():
                return _qualified(fact, self._statement(fact.statement))
            case Flaw():
                return _NOT_MONOTONE[self.asks] if fact is Flaw.NOT_MONOTONE else _FLAWS[fact]
            case Remark():
                return _REMARKS[fact]
            case facts.OtherMethod(name):
                return f"it gives the answers of {name} ({METHODS[name].title}), a different method"
            case facts.HasVariant():
                return self._variant(fact)
            case facts.WrongAnswers(wrong, answered, direction, coarse):
                count = f"{wrong} of {answered} answers are wrong by more than rounding"
                if coarse:
                    count += f". Another {coarse} answer(s) differ by no more than {_FLOAT32}"
                return f"{_DIRECTIONS[direction]}: {count}"
            case facts.Misbehaves(what, cases):
                count = "" if cases is None else f". {cases} case(s) end in this way"
                return f"it {what.rstrip('.')}{count}"
            case facts.LowPrecision(error):
                like = ", as float32 has" if error >= 1e-8 else ""
                return (
                    f"its answers have a precision of about {-np.log10(error):.0f} digits (a "
                    f"relative error up to {error:.0e}){like}"
                )
            case facts.NearBoundaries(answers):
                return (
                    f"{answers} answer(s) differ where a value is within {ULPS} ulps of a boundary"
                )
            case facts.LevelByHand():
                return _level_by_hand(fact)
            case facts.StepUpByHand():
                return _step_up_by_hand(fact)
            case Judgement():
                return of_constant(fact)
            case facts.Margin(factor, steady):
                again = (
                    "" if steady else ", and since it draws afresh it needs a wider margin still"
                )
                return (
                    "it behaves like a Monte-Carlo mean, which is too small about half of the "
                    f"time. A margin of {np.ceil(1000 * (factor - 1)) / 10:g}% would have made "
                    f"every value seen safe{again}; or take ours from `minstorey constant --table`"
                )
            case NotUniform():
                return _not_uniform(fact)
            case Mishandled():
                return self._mishandled(fact)
            case facts.Tolerated(form):
                remedy = (
                    "converting it with np.asarray(p) would mend that. " if form == "series" else ""
                )
                return f"{remedy}This fails it only under {form} (--{form}) or strict"

    def _variant(self, fact: facts.HasVariant) -> str:
        words = f"it behaves like code that {fact.variant.words}"
        if fact.variant.name == "fixed-parameters" and not self.all_explained:
            words = f"it accepts {fact.variant.detail}, but its answers do not change with that"
        if fact.model is not None:
            words = _qualified(fact.model, words)
        if fact.ties in ("average", "lowest"):  # The highest rank is the right one.
            words += (
                f". It also gives tied p-values their {fact.ties} rank, where the highest is right"
            )
        if fact.variant.keeps_guarantee and not self.all_explained:
            return f"{words}. Its other wrong answers leave open whether it controls the FDR"
        return f"{words}. {fact.variant.fate_in(self.method)}"

    def _statement(self, statement: Statement) -> str:
        within = statement.within
        match statement:
            case statements.IsRight(in_float32=True):
                plainly = self._statement(replace(statement, in_float32=False))
                return f"but for {_FLOAT32}, {plainly}"
            case statements.BehavesLike(model=model):
                done = "; and ".join(each.words for each in model.variants)
                return f"it behaves like code that {done}"
            case statements.RightUpTo(wrong_at=wrong_at):
                size = "a sample of " if self.method == "conformal" else "m = "
                return f"it is right up to {size}{within.most:,}, and wrong at {wrong_at:,}"
            case statements.RightAbove(exponent=exponent):
                return f"it is wrong below p = 1e-{exponent}, and right {_range(within)}"
            case statements.IsRight() if within.most is not None:
                return f"it is right on inputs of fewer than {within.most + 1:,} values"
            case statements.AlwaysFails():
                return f"it does so on every input {_range(within)}"
        raise AssertionError(f"{statement} has no words")

    def _mishandled(self, fact: Mishandled) -> str:
        if fact.form == "axis":
            axis = fact.request["axis"]
            return f"with a 2-D array and axis={axis}, a family gets another answer than alone"
        if fact.form == "series":
            return (
                "with a pandas Series whose index is shuffled, its answer is not that for the array"
            )
        if fact.way is not None and self.nan is not None:
            does, wanted = NAN_HANDLINGS[fact.way], NAN_HANDLINGS[self.nan]
            return f"it {does}, where it is meant to be one that {wanted}"
        return (
            "with NaN among the p-values, its other answers are wrong whether NaN is omitted, "
            "counted in m or spread to all (the first is shown as expected)"
        )


def of_constant(judgement: Judgement) -> str:
    """How the worst of a subject's constants stands."""
    safety, shown, (lower, upper) = judgement
    of_a_factor = shown.setting.floor is not None
    size = "m" if of_a_factor else "s"
    start = f"at {size} = {shown.setting.size:,} its constant is {shown.value:.5g}"
    needed = "the least safe one" if of_a_factor else "the true one"
    if safety is Safety.SHARP:
        return (
            f"{start}. That is below our value of the paper's, {float(shown.ours.value):.5g}, but "
            f"still safe: with the floor's help, {upper:.5g} is enough"
        )
    if safety is Safety.NOT_KNOWN:
        return (
            f"{start}, and {needed} lies between {lower:.5g} and {upper:.5g}. So it is not known "
            "whether that is enough, which fails it only under strict"
        )
    bound = f"{lower:.5g}" if lower == upper else f"at least {lower:.5g}"
    if shown.bound_is_only_sufficient:
        return f"{start}, and so has no proof: that needs {bound}. It may still control the FDR"
    loss = ". So its FDR is above alpha at some level" if of_a_factor else ""
    return f"{start}, which is too small: {needed} is {bound}{loss}"


def _qualified(tested: Tested, words: str) -> str:
    """The words, with the inputs that they hold for, and a caveat if few answers show them."""
    statement, conditions = tested.statement, []
    if tested.calls_failed:
        conditions.append("where it answers")
    if isinstance(statement, statements.BehavesLike) and statement.model.steps.ties_unknown:
        conditions.append("when there are no ties")
    if tested.support < HANDFUL:
        answers = "1 answer" if tested.support == 1 else f"{tested.support} answers"
        words += f" (this rests on only {answers})"
    return ", ".join([*conditions, words])


def _range(within: Range) -> str:
    if within.lowest:
        return f"when no p-value is below {within.lowest:g}"
    if within.most is None:
        return f"from m = {within.least:,} on"
    if within.least == 1:
        return f"up to m = {within.most:,}"
    return f"for m from {within.least:,} to {within.most:,}"


def _step_up_by_hand(fact: facts.StepUpByHand) -> str:
    pairs = ", ".join(f"{x:g} with {t:.4g}" for x, t in zip(fact.p, fact.line, strict=True))
    return (
        f"in the input below, the step-up compares {pairs}. The right answer rejects "
        f"{_ranks(fact.right)}; the subject rejects {_ranks(fact.theirs)}"
    )


def _level_by_hand(fact: facts.LevelByHand) -> str:
    p, rank, m, scale, right, theirs = fact
    factor = "" if scale == 1 else f" * {scale:.4g}"
    return (
        f"in the input below, {p:g} has rank {rank} of {m}, so its own level is {p:g} * "
        f"{m}/{rank}{factor} = {p * m / rank * scale:.6g}, and the least level from that rank on, "
        f"up to 1, is {right:.6g}; the subject gives {theirs}"
    )


def _ranks(rejected: Answer) -> str:
    ranks = (np.flatnonzero(rejected) + 1).tolist()
    if len(ranks) < 2:
        return f"rank {ranks[0]} alone" if ranks else "nothing"
    return f"ranks {', '.join(map(str, ranks[:-1]))} and {ranks[-1]}"


def _not_uniform(fact: NotUniform) -> str:
    ties = "without ties"
    if fact.tied:
        ties = f"when a score is tied with {fact.tied} calibration score(s)"
    return (
        f"its p-values lie between the right ranks, but not uniformly: {ties}, {fact.share:.0%} "
        f"are in the lowest {max(0.01, fact.lowest):.0%} of their range"
    )
