"""Full disks, signals, damaged caches and lost workers: a message, status 2, and no stray file."""

import os
import signal
import sys
import time
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from samples import CLEAN, saved
from support import cli, python

from minstorey import InputError
from minstorey.fast import _cluster
from minstorey.fast.workers import Workers

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses signals and resource limits")
PROGRAM = "from minstorey._cli.app import program; program()"
# Writing beyond the limit fails as it does on a full disk.
FULL = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, ({0}, {0}))\n"


@pytest.mark.parametrize("ending", ["parquet", "xlsx", "csv"])
@pytest.mark.long(but=["csv"])
def test_a_full_disk(tmp_path, ending):
    np.savetxt(tmp_path / "in.txt", np.random.default_rng(0).random(3000))
    options = ["fdr", "in.txt", "--method", "bh", "--engine", "reference", "-o", f"x.{ending}"]
    run = python(
        "-c", FULL.format(9000) + PROGRAM, *options, cwd=tmp_path, env={"TMPDIR": str(tmp_path)}
    )
    assert (run.status, run.err.count("\n"), "File too large" in run.err) == (2, 1, True), run.err
    assert os.listdir(tmp_path) == ["in.txt"]


def test_a_signal_leaves_no_draft(tmp_path):
    saved(tmp_path, CLEAN)
    stop = "import os, polars; polars.DataFrame.iter_slices = lambda *_: os.kill(os.getpid(), 15)\n"
    run = python(
        "-c", stop + PROGRAM, "fdr", "in.csv", "--method", "bh", "-o", "x.csv", cwd=tmp_path
    )
    assert (run.status, os.listdir(tmp_path)) == (143, ["in.csv"])


def test_a_read_only_file_is_not_replaced(tmp_path):
    target = Path(saved(tmp_path, "kept", "toy.csv"))
    target.chmod(0o444)
    assert "read-only" in cli("fdr", saved(tmp_path, CLEAN), "-o", target).err
    assert target.read_text() == "kept"


def test_reproduce_looks_at_its_folder_before_the_work(tmp_path, monkeypatch):
    monkeypatch.setattr("minstorey._cli.reproduce.run.Reproduction.documents", None)
    (tmp_path / "kappa.json").mkdir()
    assert "cannot write" in cli("reproduce", "kappa", "--output", tmp_path).err
    assert "cannot write" in cli("reproduce", "kappa", "--output", "/proc").err


@pytest.mark.parametrize("error", [KeyError("x"), EOFError(), pl.exceptions.PanicException("x")])
def test_an_unforeseen_fault_is_not_a_failed_check(tmp_path, monkeypatch, error):
    def fail(*_):
        raise error

    monkeypatch.setattr("minstorey._cli.analyse.run.read_columns", fail)
    run = cli("fdr", saved(tmp_path, CLEAN))
    assert (run.status, "unforeseen" in run.err, "Traceback" in run.err) == (2, True, False)


def test_a_killed_worker():
    with pytest.raises(InputError, match="was killed"):
        Workers(2).map(signal.raise_signal, [(signal.SIGKILL,)] * 2, "")


@pytest.mark.long
def test_a_cluster_that_shrinks_and_dies(monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(_cluster, "PATIENCE", 400.0)
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=1, **options) as cluster:
        address = cluster.scheduler_address
        assert os.getpid() not in Workers(scheduler=address).map(os.getpid, [(), ()], "")
        for error in (TimeoutError, FileNotFoundError, ValueError):
            with pytest.raises(error, match="its own") as raised:
                Workers(scheduler=address).map(exec, [(f"raise {error.__name__}('its own')",)], "")
            assert type(raised.value) is error
        cluster.scale(0)
        monkeypatch.setattr(_cluster, "PATIENCE", 0.0)
        with pytest.raises(InputError, match="has had no worker"):
            Workers(scheduler=address).map(time.sleep, [(400,)], "")
        monkeypatch.setattr(_cluster, "PATIENCE", 400.0)
        wait_for = _cluster._wait_for
        monkeypatch.setattr(_cluster, "_wait_for", lambda *x: (cluster.close(), wait_for(*x))[1])
        with pytest.raises(InputError, match="failed"):
            Workers(scheduler=address).map(os.getpid, [()], "")
