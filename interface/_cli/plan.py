"""The command `plan`."""

import sys
from typing import Annotated

from typer import Option

from minstorey._cli import options as o
from minstorey._cli.terminal import print_json, user_output_to_stderr


def plan(
    m: Annotated[int, Option("--m", help="The number of tests.")],
    pi0: Annotated[str, o.text("The share of them that you expect to be null.")],
    effect: Annotated[str, o.text("The shift of a signal, in standard deviations.")],
    n: o.N = None,
    power: Annotated[
        str | None, o.text("Find the least n with which this share of the signals is found.")
    ] = None,
    correlation: Annotated[str, o.text("That of any two tests (default 0).")] = "0",
    alpha: o.Alpha = "0.05",
    method: Annotated[
        list[str] | None,
        o.text(
            "A method such as bh or ms-sharp, or an estimate as file.py:function. Repeat it for "
            "several (default: the usual ones).",
            None,
            "NAME",
        ),
    ] = None,
    repeats: Annotated[int | None, o.text("Simulated runs (default 2,000).", None, "N")] = None,
    seed: Annotated[int, Option(help="The seed of the simulation.")] = 0,
    plot: Annotated[
        str | None, o.text("Draw power against n, or the effect: .png, .svg or .pdf.", None, "FILE")
    ] = None,
    json: o.Json = False,
) -> None:
    """Choose a method, and the size of a calibration set, before you have the data."""
    from minstorey._api.plan import planned, read_study
    from minstorey._plots import saving
    from minstorey._run import plan_words

    study = read_study(m, pi0, effect, n, correlation)
    if plot is not None:
        saving.check_figure_target(plot)
    with user_output_to_stderr():
        found = planned(study, alpha, method or None, repeats, power, seed, log=True)
        if plot is not None:
            saving.save(found.plot(), plot)
    if json:
        settings = {"m": m, "m0": study.m0, "effect": study.effect, "n": found.n}
        settings |= {"correlation": study.correlation, "alpha": found.results.alpha}
        settings |= {"repeats": len(found.results.values), "seed": seed}
        print_json(
            settings | {"method": found.method, "advice": found.advice, "rows": found.rows()}
        )
    else:
        table = plan_words.table(found._choice, sys.stdout.isatty())
        print(plan_words.heading(found._choice), table, found.advice, sep="\n\n")
