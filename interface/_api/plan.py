"""Choose a method, and size a study, before there are any data."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from minstorey._api.certify import Certificate, certified
from minstorey._run import plan_words
from minstorey._run.planner import Planner, takes_conformal
from minstorey._run.progress import in_a_notebook, workers
from minstorey.fast.numbers import Number, to_count, to_fraction
from minstorey.proofs_checks._planning.choosing import USUAL, Choice, has_a_constant, named
from minstorey.proofs_checks._planning.sizing import LARGEST_N
from minstorey.proofs_checks._planning.study import Study
from minstorey.proofs_checks.experiments.runner import Contender, Results
from minstorey.reference.display import number_text
from minstorey.reference.errors import InputError, ParameterError
from minstorey.reference.methods import METHODS, check_names, find_method
from minstorey.reference.parameters import check_proportion

_MOST_M = 10**6
_SECONDS_TO_CERTIFY = 20


@dataclass(frozen=True, repr=False)
class Plan:
    """What `plan` found. Print it to read it."""

    _planner: Planner
    _choice: Choice
    _power: float | None
    _log: bool

    @property
    def n(self) -> int | None:
        """The number of calibration scores. With `power`, the least that reaches it, or None."""
        return self._choice.study.n

    @property
    def method(self) -> str | None:
        """The name of the method to choose; None if none of those given is safe."""
        chosen = self._choice.advised(self._power or 0)
        return None if chosen is None else chosen.name

    @property
    def advice(self) -> str:
        """Which method to choose, and why."""
        return plan_words.advice(self._choice, self._power)

    @property
    def results(self) -> Results:
        """The runner's results, with every measure of every run."""
        return self._choice.results

    def rows(self) -> list[dict[str, Any]]:
        """For each `method`: `fdr`, `found`, `no_discovery` and the runner's other means.

        Each mean has its standard error, as in `fdr_se`. `control` is "guaranteed" if a theorem
        applies, and otherwise what the simulation shows: "above alpha", "below alpha" or "unknown".
        """
        return self._choice.rows()

    def plot(self, ax: Any = None) -> Any:
        """Draw the share of signals found against n, or without one against the effect.

        It returns a new figure, or the matplotlib axes `ax` that it drew on.
        """
        from minstorey._plots.plan import plot_power

        against = "effect" if self.n is None and self._power is None else "n"
        drawn = list(self._choice.contenders)
        if against == "n":  # Each n needs its own constants, and a factor holds for one n alone.
            slow = [x for x in drawn if has_a_constant(x) and x.name != self.method]
            drawn = [x for x in drawn if isinstance(x.method, str)]
            drawn = [x for x in drawn if not (self._planner.by_default and x in slow)]
        with workers(1, log=self._log) as pool:
            planner = replace(self._planner, study=self._choice.study, workers=pool)
            curve = planner.curve(drawn or [named("bh", planner.study)], against)
        return plot_power(curve, against, self._choice, self._power, ax)

    def __repr__(self) -> str:
        choice = self._choice
        return "\n\n".join([plan_words.heading(choice), plan_words.table(choice), self.advice])


def plan(
    m: int,
    pi0: Number,
    effect: Number,
    n: int | None = None,
    correlation: Number = 0,
    alpha: Number = 0.05,
    methods: Sequence[Any] | None = None,
    repeats: int | None = None,
    *,
    power: Number | None = None,
    seed: int = 0,
) -> Plan:
    """Simulate a study with each method, and say which to choose.

    Args:
        m: The number of tests.
        pi0: The share of them that you expect to be null.
        effect: The shift of a one-sided normal test, or of the scores, in standard deviations.
        n: The number of calibration scores, if the p-values will be conformal.
        correlation: That of any two tests, from 0 to below 1. Calibration scores do not share it.
        alpha: The level.
        methods: Names such as "bh" or "ms-sharp"; reports from `certify`; estimates of π0, as
            functions or "file.py:function", which are then certified; or the runner's `Contender`s.
        repeats: The number of simulated runs: by default 2,000, and fewer above m = 5,000.
        power: In place of `n`: find the least n with which this share of the signals is found.
        seed: The seed of the simulation.

    Examples:
        >>> minstorey.plan(200, pi0=0.5, effect=2.5, methods=["bh", "storey"]).method
        'storey'
    """
    study = read_study(m, pi0, effect, n, correlation)
    return planned(study, alpha, methods, repeats, power, seed, log=in_a_notebook())


