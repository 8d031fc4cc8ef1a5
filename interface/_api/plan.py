"""Choose a method, and size a study, before there are any data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from minstorey._input.user_code import TIMEOUT, blamed
from minstorey._run import plan_words
from minstorey._run.plan_methods import Entering, read_methods
from minstorey._run.planner import Planner, takes_conformal
from minstorey._run.progress import in_a_notebook, workers
from minstorey.fast.numbers import Number, to_count, to_fraction
from minstorey.proofs_checks._measuring.studies import Study
from minstorey.proofs_checks._planning.choosing import USUAL, Choice, has_a_constant, named
from minstorey.proofs_checks._planning.sizing import LARGEST_N, Sizes
from minstorey.proofs_checks.experiments._entrants import Estimated
from minstorey.proofs_checks.experiments.runner import Results
from minstorey.reference.display import number_text
from minstorey.reference.errors import InputError, OutOfReachError
from minstorey.reference.parameters import check_proportion

_MOST_M = 10**6
_MOST_WORK = 4 * 10**9  # Simulated p-values; about ten minutes.
_WORK_OF_A_RUN = 500


@dataclass(frozen=True, repr=False)
class Plan:
    """What `plan` found. Print it to read it."""

    _planner: Planner
    _choice: Choice
    _power: float | None
    _log: bool
    _sizes: Sizes | None = None

    @property
    def n(self) -> int | None:
        """The number of calibration scores. With `power`, the least that reaches it, or None."""
        return self._choice.study.n

    @property
    def n_range(self) -> tuple[int, int | None] | None:
        """With `power`: the least n that may reach it, within the noise, and the least that surely
        does, or None."""
        return self._sizes and self._sizes[:2]

    @property
    def n_enough(self) -> int | None:
        """With `power`: the n from which more scores find at most 2% more of the signals."""
        return None if self._sizes is None else self._sizes.enough

    @property
    def method(self) -> str | None:
        """The name of the method to choose; None if none of those given is safe."""
        chosen = self._choice.advised(self._power or 0)
        return None if chosen is None else chosen.name

    @property
    def advice(self) -> str:
        """Which method to choose, and why."""
        return plan_words.advice(self._choice, self._power, self._sizes)

    @property
    def results(self) -> Results:
        """The runner's results, with every measure of every run."""
        return self._choice.results

    def rows(self) -> list[dict[str, Any]]:
        """For each `method`: `fdr`, `found`, `no_discovery` and the runner's other means.

        Each mean has its standard error, as in `fdr_se`. `control` is "guaranteed" if a theorem
        applies, and otherwise what the simulation shows: "above alpha", "below alpha" or "unknown".
        An estimate of your own has the `factor` that it was multiplied by.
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
            drawn = [x for x in drawn if not isinstance(x.method, Estimated)]
            drawn = [x for x in drawn if not (self._planner.by_default and x in slow)]
        with workers(1, log=self._log) as pool, blamed("a method"):
            planner = replace(self._planner, study=self._choice.study, workers=pool)
            curve = planner.curve(drawn or [named("bh", planner.study)], against)
        return plot_power(curve, against, self._choice, self.method, self._power, ax)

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
    conservative: Number = 0,
    opposite: Number = 0,
    two_sided: bool = False,
    returns: str | None = None,
    timeout: float = TIMEOUT,
) -> Plan:
    """Simulate a study with each method, and say which to choose.

    Args:
        m: The number of tests.
        pi0: The share of them that you expect to be null.
        effect: The shift of a normal test, or of the scores, in standard deviations.
        n: The number of calibration scores, if the p-values will be conformal.
        correlation: That of any two tests, from 0 to below 1. Calibration scores do not share it.
        alpha: The level.
        methods: Names such as "bh" or "ms"; reports from `certify`; the runner's `Contender`s;
            or your own code, as a function, "file.py:function" or the words of a command. An
            estimate of π0 is certified first, and a procedure is only simulated.
        repeats: The number of simulated runs: by default 2,000, and fewer above m = 5,000.
        power: In place of `n`: find the least n with which this share of the signals is found.
        seed: The seed of the simulation.
        conservative: How far the nulls lie on the other side of 0, in standard deviations.
        opposite: The share of the signals that are shifted the other way. A one-sided test gives
            them p-values near 1.
        two_sided: Whether the tests are two-sided.
        returns: What your code returns, as in `audit`, if that cannot be told from its answers.
        timeout: Seconds allowed for one call of your code.

    Examples:
        >>> minstorey.plan(200, pi0=0.5, effect=2.5, methods=["bh", "storey"]).method
        'storey'
    """
    study = read_study(m, pi0, effect, n, correlation)
    study = with_other_laws(study, conservative, opposite, two_sided)
    return planned(study, alpha, methods, repeats, power, seed, returns, timeout, in_a_notebook())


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


def with_other_laws(study: Study, conservative: Number, opposite: Number, two_sided: bool) -> Study:
    shift, share = to_fraction("conservative", conservative), to_fraction("opposite", opposite)
    if not 0 <= shift <= 1000:
        raise InputError(
            f"conservative = {number_text(shift)} must lie from 0 to 1,000; give the shift of the "
            "nulls in standard deviations, such as 1"
        )
    if not 0 <= share <= 1:
        raise InputError(f"opposite = {number_text(share)} must lie from 0 to 1; it is a share")
    if shift and two_sided:
        raise InputError("a shifted test is no null if it is two-sided; leave out conservative")
    return replace(study, conservative=float(shift), opposite=float(share), two_sided=two_sided)


def planned(
    study: Study,
    alpha: Number,
    methods: Sequence[Any] | None,
    repeats: int | None,
    power: Number | None,
    seed: int,
    returns: str | None,
    timeout: float,
    log: bool,
) -> Plan:
    """`plan`, with progress in a log too if `log`."""
    level = check_proportion("alpha", to_fraction("alpha", alpha))
    target = None if power is None else _read_power(power, study)
    usual = max(200, min(2000, 10**7 // study.m))
    runs = to_count("repeats", usual if repeats is None else repeats, 2, 10**7)
    if runs > (most := _MOST_WORK // (study.m + _WORK_OF_A_RUN)):
        raise OutOfReachError(
            f"repeats = {runs:,} at m = {study.m:,} is out of reach: it would take more than about "
            f"ten minutes. Give at most {most:,} (--repeats)"
        )
    if methods is None:
        contenders = [named(name, study) for name in USUAL]
        if study.n is not None or target is not None:
            contenders = list(filter(takes_conformal, contenders))
    else:
        contenders = read_methods(
            methods, Entering(study, level, target is not None, returns, timeout, log)
        )
    with workers(1, log=log) as pool, blamed("a method"):
        planner = Planner(study, contenders, methods is None, level, runs, seed, pool)
        choice = planner.simulate() if target is None else planner.sized_for(target)
        chosen, sizes = choice.advised(target or 0), None
        if target is not None and chosen is not None and choice.study.n is not None:
            sizes = planner.sizes(chosen, target, choice.study.n)
    return Plan(planner, choice, target, log, sizes)


def _read_power(power: Number, study: Study) -> float:
    if study.n is not None:
        raise InputError(f"n = {study.n} is given, but power asks for the least n; leave one out")
    if study.m0 == study.m:
        raise InputError(f"all {study.m:,} tests are null, so there is no power; lower pi0")
    return float(check_proportion("power", to_fraction("power", power)))
