"""The `minstorey` program. It exits with 0, with 1 if a check failed, or with 2 for bad input."""

import gc
import os
import sys
from typing import Annotated

import typer

from minstorey import __version__
from minstorey._cli.analyse.command import conformal, fdr
from minstorey._cli.audit.command import audit
from minstorey._cli.constant import constant
from minstorey._cli.reproduce.command import reproduce
from minstorey._cli.terminal import note
from minstorey._cli.vectors import vectors
from minstorey._cli.verify import verify
from minstorey.reference.errors import InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,  # Help drawn by rich takes twice as long to appear.
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (fdr, conformal, constant, verify, audit, vectors, reproduce):
    app.command()(_command)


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
    except InputError as error:
        note(str(error), "error")
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    except (BrokenPipeError, SystemExit) as ending:
        # typer answers a closed pipe with status 1, which here would mean a failed check.
        if not isinstance(ending, BrokenPipeError) and not isinstance(
            ending.__context__, BrokenPipeError
        ):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        sys.exit(141)
    except (OSError, MemoryError) as error:
        note(f"{str(error) or 'out of memory'}; free some space or memory, and try again", "error")
        sys.exit(2)
