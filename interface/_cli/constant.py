"""The command `constant`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import minstorey
from minstorey._cli import options as o
from minstorey._cli.terminal import note, print_json, print_table
from minstorey._run.printing import describe_constant
from minstorey.reference.display import fraction_text
from minstorey.reference.errors import InputError

if TYPE_CHECKING:
    from minstorey._run.constant_table import FactorTable

_KINDS = {
    "exact": "exact",
    "bound": "bound (proven to be at least the true value)",
    "confidence": "confidence (at least the true value, except with probability 1e-9)",
}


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
        bool, Option("--sharp", help="With --m: the least factor that the proof allows.")
    ] = False,
    table: Annotated[
        str | None,
        o.text("Write C or D for every m, up to --m or 10^7: .csv, .json or -.", None, "FILE"),
    ] = None,
) -> None:
    """Compute a normalising constant, and say how far it can be trusted."""
    from minstorey.fast.numbers import to_count
    from minstorey.reference.parameters import default_epsilon

    if table is not None:
        if s is not None or exact is not None:
            raise InputError(
                "--table writes the factors that we use; leave out --s, --exact and --bound"
            )
        asked_for = _table_for(name, m=m, epsilon=epsilon, floor=floor, n=n, sharp=sharp)
        _write_table(asked_for, table, json or table.lower().endswith(".json"), jobs, scheduler)
        return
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


def _table_for(
    name: str, *, m: int | None, epsilon: str | None, floor: str | None, n: int | None, sharp: bool
) -> "FactorTable":
    from minstorey._run.constant_table import LARGEST, FactorTable
    from minstorey.fast.numbers import to_count, to_fraction
    from minstorey.reference.parameters import check_proportion

    if name not in ("c", "d"):
        raise InputError(f"there is no table of {name!r}; ask for c (for ms) or d (for ims)")
    return FactorTable(
        name=name,
        epsilon=None
        if epsilon is None
        else check_proportion("epsilon", to_fraction("epsilon", epsilon)),
        floor=check_proportion("floor", to_fraction("floor", floor or "1/2")),
        n=None if n is None else to_count("n", n),
        sharp=sharp,
        largest=LARGEST if m is None else to_count("m", m),
    )


def _write_table(
    table: "FactorTable", file: str, json: bool, jobs: int | None, scheduler: str | None
) -> None:
    from minstorey._files.targets import check_target, write_text
    from minstorey._run.progress import workers

    if not (json or file == "-" or file.lower().endswith(".csv")):
        raise InputError(f"cannot tell the format of {file}; end its name in .csv or .json")
    check_target(file, [])
    with workers(jobs, scheduler, log=True) as pool:
        rows = table.rows(pool)
    write_text(file, table.as_json(rows) if json else table.as_csv(rows))
