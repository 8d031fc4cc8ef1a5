"""Changes to the results of experiments, under which each conclusion flips."""

from collections.abc import Callable
from dataclasses import replace

from minstorey.proofs_checks.experiments.runner import Results

_Change = tuple[str, Callable[[Results], Results]]


def instead(*pairs: str, conformal_only: bool = False) -> _Change:
    """The results of the second method of each pair, in place of those of the first."""
    replaced = dict(zip(pairs[::2], pairs[1::2], strict=True))

    def change(results: Results) -> Results:
        if conformal_only and results.source.n is None:
            return results
        columns = [results.names.index(replaced.get(name, name)) for name in results.names]
        return replace(results, values=results.values[:, columns])

    return ", ".join(f"{new} for {old}" for old, new in replaced.items()), change


def level(share: float) -> _Change:
    return f"the results set against {share:g} α", lambda x: replace(x, alpha=share * x.alpha)


# There is none for d1-power and d2-power: plain BH passes them too, so they are vacuous.
OF_RESULTS: dict[str, _Change] = {
    "figure1-table-printed": instead(
        "storey-0.2", "storey-0.8", "storey-0.8", "storey-0.2", "ims-wide", "ims"
    ),
    "figure1-table": instead("ms", "storey-0.5"),
    "figure1-best": instead("ms", "storey-0.5"),
    "figure1-most": instead("adaptive-storey", "ims"),
    "experiments-fdr": level(0.9),
    "a1-oracle-printed": instead("ims", "storey-0.5"),
    "a1-oracle": instead("bh", "storey-0.5"),
    "a2-ims": instead("ims", "storey-0.5"),
    "a3-oracle": instead("oracle", "storey-0.5"),
    "a3-cap": level(0.9),
    "a3-ms-printed": instead("ms", "storey-0.5"),
    "a3-ms": instead("storey-0.2", "storey-0.5"),
    "a3-ims": instead("ims", "bh"),
    "b1-ms-printed": instead("ms", "ims"),
    "b1-ms": instead("ms", "storey-0.5"),
    "b2-ms": instead("adaptive-storey", "ims"),
    "b2-stops-early": instead("adaptive-storey", "storey-0.5"),
    "b3-ms-printed": instead("ms", "ims"),
    "b3-ms": instead("bh", "storey-0.5"),
    "b3-cap-printed": level(2),
    "b3-cap": level(2),
    "b-fdr": level(0.9),
    "ims-conservative": level(0.5),
    "c-similar": instead("ims", "bh", conformal_only=True),
    "c2-ims": instead("ims", "storey-0.5"),
    "floor-ms-printed": instead("ms", "ims"),
    "floor-ims": instead("ims", "storey-0.5"),
    "floor-power-printed": instead("storey-0.8", "storey-0.5"),
    "floor-power": instead("ms", "storey-0.5"),
    "e-dominates": instead("ims", "storey-0.5"),
    "e1-late-cap": instead("ims-0.25", "storey-0.5"),
    "e2-early-cap": instead("ims-0.05", "storey-0.5"),
    "d1-variable": instead("storey-0.8", "ims"),
    "d2-cap": instead("adaptive-storey", "bh"),
    "d2-estimates-printed": instead("ms", "bky"),
    "d2-estimates": instead("ms", "storey-0.5"),
}
