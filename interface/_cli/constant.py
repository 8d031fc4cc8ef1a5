"""The command `constant`."""

from functools import partial
from typing import Annotated, Any

from typer import Argument, Option

import minstorey
from minstorey._cli import options as o
from minstorey._cli.terminal import note, print_json, print_table
from minstorey.reference.display import fraction_text
from minstorey.reference.errors import InputError
from minstorey.reference.types import Constant

_KINDS = {
    "exact": "exact",
    "bound": "bound (proven to be at least the true value)",
    "confidence": "confidence (at least the true value, except with probability 1e-9)",
}


def describe_constant(k: Constant) -> dict[str, Any]:
    """A constant, for `--json`."""
    exact = fraction_text(k.value)
    return {
        "name": k.name,
        "value": float(k.value),
        "value_exact": exact,
        "kind": k.kind,
        "how": k.how,
    } | ({"sharp": True} if k.sharp else {})


def constant(
    name: Annotated[str, Argument(help="c (for ms), d (for ims) or c-printed.", metavar="NAME")],
    s: Annotated[int | None, Option("--s", help="The constant at this number of nulls.")] = None,
    m: Annotated[
        int | None, Option("--m", help="The factor C or D: the maximum over floor*m <= s <= m.")
    ] = None,
    epsilon: o.Epsilon = None,
    floor: o.Floor = None,
    n: o.N = None,
    exact: Annotated[
        bool | None,
        Option("--exact/--bound", help="Insist on one kind.", show_default="exact where quick"),
    ] = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    json: o.Json = False,
    sharp: Annotated[
        bool, Option("--sharp", help="With --m: the least factor that is safe with the floor.")
    ] = False,
) -> None:
    """Compute a normalising constant, and say how far it can be trusted."""
    from minstorey.fast.numbers import to_count
    from minstorey.reference.parameters import default_epsilon

    if (s is None) == (m is None) or (s is not None and floor is not None):
        raise InputError(
            "give either --s, for one constant, or --m and perhaps --floor, for a factor"
        )
    if sharp and m is None:
        raise InputError(
            "--sharp is for a factor, since it depends on the floor; give --m, not --s"
        )
    size = to_count("s", s) if m is None else to_count("m", m)
    if epsilon is None:
        conformal = None if n is None else to_count("n", n)
        epsilon = str(default_epsilon(size, conformal)) if name == "d" else "1/5"
    asked: dict[str, Any]
    if m is None:
        asked = {"s": size, "epsilon": epsilon, "n": n}
    else:
        asked = {"m": size, "epsilon": epsilon, "floor": floor or "1/2", "n": n}
    compute: Any = minstorey.constant if m is None else partial(minstorey.factor, sharp=sharp)
    k = compute(name, **asked, exact=exact, jobs=jobs, scheduler=scheduler)
    if json:
        print_json(describe_constant(k) | asked)
    else:
        where = ", ".join(f"{key} = {value}" for key, value in asked.items() if value is not None)
        rows = [
            ("constant", f"{'sharp ' if sharp else ''}{name} at {where}"),
            ("value", f"{float(k.value):.8g}"),
        ]
        if k.kind == "exact":
            rows.append(("fraction", fraction_text(k.value)))
        print_table([*rows, ("kind", _KINDS[k.kind]), ("how", k.how)])
    if name == "c-printed":
        note("c-printed carries no guarantee: with it, the FDR of ms can exceed alpha", "warning")
