"""What `fdr` and `conformal` were asked to do."""

from dataclasses import dataclass

from minstorey._files.options import ReadOptions


@dataclass(frozen=True, kw_only=True)
class AnalysisOptions:
    """The options that the two commands share, as they were typed.

    Attributes:
        parameters: Those of the method; None for each that was not given.
        columns: The columns to read.
        tests: The number of all tests, if only the best are given.
    """

    alpha: str
    method: str
    parameters: dict[str, str | None]
    engine: str
    columns: tuple[str, ...]
    reading: ReadOptions
    tests: int | None
    compare: bool
    check: bool
    json: bool
    output: str | None
    plot: str | None
    verbatim: bool


@dataclass(frozen=True, kw_only=True)
class PValueOptions:
    """Those of `fdr` alone."""

    n: int | None
    permutations: int | None


@dataclass(frozen=True, kw_only=True)
class ScoreOptions:
    """Those of `conformal` alone."""

    larger_is_novel: bool
    ties: str
    seed: int | None
