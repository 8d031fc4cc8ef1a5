"""The notes of a report: what was assumed of a subject, and what was left untested."""

from minstorey.proofs_checks._subject.reading import Reading
from minstorey.proofs_checks.audit._explaining.wording import NAN_HANDLINGS, of_constant
from minstorey.proofs_checks.audit._judging.constants import Safety
from minstorey.proofs_checks.audit._judging.defaults import OwnCall
from minstorey.proofs_checks.audit._judging.forms_of_input import Handled
from minstorey.proofs_checks.audit._judging.judging import Judged
from minstorey.proofs_checks.audit._judging.parameters import Parameters
from minstorey.proofs_checks.audit._judging.questioning import Limit, Stop

SMOOTHING_UNTESTED = (
    "Its p-values lie in the range of smoothed ones, but whether they are uniform there was not "
    "tested. That needs a live subject, and enough budget."
)
WRONG_ON_A_SERIES = (
    "On a pandas Series with a shuffled index it is wrong, and np.asarray(p) would mend that. Your "
    "known failures may be older than this check, so it is a finding only under series (--series)."
)
BESIDE_PVALUES = (
    "If it also returns a selection, audit both with takes='scores' and the method that selects, "
    "as in --takes scores --method bh."
)
TURNED_ROUND = "The rest was audited with that direction turned round."
_LIMITS = {
    Limit.SLOW: ("It is slow", "raise the timeout and give max_size (--max-size)"),
    Limit.TIME: ("It used up its time", "raise the budget"),
    Limit.MEMORY: ("It ran out of memory", "run it with more"),
}


def of_parameters(parameters: Parameters) -> list[str]:
    notes = []
    if parameters.assumes_a_level:
        notes.append(f"It fixes alpha itself; that was taken to be {parameters.alpha}.")
    for name in (*parameters.assumed, *parameters.ignored):
        value = parameters.fixed[name]
        if value is not None:
            notes.append(f"It fixes {name} itself; that was taken to be {value}.")
        elif name not in ("constant", "kappa"):
            notes.append(f"It fixes {name} itself; that was taken to be our default.")
    if parameters.own_constant and not parameters.hides_its_constant:
        notes.append("It was sent no constant, so any constant of its own was allowed for.")
    return notes


def of_form(handled: Handled) -> str:
    if handled.form == "nan":
        return f"It {NAN_HANDLINGS[handled.way]}."
    if handled.form == "series":
        return "It is right on a pandas Series with a shuffled index."
    return f"It {'is right on' if handled.way == 'right' else 'refuses'} a 2-D array with axis."


def of_stop(stop: Stop) -> str:
    if stop.limit is Limit.SKIPS:
        return f"It skipped every case above size {stop.size:,}; lower max_size."
    why, remedy = _LIMITS[stop.limit]
    return (
        f"{why}, so the audit stopped before a case of size {stop.size:,}. To go on, {remedy}; or "
        "ask for less with a smaller max_size."
    )


def of_audited(part: Reading) -> str:
    return f"{_named(part)} was audited too."


def of_unaudited(part: Reading) -> str:
    key = part.path[0][1]
    return (
        f"{_named(part)} was not audited. If that is what it is, audit it with "
        f"part={key!r} and returns={part.kind!r} (--part {key} --returns {part.kind})."
    )


def _named(part: Reading) -> str:
    return f"Its {part.text('result')}, which looks like {part.words},"


def of_defaults(own: OwnCall) -> list[str]:
    known = [each for each in own.defaults if each.known]
    acting = [f"{x.name} acts as {'ours' if x.value is None else x.value}" for x in known]
    return [f"Left at its default, {', and '.join(acting)}."] if acting else []


def of_survey(judged: Judged, size: str) -> list[str]:
    """`size` is the letter for it: m or s."""
    survey, judgement = judged.survey, judged.judgement
    if survey is None or judgement is None:
        return []
    if judgement.safety is Safety.PAPERS and survey.measured:
        largest = max(each.setting.size for each in survey.measured)
        return [
            f"Its constant is at least the paper's at each size tried, up to {size} = {largest:,}."
        ]
    if judgement.safety is Safety.SHARP:
        return [f"Its constant is safe at each size tried; {of_constant(judgement)}."]
    return []


def untested(judged: Judged, size: str) -> list[str]:
    """What bears on the guarantee of a sound subject, and could not be tested."""
    survey, found = judged.survey, []
    if survey is not None and not survey.measured and judged.responses.parameters is not None:
        found.append("its own constant")
    elif survey is not None and survey.untested:
        found.append(f"its constant at {size} = {', '.join(map(str, survey.untested))}")
    found += [f"its default for {each.name}" for each in judged.own.defaults if not each.known]
    if judged.smoothing is not None and judged.responses.of_scores:
        found.append("the law of its smoothing")
    return found
