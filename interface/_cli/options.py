"""Options that several commands share. Numbers stay text until they are read exactly."""

from typing import Annotated, Any

from typer import Option


def text(meaning: str, panel: str | None = None, metavar: str = "NUMBER", *names: str) -> Any:
    return Option(*names, help=meaning, rich_help_panel=panel, metavar=metavar, show_default=False)


_METHOD, _IN, _OUT = "Parameters of the method", "Reading files", "Writing"
_FAMILY = "Families"

Alpha = Annotated[
    str, Option("--alpha", help="The FDR level, such as 0.05 or 1/20.", metavar="NUMBER")
]
Method = Annotated[
    str,
    Option(
        "--method",
        help="ms, ims, bh, by, bky, storey, interval-storey, adaptive-storey or oracle.",
        metavar="NAME",
    ),
]
Engine = Annotated[
    str, Option("--engine", help="fast, or reference for rational arithmetic.", metavar="NAME")
]
N = Annotated[
    int | None, text("The number of calibration scores, if conformal.", None, "INTEGER", "--n")
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Jobs = Annotated[int | None, text("How many cores to use (default: all).", None, "INTEGER")]
Scheduler = Annotated[str | None, text("Run on the Dask cluster at this address.", None, "ADDRESS")]

Epsilon = Annotated[str | None, text("ms, ims: the least length of an interval.", _METHOD)]
Floor = Annotated[str | None, text("ms, ims: the least estimate of pi0 (default 1/2).", _METHOD)]
Constant = Annotated[
    str | None, text("ms, ims: your own C or D, or sharp for a smaller one that is safe.", _METHOD)
]
Kappa = Annotated[str | None, text("A fixed cap on the threshold.", _METHOD)]
Lam = Annotated[str | None, text("storey, interval-storey: lambda.", _METHOD)]
Mu = Annotated[str | None, text("interval-storey: the right end.", _METHOD)]
Grid = Annotated[str | None, text("adaptive-storey: values of lambda.", _METHOD, "A,B,...")]
Pi0 = Annotated[str | None, text("oracle: the proportion of nulls.", _METHOD)]

Column = Annotated[
    list[str] | None,
    text("The column to read, by name or number. If repeated, each is a family.", _IN, "NAME"),
]
Header = Annotated[
    bool | None,
    Option(
        "--header/--no-header",
        help="Whether the first row has names, or data.",
        rich_help_panel=_IN,
        show_default=False,
    ),
]
Scale = Annotated[str | None, text("p, or for logarithms neglog10, log10 or ln.", _IN, "NAME")]
Tests = Annotated[
    int | None, text("The number of all tests, if only the best are given.", _FAMILY, "N")
]
Where = Annotated[
    list[str] | None,
    text("Judge only these rows; also with !=, and more than once.", _FAMILY, "COLUMN=VALUE"),
]
By = Annotated[
    list[str] | None,
    text(
        "One family for each label in this column; if repeated, for each combination.",
        _FAMILY,
        "COLUMN",
    ),
]
Permutations = Annotated[
    int | None, text("Read b/B from B permutations as (b + 1)/(B + 1).", _IN, "B")
]
Sheet = Annotated[str | None, text("The sheet of a workbook.", _IN, "NAME")]
Delimiter = Annotated[str | None, text("One character, 'tab' or 'space'.", _IN, "MARK")]
Decimal = Annotated[str | None, text("The decimal mark: . or ,", _IN, "MARK")]
Encoding = Annotated[str | None, text("The text encoding, such as cp1251.", _IN, "NAME")]

Output = Annotated[
    str | None,
    text(
        "Write the table with adjusted p-values and decisions: .csv, .tsv, .gz, .xlsx, .parquet, "
        ".html, or - for standard output.",
        _OUT,
        "FILE",
        "--output",
        "-o",
    ),
]
Plot = Annotated[str | None, text("Draw the result: .png, .svg or .pdf.", _OUT, "FILE")]
Verbatim = Annotated[
    bool,
    Option("--verbatim", help="Do not defuse cells that look like formulas.", rich_help_panel=_OUT),
]
Check = Annotated[
    bool, Option("--check", help="Verify the result in exact arithmetic; exit with 1 if wrong.")
]
Compare = Annotated[bool, Option("--compare", help="Also show every applicable method.")]

Probabilities = Annotated[
    str | None, text("A classifier's ten probabilities for each CIFAR-10 image.", None, "FILE")
]
Labels = Annotated[str | None, text("The true class of each image, from 0 to 9.", None, "FILE")]