def read_study(m: int, pi0: Number, effect: Number, n: int | None, correlation: Number) -> Study:
    size, share = to_count("m", m, most=_MOST_M), to_fraction("pi0", pi0)
    shift, shared = to_fraction("effect", effect), to_fraction("correlation", correlation)
    if not 0 <= share <= 1:
        raise InputError(f"pi0 = {number_text(share)} must lie from 0 to 1; it is a share of nulls")
    if not 0 <= shift <= 1000:
        raise InputError(
            f"effect = {number_text(shift)} must lie from 0 to 1,000; give the size of the shift "
            "in standard deviations, such as 3"
        )
    if not 0 <= shared < 1:
        raise InputError(
            f"correlation = {number_text(shared)} must be at least 0 and below 1; many tests "
            "cannot all share a negative one"
        )
    calibration = None if n is None else to_count("n", n, most=LARGEST_N)
    return Study(size, round(share * size), float(shift), float(shared), calibration)


def planned(
    study: Study,
    alpha: Number,
    methods: Sequence[Any] | None,
    repeats: int | None,
    power: Number | None,
    seed: int,
    log: bool,
) -> Plan:
    """`plan`, with progress in a log too if `log`."""
    level = check_proportion("alpha", to_fraction("alpha", alpha))
    target = None if power is None else _read_power(power, study)
    usual = max(200, min(2000, 10**7 // study.m))
    runs = to_count("repeats", usual if repeats is None else repeats, 2, 10**7)
    if methods is None:
        contenders = [named(name, study) for name in USUAL]
        if study.n is not None or target is not None:
            contenders = list(filter(takes_conformal, contenders))
    else:
        contenders = _read_methods(methods, study, target is not None, log)
    with workers(1, log=log) as pool:
        planner = Planner(study, contenders, methods is None, level, runs, seed, pool)
        choice = planner.simulate() if target is None else planner.sized_for(target)
    return Plan(planner, choice, target, log)


def _read_power(power: Number, study: Study) -> float:
    if study.n is not None:
        raise InputError(f"n = {study.n} is given, but power asks for the least n; leave one out")
    if study.m0 == study.m:
        raise InputError(f"all {study.m:,} tests are null, so there is no power; lower pi0")
    return float(check_proportion("power", to_fraction("power", power)))


def _read_methods(methods: Any, study: Study, n_varies: bool, log: bool) -> list[Contender]:
    found: dict[str, Contender] = {}
    alone = isinstance(methods, str | Certificate) or not isinstance(methods, Iterable)
    for each in [methods] if alone else methods:
        contender = _read_method(each, study, n_varies, log)
        if found.setdefault(contender.name, contender) != contender:
            raise InputError(
                f"two different methods are called {contender.name!r}; rename one, as with "
                "Contender(name, method)"
            )
    if not found:
        raise InputError("methods is empty; give at least one, or None for the usual ones")
    return list(found.values())


def _read_method(given: Any, study: Study, n_varies: bool, log: bool) -> Contender:
    if isinstance(given, str) and ":" not in given:
        if given not in (*METHODS, *USUAL):
            raise InputError(
                f"method = {given!r} is unknown; choose from {', '.join([*USUAL, 'oracle'])}, or "
                "give an estimate as file.py:function"
            )
        contender = named(given, study)
        try:
            check_names(find_method(str(contender.method)), contender.params)
        except ParameterError as lack:
            raise InputError(
                f"{lack}; in Python, give it as Contender({given!r}, {given!r}, {{...}})"
            ) from None
        return contender
    if isinstance(given, Contender) and isinstance(given.method, str):
        find_method(given.method)
        return given
    if not (isinstance(given, str | Certificate | Contender) or callable(given)):
        raise InputError(
            f"method = {given!r} is not a method; give a name such as 'bh', an estimate of pi0 "
            "or a report from certify"
        )
    if n_varies:
        raise InputError(
            "an estimate is certified for one n alone, so power cannot search with it; find n "
            "without it, and then give that n"
        )
    if isinstance(given, Contender):
        return given
    if not isinstance(given, Certificate):
        given = certified(given, study.m, study.n, 0, _SECONDS_TO_CERTIFY, log)
    taken = given.name in (*METHODS, *USUAL)
    return Contender(f"{given.name}-certified" if taken else given.name, given)
