"""What the paper concludes from each experiment, as tests on our results.

Methods are compared on the same draws, and a difference counts when it exceeds three standard
errors. The oracle is no rival, and neither is IMS where the paper leaves it out.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from minstorey.proofs_checks.experiments.runner import Results, mean_and_error
from minstorey.proofs_checks.experiments.settings import FIGURE_1

__all__ = ["CONCLUSIONS", "Conclusion"]

_Answer = tuple[bool, str]
_FIXED = ["storey-0.2", "storey-0.5", "storey-0.8"]
_PEERS = ["bh", "bky", *_FIXED, "adaptive-storey"]
_CAP = 0.2


@dataclass(frozen=True)
class Conclusion:
    """`test` takes the results of `experiments`; `reproduced` is its answer on record."""

    id: str
    label: str
    statement: str
    experiments: tuple[str, ...]
    test: Callable[..., _Answer]
    reproduced: bool = True


def _lead(results: Results, name: str, rival: str, measure: str) -> float:
    """By how many standard errors `name` is ahead."""
    mean, error = mean_and_error(results.of(name, measure) - results.of(rival, measure))
    return mean / max(error, 1e-12)


def _means(results: Results, names: Sequence[str], measure: str) -> str:
    return f"{measure}: " + ", ".join(f"{n} {results.of(n, measure).mean():.4g}" for n in names)


def _unbeaten(
    names: Sequence[str], rivals: Sequence[str], results: Results, measure: str = "power"
) -> _Answer:
    best = max(rivals, key=lambda rival: results.of(rival, measure).mean())
    holds = all(_lead(results, name, rival, measure) > -3 for name in names for rival in rivals)
    return holds, _means(results, [*names, best], measure)


def _above(names: Sequence[str], others: Sequence[str], measure: str, results: Results) -> _Answer:
    holds = all(_lead(results, name, other, measure) > 3 for name in names for other in others)
    return holds, _means(results, [*names, *others], measure)


def _table(ours: dict[str, str], results: Results) -> _Answer:
    """Within the table's rounding and five standard errors of a difference."""
    off = []
    for name, printed in FIGURE_1.items():
        for measure, value, rounding in zip(
            ["pi0", "rejections"], printed, [0.005, 0.05], strict=True
        ):
            mean, error = mean_and_error(results.of(ours.get(name, name), measure))
            if abs(mean - value) > rounding + 5 * 2**0.5 * error:
                off.append(f"{name} {measure} {mean:.3g} against {value}")
    return not off, "; ".join(off) or "every entry agrees"


def _near_oracle(names: Sequence[str], results: Results) -> _Answer:
    """Nearer to the oracle than to plain BH."""
    midway = (results.of("bh", "power").mean() + results.of("oracle", "power").mean()) / 2
    holds = all(results.of(name, "power").mean() > midway for name in names)
    return holds, _means(results, ["bh", *names, "oracle"], "power")


def _near_the_best(results: Results) -> _Answer:
    """Within 1%: the paper says only that they tend to be highest, and IMS slightly less so."""
    best = max(results.of(name, "power").mean() for name in _PEERS)
    holds = all(results.of(name, "power").mean() > 0.99 * best for name in _OURS)
    return holds, _unbeaten(_OURS, _PEERS, results)[1]


def _capped(results: Results) -> _Answer:
    rejections, pi0 = (results.of("adaptive-storey", each) for each in ("rejections", "pi0"))
    share = float(np.mean(results.alpha * rejections / (results.source.m * pi0) > _CAP))
    return share > 0.5, f"the cap binds in {share:.0%} of the repeats"


def _rejects_all(results: Results) -> _Answer:
    everything = bool((results.of("oracle", "rejections") == results.source.m).all())
    return everything, _means(results, ["oracle"], "rejections")


def _excess(results: Results, name: str) -> float:
    mean, error = mean_and_error(results.of(name, "fdr"))
    return (mean - results.alpha) / max(error, 1e-12)


def _controlled(*every: Results) -> _Answer:
    holds = all(_excess(results, name) < 4 for results in every for name in results.names)
    largest = max(results.of(name, "fdr").mean() for results in every for name in results.names)
    return holds, f"the largest mean FDR is {largest:.4f}"


def _ims_fails(results: Results) -> _Answer:
    return _excess(results, "ims") > 4 > _excess(results, "ms"), _means(
        results, ["ims", "ms"], "fdr"
    )


def _similar(*every: Results) -> _Answer:
    gap = max(
        abs(a.of(name, "power").mean() - c.of(name, "power").mean())
        for a, c in zip(every[::2], every[1::2], strict=True)
        for name in a.names
    )
    return bool(gap < 0.05), f"no mean power differs by more than {gap:.3f}"


def _at_the_floor(name: str, results: Results) -> _Answer:
    share = float(np.mean(results.of(name, "pi0") == 0.5))
    return share > 0.9, f"{name} is at the floor in {share:.0%} of the repeats"


