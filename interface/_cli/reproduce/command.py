"""The command `reproduce`."""

from typing import Annotated

from typer import Argument, Option

from minstorey._cli import options as o


def reproduce(
    name: Annotated[
        str,
        Argument(
            help="all, figure1, a1 to a3, b1 to b3, gap, c1 to c3, floor, e1, e2, kappa, d1, d2 "
            "or constants.",
            metavar="NAME",
        ),
    ],
    repeats: Annotated[int, Option(help="Draws of each setting.")] = 400,
    seed: Annotated[int, Option(help="The seed.")] = 0,
    m: Annotated[int | None, Option("--m", help="The number of tests, if not the paper's.")] = None,
    n: Annotated[int | None, Option("--n", help="The same for the calibration scores.")] = None,
    probabilities: o.Probabilities = None,
    labels: o.Labels = None,
    json: o.Json = False,
    csv: Annotated[bool, Option("--csv", help="Print the table as CSV.")] = False,
    plot: o.Plot = None,
    output: Annotated[
        str | None,
        Option(help="Write each table and figure into this folder.", metavar="FOLDER"),
    ] = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Run the paper's experiments, and say which of its conclusions are reproduced."""
    from minstorey._cli.reproduce.run import Reproduction
    from minstorey._files.classifier import read_classifier
    from minstorey._run.progress import workers
    from minstorey.reference.errors import InputError

    if json and csv:
        raise InputError("--json and --csv both print the table; choose one")
    with workers(jobs, scheduler, log=True) as pool:
        run = Reproduction(name, repeats, seed, read_classifier(probabilities, labels), pool)
        run.resize(m, n)
        run.check_targets(plot, output)
        documents = run.documents()
    run.save(documents, plot, output)
    run.report(documents, "json" if json else "csv" if csv else "text")
