"""The `minstorey` program. It exits with 0, with 1 if a check failed, or with 2 for any fault."""

import gc
import os
import sys
import traceback
from typing import Annotated

import typer

from minstorey import __version__
from minstorey._cli import signals
from minstorey._cli.analyse.command import conformal, fdr
from minstorey._cli.audit.command import audit
from minstorey._cli.certify import certify
from minstorey._cli.command import Command
from minstorey._cli.constant import constant
from minstorey._cli.plan import plan
from minstorey._cli.reproduce.command import reproduce
from minstorey._cli.terminal import note
from minstorey._cli.vectors import vectors
from minstorey._cli.verify import verify
from minstorey._cli.worst_case import worst_case
from minstorey.reference.errors import CheckError, InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,  # Help drawn by rich takes twice as long to appear.
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_ANALYSING, _CHECKING = (fdr, conformal, plan, constant), (verify, worst_case, certify, audit)
for _command in (*_ANALYSING, *_CHECKING, vectors, reproduce):
    app.command(cls=Command)(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"minstorey {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Exact adaptive false discovery rate control, after Gao and Roquain."""


def program() -> None:
    """`main`, in a process of its own."""
    # Imports make most of the objects, and looking through them takes a quarter of a short run.
    gc.set_threshold(200_000)
    if sys.argv[1:2] in (["fdr"], ["conformal"]):  # These leave next to no cyclic garbage.
        gc.disable()
        # numba imports scipy.linalg to look for BLAS, which no kernel uses. None marks it absent.
        sys.modules["scipy.linalg.cython_blas"] = None  # type: ignore[assignment]
    signals.listen()
    try:
        main()
    finally:
        gc.freeze()


def main() -> None:
    """Run the command line."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        try:
            app(prog_name="minstorey")
        finally:
            sys.stdout.flush()
    except BaseException as error:
        # A library may turn the signal's exception into another, or into a normal end.
        sys.exit(signals.status() or _status(error))


def _status(error: BaseException) -> int | str | None:
    """Say what went wrong. Status 1 is kept for a failed check."""
    if isinstance(error, SystemExit):
        # typer answers a closed pipe, and the end of a file, with status 1.
        cause = error.__context__
        if isinstance(cause, typer.Abort):
            cause = cause.__cause__
        if error.code == 1 and isinstance(cause, OSError | EOFError | KeyboardInterrupt):
            return _status(cause)
        return error.code
    if isinstance(error, KeyboardInterrupt):
        return 130
    if isinstance(error, BrokenPipeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return 141
    if isinstance(error, CheckError):
        note(str(error), "error")
        return 1
    if isinstance(error, InputError):
        note(str(error), "error")
    elif isinstance(error, OSError | MemoryError):
        note(f"{str(error) or 'out of memory'}; free some space or memory, and try again", "error")
    elif os.environ.get("MINSTOREY_TRACEBACK"):
        traceback.print_exception(error)
    else:
        note(
            f"an unforeseen {type(error).__name__} stopped minstorey: {str(error)[:500]}. Please "
            "report it, with what MINSTOREY_TRACEBACK=1 prints",
            "error",
        )
    return 2