def _caps(results: Results) -> list[str]:
    return [name for name in results.names if name.startswith("ims-0")]


def _dominates(*every: Results) -> _Answer:
    worse = sum(
        int((results.of(name, "rejections") > results.of("ims", "rejections")).sum())
        for results in every
        for name in _caps(results)
    )
    return worse == 0, f"a fixed cap rejects more in {worse} of the repeats"


def _cap_costs_power(results: Results) -> _Answer:
    pi0, power = (
        [results.of(name, each).mean() for name in _caps(results)] for each in ("pi0", "power")
    )
    holds = max(pi0) - min(pi0) < 0.01 and power == sorted(power) and power[0] < power[-1]
    return bool(
        holds
    ), f"pi0 from {pi0[0]:.3f} to {pi0[-1]:.3f}, power from {power[0]:.3f} to {power[-1]:.3f}"


def _most_variable(results: Results) -> _Answer:
    spread = [float(results.of(name, "pi0").std()) for name in _FIXED]
    return spread[-1] == max(spread), "spread of pi0: " + ", ".join(f"{x:.3f}" for x in spread)


_SWAPPED = {"storey-0.2": "storey-0.8", "storey-0.8": "storey-0.2"}
_U, _B = "fig:simulation.uniform", "fig:simulation.conservative"
_FLOOR, _E, _D = (
    "appe:fig:simulation.conservative.underline.pi0",
    "appe:fig:IMS.kappa",
    "fig:simulation.cifar10",
)
_OURS = ["ms", "ims"]

