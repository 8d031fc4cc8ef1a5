"""The command `plan`."""

import sys
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from minstorey._cli import options as o
from minstorey._cli import user_code
from minstorey._cli.terminal import print_json

if TYPE_CHECKING:
    from minstorey._api.plan import Plan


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
            "A method such as bh or ms-sharp, or your own as file.py:function. Repeat it for "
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
    conservative: Annotated[
        str, o.text("How far the nulls lie on the other side, in standard deviations.")
    ] = "0",
    opposite: Annotated[str, o.text("The share of the signals that go the other way.")] = "0",
    two_sided: Annotated[bool, Option("--two-sided", help="The tests are two-sided.")] = False,
    command: Annotated[
        list[str] | None, o.text("A method that speaks the line protocol.", None, "COMMAND")
    ] = None,
    returns: user_code.Returns = None,
    timeout: user_code.Timeout = 60,
    json: o.Json = False,
) -> None:
    """Choose a method, and the size of a calibration set, before you have the data."""
    from minstorey._api.plan import planned, read_study, with_other_laws
    from minstorey._plots import saving

    study = read_study(m, pi0, effect, n, correlation)
    study = with_other_laws(study, conservative, opposite, two_sided)
    if plot is not None:
        saving.check_figure_target(plot)
    methods = [*(method or []), *map(user_code.words_of, command or [])] or None
    make = partial(planned, study, alpha, methods, repeats, power, seed, returns, timeout, True)
    job = partial(_report, make, plot, seed, sys.stdout.isatty())
    own = [each for each in method or [] if ":" in each] + (command or [])
    text, document = user_code.apart(" or ".join(own), job) if own else job()
    if json:
        print_json(document)
    else:
        print(text)


def _report(
    make: Callable[[], "Plan"], plot: str | None, seed: int, terminal: bool
) -> tuple[str, dict[str, Any]]:
    from minstorey._plots import saving
    from minstorey._run import plan_words

    found = make()
    if plot is not None:
        saving.save(found.plot(), plot)
    choice = found._choice
    text = "\n\n".join(
        [plan_words.heading(choice), plan_words.table(choice, terminal), found.advice]
    )
    document = vars(choice.study) | {"n_range": found.n_range, "n_enough": found.n_enough}
    document |= {"alpha": found.results.alpha, "repeats": len(found.results.values), "seed": seed}
    return text, document | {"method": found.method, "advice": found.advice, "rows": found.rows()}
