"""What the paper concludes from each experiment, and whether our results bear it out."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from minstorey.proofs_checks.experiments._comparisons import (
    FIXED,
    OURS,
    PEERS,
    Comparison,
    above,
    at_the_floor,
    cap_costs_power,
    capped,
    controlled,
    dominates,
    ims_fails,
    most_variable,
    near_oracle,
    near_the_best,
    rejects_all,
    similar,
    table,
    unbeaten,
)
from minstorey.proofs_checks.experiments.settings import FIGURE_1_PAIRS

__all__ = ["CONCLUSIONS", "Conclusion"]


@dataclass(frozen=True)
class Conclusion:
    """`test` takes the results of `experiments`; `reproduced` is its answer on record."""

    id: str
    label: str
    statement: str
    experiments: tuple[str, ...]
    test: Callable[..., Comparison]
    reproduced: bool = True


_U, _B = "fig:simulation.uniform", "fig:simulation.conservative"
_FLOOR, _E, _D = (
    "appe:fig:simulation.conservative.underline.pi0",
    "appe:fig:IMS.kappa",
    "fig:simulation.cifar10",
)

CONCLUSIONS = [
    Conclusion(
        "figure1-table-printed",
        "fig:intro",
        "The table of Figure 1 follows from the methods of Section 6.2.",
        ("figure1",),
        partial(table, {"ims": "ims-wide"}),
        False,
    ),
    Conclusion(
        "figure1-table",
        "fig:intro",
        "It does once S.S and S.L are swapped, and IMS has ε = m^(−1/4).",
        ("figure1",),
        partial(table, FIGURE_1_PAIRS),
    ),
    Conclusion(
        "figure1-best",
        "fig:intro",
        "MS and IMS have the lowest estimates.",
        ("figure1",),
        partial(above, PEERS, OURS, "pi0"),
    ),
    Conclusion(
        "figure1-most",
        "fig:intro",
        "MS and IMS reject the most.",
        ("figure1",),
        partial(unbeaten, OURS, PEERS, measure="rejections"),
    ),
    Conclusion(
        "experiments-fdr",
        "sec:simulation",
        "Every method keeps the FDR within α in (a) and (c).",
        ("a1", "a2", "a3", "c1", "c2", "c3"),
        controlled,
    ),
    Conclusion(
        "a1-oracle-printed",
        _U,
        "In (a.1), every method but BH and BKY is close to the oracle.",
        ("a1",),
        partial(near_oracle, [*PEERS[2:], *OURS]),
        False,
    ),
    Conclusion(
        "a1-oracle",
        _U,
        "That is so for all of them but IMS, whose constant cancels its gain.",
        ("a1",),
        partial(near_oracle, [*PEERS[2:], "ms"]),
    ),
    Conclusion(
        "a2-ims",
        _U,
        "IMS is the most powerful in (a.2).",
        ("a2",),
        partial(above, ["ims"], [*PEERS, "ms"], "power"),
    ),
    Conclusion("a3-oracle", _U, "The oracle rejects everything in (a.3).", ("a3",), rejects_all),
    Conclusion("a3-cap", _U, "Adaptive Storey is held back by its cap in (a.3).", ("a3",), capped),
    Conclusion(
        "a3-ms-printed",
        _U,
        "MS is more powerful than Storey at a fixed λ in (a.3).",
        ("a3",),
        partial(unbeaten, ["ms"], FIXED),
        False,
    ),
    Conclusion(
        "a3-ms",
        _U,
        "It beats λ = 0.2 and 0.8, while λ = 0.5 is near the best λ and pays no constant.",
        ("a3",),
        partial(above, ["ms"], FIXED[::2], "power"),
    ),
    Conclusion(
        "a3-ims",
        _U,
        "IMS is no less powerful than MS in (a.3).",
        ("a3",),
        partial(unbeaten, ["ims"], ["ms"]),
    ),
    Conclusion(
        "b1-ms-printed",
        _B,
        "MS is the most powerful in (b.1).",
        ("b1",),
        partial(unbeaten, ["ms"], PEERS),
        False,
    ),
    Conclusion(
        "b1-ms",
        _B,
        "It is, apart from Storey at 0.2 and adaptive Storey.",
        ("b1",),
        partial(above, ["ms"], ["bh", "bky", *FIXED[1:]], "power"),
    ),
    Conclusion(
        "b2-ms",
        _B,
        "MS is the most powerful in (b.2).",
        ("b2",),
        partial(unbeaten, ["ms"], PEERS),
    ),
    Conclusion(
        "b2-stops-early",
        _B,
        "Adaptive Storey stops early in (b.2), with a higher estimate than MS.",
        ("b2",),
        partial(above, ["adaptive-storey"], ["ms"], "pi0"),
    ),
    Conclusion(
        "b3-ms-printed",
        _B,
        "MS is the most powerful in (b.3).",
        ("b3",),
        partial(unbeaten, ["ms"], PEERS),
        False,
    ),
    Conclusion(
        "b3-ms",
        _B,
        "It beats BH, BKY and Storey at 0.8 there.",
        ("b3",),
        partial(above, ["ms"], ["bh", "bky", "storey-0.8"], "power"),
    ),
    Conclusion(
        "b3-cap-printed",
        _B,
        "Adaptive Storey is held back by its cap in (b.3).",
        ("b3",),
        capped,
        False,
    ),
    Conclusion(
        "b3-cap",
        _B,
        "Its threshold stays below the cap, and it is the most powerful there.",
        ("b3",),
        lambda r: (
            not capped(r)[0] and unbeaten(["adaptive-storey"], [*PEERS, "ms"], r)[0],
            capped(r)[1],
        ),
    ),
    Conclusion(
        "b-fdr",
        _B,
        "Every method keeps the FDR within α in (b); here even IMS does.",
        ("b1", "b2", "b3"),
        controlled,
    ),
    Conclusion(
        "ims-conservative",
        _B,
        "IMS can lose FDR control under conservative nulls.",
        ("gap",),
        ims_fails,
    ),
    Conclusion(
        "c-similar",
        "fig:simulation.conformal.1000",
        "Power with conformal p-values is much as in (a).",
        ("a1", "c1", "a2", "c2", "a3", "c3"),
        similar,
    ),
    Conclusion(
        "c2-ims",
        "fig:simulation.conformal.1000",
        "IMS is the most powerful in (c.2).",
        ("c2",),
        partial(above, ["ims"], [*PEERS, "ms"], "power"),
    ),
    Conclusion(
        "floor-ms-printed",
        _FLOOR,
        "With a floor of 1/2 in (a.3), MS is almost always at the floor.",
        ("floor",),
        partial(at_the_floor, "ms"),
        False,
    ),
    Conclusion(
        "floor-ims",
        _FLOOR,
        "IMS is; the estimate of MS is near 1/2 without any floor.",
        ("floor",),
        partial(at_the_floor, "ims"),
    ),
    Conclusion(
        "floor-power-printed",
        _FLOOR,
        "Both then lose to the oracle, and to Storey at 0.5 and at 0.8.",
        ("floor",),
        partial(above, ["oracle", *FIXED[1:]], OURS, "power"),
        False,
    ),
    Conclusion(
        "floor-power",
        _FLOOR,
        "Both lose to the oracle and to Storey at 0.5.",
        ("floor",),
        partial(above, ["oracle", "storey-0.5"], OURS, "power"),
    ),
    Conclusion(
        "e-dominates",
        _E,
        "κ̂ rejects at least as much as each fixed κ, in every repeat.",
        ("e1", "e2"),
        dominates,
    ),
    Conclusion(
        "e1-late-cap",
        _E,
        "In (e.1), a cap beyond 0.25 raises the estimate.",
        ("e1",),
        partial(above, ["ims-0.3", "ims-0.5"], ["ims-0.25"], "pi0"),
    ),
    Conclusion(
        "e2-early-cap",
        _E,
        "In (e.2), the cap leaves the estimate alone, and a lower one costs power.",
        ("e2",),
        cap_costs_power,
    ),
    Conclusion(
        "d1-power", _D, "MS and IMS have about the highest power in (d.1).", ("d1",), near_the_best
    ),
    Conclusion(
        "d1-variable", _D, "Storey at 0.8 varies the most in (d.1).", ("d1",), most_variable
    ),
    Conclusion(
        "d2-power", _D, "MS and IMS have about the highest power in (d.2).", ("d2",), near_the_best
    ),
    Conclusion("d2-cap", _D, "Adaptive Storey is held back by its cap in (d.2).", ("d2",), capped),
    Conclusion(
        "d2-estimates-printed",
        _D,
        "In (d.2), Storey at 0.2 and 0.5 and adaptive Storey have higher estimates than MS.",
        ("d2",),
        partial(above, [*FIXED[:2], "adaptive-storey"], ["ms"], "pi0"),
        False,
    ),
    Conclusion(
        "d2-estimates",
        _D,
        "With a classifier as accurate as the one we use, they are lower.",
        ("d2",),
        partial(above, ["ms"], [*FIXED[:2], "adaptive-storey"], "pi0"),
    ),
]