CONCLUSIONS = [
    Conclusion(
        "figure1-table-printed",
        "fig:intro",
        "The table of Figure 1 follows from the methods of Section 6.2.",
        ("figure1",),
        partial(_table, {"ims": "ims-wide"}),
        False,
    ),
    Conclusion(
        "figure1-table",
        "fig:intro",
        "It does once S.S and S.L are swapped, and IMS has ε = m^(−1/4).",
        ("figure1",),
        partial(_table, _SWAPPED),
    ),
    Conclusion(
        "figure1-best",
        "fig:intro",
        "MS and IMS have the lowest estimates.",
        ("figure1",),
        partial(_above, _PEERS, _OURS, "pi0"),
    ),
    Conclusion(
        "figure1-most",
        "fig:intro",
        "MS and IMS reject the most.",
        ("figure1",),
        partial(_unbeaten, _OURS, _PEERS, measure="rejections"),
    ),
    Conclusion(
        "experiments-fdr",
        "sec:simulation",
        "Every method keeps the FDR within α in (a) and (c).",
        ("a1", "a2", "a3", "c1", "c2", "c3"),
        _controlled,
    ),
    Conclusion(
        "a1-oracle-printed",
        _U,
        "In (a.1), every method but BH and BKY is close to the oracle.",
        ("a1",),
        partial(_near_oracle, [*_PEERS[2:], *_OURS]),
        False,
    ),
    Conclusion(
        "a1-oracle",
        _U,
        "That is so for all of them but IMS, whose constant cancels its gain.",
        ("a1",),
        partial(_near_oracle, [*_PEERS[2:], "ms"]),
    ),
    Conclusion(
        "a2-ims",
        _U,
        "IMS is the most powerful in (a.2).",
        ("a2",),
        partial(_above, ["ims"], [*_PEERS, "ms"], "power"),
    ),
    Conclusion("a3-oracle", _U, "The oracle rejects everything in (a.3).", ("a3",), _rejects_all),
    Conclusion("a3-cap", _U, "Adaptive Storey is held back by its cap in (a.3).", ("a3",), _capped),
    Conclusion(
        "a3-ms-printed",
        _U,
        "MS is more powerful than Storey at a fixed λ in (a.3).",
        ("a3",),
        partial(_unbeaten, ["ms"], _FIXED),
        False,
    ),
    Conclusion(
        "a3-ms",
        _U,
        "It beats λ = 0.2 and 0.8, while λ = 0.5 is near the best λ and pays no constant.",
        ("a3",),
        partial(_above, ["ms"], _FIXED[::2], "power"),
    ),
    Conclusion(
        "a3-ims",
        _U,
        "IMS is no less powerful than MS in (a.3).",
        ("a3",),
        partial(_unbeaten, ["ims"], ["ms"]),
    ),
    Conclusion(
        "b1-ms-printed",
        _B,
        "MS is the most powerful in (b.1).",
        ("b1",),
        partial(_unbeaten, ["ms"], _PEERS),
        False,
    ),
    Conclusion(
        "b1-ms",
        _B,
        "It is, apart from Storey at 0.2 and adaptive Storey.",
        ("b1",),
        partial(_above, ["ms"], ["bh", "bky", *_FIXED[1:]], "power"),
    ),
    Conclusion(
        "b2-ms",
        _B,
        "MS is the most powerful in (b.2).",
        ("b2",),
        partial(_unbeaten, ["ms"], _PEERS),
    ),
    Conclusion(
        "b2-stops-early",
        _B,
        "Adaptive Storey stops early in (b.2), with a higher estimate than MS.",
        ("b2",),
        partial(_above, ["adaptive-storey"], ["ms"], "pi0"),
    ),
    Conclusion(
        "b3-ms-printed",
        _B,
        "MS is the most powerful in (b.3).",
        ("b3",),
        partial(_unbeaten, ["ms"], _PEERS),
        False,
    ),
    Conclusion(
        "b3-ms",
        _B,
        "It beats BH, BKY and Storey at 0.8 there.",
        ("b3",),
        partial(_above, ["ms"], ["bh", "bky", "storey-0.8"], "power"),
    ),
    Conclusion(
        "b3-cap-printed",
        _B,
        "Adaptive Storey is held back by its cap in (b.3).",
        ("b3",),
        _capped,
        False,
    ),
    Conclusion(
        "b3-cap",
        _B,
        "Its threshold stays below the cap, and it is the most powerful there.",
        ("b3",),
        lambda r: (
            not _capped(r)[0] and _unbeaten(["adaptive-storey"], [*_PEERS, "ms"], r)[0],
            _capped(r)[1],
        ),
    ),
    Conclusion(
        "b-fdr",
        _B,
        "Every method keeps the FDR within α in (b); here even IMS does.",
        ("b1", "b2", "b3"),
        _controlled,
    ),
    Conclusion(
        "ims-conservative",
        _B,
        "IMS can lose FDR control under conservative nulls.",
        ("gap",),
        _ims_fails,
    ),
    Conclusion(
        "c-similar",
        "fig:simulation.conformal.1000",
        "Power with conformal p-values is much as in (a).",
        ("a1", "c1", "a2", "c2", "a3", "c3"),
        _similar,
    ),
    Conclusion(
        "c2-ims",
        "fig:simulation.conformal.1000",
        "IMS is the most powerful in (c.2).",
        ("c2",),
        partial(_above, ["ims"], [*_PEERS, "ms"], "power"),
    ),
    Conclusion(
        "floor-ms-printed",
        _FLOOR,
        "With a floor of 1/2 in (a.3), MS is almost always at the floor.",
        ("floor",),
        partial(_at_the_floor, "ms"),
        False,
    ),
    Conclusion(
        "floor-ims",
        _FLOOR,
        "IMS is; the estimate of MS is near 1/2 without any floor.",
        ("floor",),
        partial(_at_the_floor, "ims"),
    ),
    Conclusion(
        "floor-power-printed",
        _FLOOR,
        "Both then lose to the oracle, and to Storey at 0.5 and at 0.8.",
        ("floor",),
        partial(_above, ["oracle", *_FIXED[1:]], _OURS, "power"),
        False,
    ),
    Conclusion(
        "floor-power",
        _FLOOR,
        "Both lose to the oracle and to Storey at 0.5.",
        ("floor",),
        partial(_above, ["oracle", "storey-0.5"], _OURS, "power"),
    ),
    Conclusion(
        "e-dominates",
        _E,
        "κ̂ rejects at least as much as each fixed κ, in every repeat.",
        ("e1", "e2"),
        _dominates,
    ),
    Conclusion(
        "e1-late-cap",
        _E,
        "In (e.1), a cap beyond 0.25 raises the estimate.",
        ("e1",),
        partial(_above, ["ims-0.3", "ims-0.5"], ["ims-0.25"], "pi0"),
    ),
    Conclusion(
        "e2-early-cap",
        _E,
        "In (e.2), the cap leaves the estimate alone, and a lower one costs power.",
        ("e2",),
        _cap_costs_power,
    ),
    Conclusion(
        "d1-power", _D, "MS and IMS have about the highest power in (d.1).", ("d1",), _near_the_best
    ),
    Conclusion(
        "d1-variable", _D, "Storey at 0.8 varies the most in (d.1).", ("d1",), _most_variable
    ),
    Conclusion(
        "d2-power", _D, "MS and IMS have about the highest power in (d.2).", ("d2",), _near_the_best
    ),
    Conclusion("d2-cap", _D, "Adaptive Storey is held back by its cap in (d.2).", ("d2",), _capped),
    Conclusion(
        "d2-estimates-printed",
        _D,
        "In (d.2), Storey at 0.2 and 0.5 and adaptive Storey have higher estimates than MS.",
        ("d2",),
        partial(_above, [*_FIXED[:2], "adaptive-storey"], ["ms"], "pi0"),
        False,
    ),
    Conclusion(
        "d2-estimates",
        _D,
        "With a classifier as accurate as the one we use, they are lower.",
        ("d2",),
        partial(_above, ["ms"], [*_FIXED[:2], "adaptive-storey"], "pi0"),
    ),
]
