"""The commands `fdr` and `conformal`."""

from typing import Annotated

from typer import Argument, Option

from minstorey._cli import options as o


def fdr(
    file: Annotated[
        str,
        Argument(
            help="A table or list of p-values: text, xlsx, Parquet and more, or - for stdin.",
            metavar="FILE",
        ),
    ],
    alpha: o.Alpha = "0.05",
    method: o.Method = "ms",
    n: o.N = None,
    engine: o.Engine = "fast",
    compare: o.Compare = False,
    check: o.Check = False,
    json: o.Json = False,
    epsilon: o.Epsilon = None,
    floor: o.Floor = None,
    constant: o.Constant = None,
    kappa: o.Kappa = None,
    lam: o.Lam = None,
    mu: o.Mu = None,
    grid: o.Grid = None,
    pi0: o.Pi0 = None,
    column: o.Column = None,
    sheet: o.Sheet = None,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    output: o.Output = None,
    plot: o.Plot = None,
    verbatim: o.Verbatim = False,
    header: o.Header = None,
    scale: o.Scale = None,
    tests: o.Tests = None,
    where: o.Where = None,
    by: o.By = None,
    permutations: o.Permutations = None,
) -> None:
    """Control the false discovery rate on a file of p-values."""
    from minstorey._cli.analyse.options import AnalysisOptions, PValueOptions
    from minstorey._cli.analyse.run import Analysis
    from minstorey._files.options import all_as_typed, read_options

    reading = read_options(
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        header=header,
        where=where,
        by=by,
        scale=scale,
    )
    options = AnalysisOptions(
        parameters={"epsilon": epsilon, "floor": floor, "constant": constant, "kappa": kappa}
        | {"lam": lam, "mu": mu, "grid": grid, "pi0": pi0},
        columns=all_as_typed(column),
        alpha=alpha,
        method=method,
        engine=engine,
        reading=reading,
        tests=tests,
        compare=compare,
        check=check,
        json=json,
        output=output,
        plot=plot,
        verbatim=verbatim,
    )
    Analysis(options, [file]).of_pvalues(file, PValueOptions(n=n, permutations=permutations))


def conformal(
    calibration: Annotated[
        str, Argument(help="Scores of points known not to be novel.", metavar="CALIBRATION")
    ],
    test: Annotated[str, Argument(help="Scores of the points to test.", metavar="TEST")],
    larger_is_novel: Annotated[
        bool,
        Option("--larger-is-novel/--smaller-is-novel", help="The direction of the scores."),
    ] = True,
    ties: Annotated[
        str, Option(help="conservative, or random to break tied scores.", metavar="NAME")
    ] = "conservative",
    seed: Annotated[int | None, Option(help="The seed for --ties random.")] = None,
    alpha: o.Alpha = "0.05",
    method: o.Method = "ms",
    engine: o.Engine = "fast",
    compare: o.Compare = False,
    check: o.Check = False,
    json: o.Json = False,
    epsilon: o.Epsilon = None,
    floor: o.Floor = None,
    constant: o.Constant = None,
    kappa: o.Kappa = None,
    lam: o.Lam = None,
    mu: o.Mu = None,
    grid: o.Grid = None,
    pi0: o.Pi0 = None,
    column: o.Column = None,
    sheet: o.Sheet = None,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    output: o.Output = None,
    plot: o.Plot = None,
    verbatim: o.Verbatim = False,
    header: o.Header = None,
    tests: o.Tests = None,
    where: o.Where = None,
    by: o.By = None,
) -> None:
    """Find novelties from anomaly scores, with the false discovery rate controlled."""
    from minstorey._cli.analyse.options import AnalysisOptions, ScoreOptions
    from minstorey._cli.analyse.run import Analysis
    from minstorey._files.options import all_as_typed, read_options

    reading = read_options(
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        header=header,
        where=where,
        by=by,
    )
    options = AnalysisOptions(
        parameters={"epsilon": epsilon, "floor": floor, "constant": constant, "kappa": kappa}
        | {"lam": lam, "mu": mu, "grid": grid, "pi0": pi0},
        columns=all_as_typed(column),
        alpha=alpha,
        method=method,
        engine=engine,
        reading=reading,
        tests=tests,
        compare=compare,
        check=check,
        json=json,
        output=output,
        plot=plot,
        verbatim=verbatim,
    )
    own = ScoreOptions(larger_is_novel=larger_is_novel, ties=ties, seed=seed)
    Analysis(options, [calibration, test]).of_scores(calibration, test, own)
