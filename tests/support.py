"""Helpers shared by the tests."""

import contextlib
import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import pytest

from minstorey._cli.app import main

ROOT = Path(__file__).resolve().parent.parent


def data_file(name):
    """A public data file, or a skip where it is missing."""
    path = Path(os.environ.get("MINSTOREY_DATA", ROOT.parent / "shared" / "data")) / name
    if not path.exists():
        pytest.skip(f"{name} is missing; set MINSTOREY_DATA to the folder of public data")
    return path


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.out, self.err
        return json.loads(self.out)


def cli(*arguments):
    """Run the command line in this process."""
    out, err = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True), io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["minstorey", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        pytest.raises(SystemExit) as ending,
    ):
        main()
    return Run(ending.value.code or 0, out.buffer.getvalue().decode(), err.getvalue())


def python(*arguments, env=None, **options):
    """Run another Python process."""
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        env=os.environ | (env or {}),
        timeout=500,
        **options,
    )
    return Run(done.returncode, done.stdout, done.stderr)


def installed_copy(folder):
    """A copy of the package to tamper with, which a process that runs in `folder` imports."""
    sources = shutil.ignore_patterns("__pycache__")
    home = shutil.copytree(ROOT / "interface", folder / "minstorey", ignore=sources)
    for part in ("reference", "fast", "proofs_checks"):
        shutil.copytree(ROOT / part, home / part, ignore=sources)
    return home
