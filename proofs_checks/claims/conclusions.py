"""The conclusions of the experiments (Sections 1, 6 and 7, Appendix D), entered in the ledger."""

from collections.abc import Callable
from functools import cache

from minstorey.proofs_checks.claims._planted_results import OF_RESULTS
from minstorey.proofs_checks.experiments.cifar import Task
from minstorey.proofs_checks.experiments.conclusions import CONCLUSIONS, Conclusion
from minstorey.proofs_checks.experiments.runner import Results
from minstorey.proofs_checks.experiments.settings import EXPERIMENTS
from minstorey.proofs_checks.ledger import Outcome, Scope, claim

_REPEATS = 400


@cache
def _simulated(name: str) -> Results:
    return EXPERIMENTS[name].run(_REPEATS)


def _enter(conclusion: Conclusion) -> None:
    names = conclusion.experiments
    needs_data = isinstance(EXPERIMENTS[names[0]].source, Task)

    def experiment(scope: Scope, change: Callable[[Results], Results] = lambda x: x) -> Outcome:
        results = [
            EXPERIMENTS[name].run(_REPEATS, classifier=scope.classifier)
            if needs_data
            else _simulated(name)
            for name in names
        ]
        holds, detail = conclusion.test(*map(change, results))
        covered = f"{', '.join(names)}; {_REPEATS} repeats"
        vacuous = conclusion.id not in OF_RESULTS
        return Outcome(holds, covered, _REPEATS * len(names), detail, vacuous)

    experiment.__doc__ = conclusion.statement
    number = {"fig:intro": "Figure 1"}.get(
        conclusion.label, "Section 7" if needs_data else "Section 6.3"
    )
    if conclusion.label.startswith("appe:") or "conformal" in conclusion.label:
        number = "Appendix D.2"
    claim(
        conclusion.id,
        number,
        conclusion.label,
        "sampled",
        "holds" if conclusion.reproduced else "refuted",
        needs_data=needs_data,
        against="not reproduced",
    )(experiment)


for _conclusion in CONCLUSIONS:
    _enter(_conclusion)
