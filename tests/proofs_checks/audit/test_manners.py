"""An audit leaves its host as it found it."""

import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from subjects import adjusted

from minstorey import audit
from minstorey.proofs_checks._subject import pristine, program, timing


def test_audits_in_threads_restore_stdout_and_the_warning_filters():
    def noisy(p):
        print("working")
        warnings.warn("careful", stacklevel=1)
        return adjusted(p)

    audit(adjusted, budget=10, max_size=20)  # Imports may add filters of their own.
    before = sys.stdout, sys.stderr, list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        reports = list(pool.map(lambda f: audit(f, budget=20, max_size=50), [noisy, adjusted] * 2))
    assert (sys.stdout, sys.stderr, list(warnings.filters)) == before
    assert [any(x.cause == "noise" for x in each.findings) for each in reports] == [True, False] * 2


def test_a_fork_that_hangs_is_given_up_at_once(monkeypatch):
    """The threads of polars do not survive a fork, so there the subject waits for ever."""
    polars, waits, run = pytest.importorskip("polars"), [], pristine.Pristine.run

    def subject(p):
        ranks = polars.DataFrame({"p": p}).select(polars.col("p").rank("max"))["p"].to_numpy()
        return np.minimum(1, p * len(p) / (ranks + 1))

    subject(np.linspace(0, 1, 10**5))
    monkeypatch.setattr(timing, "SECONDS_FOR_A_COPY", 1.0)
    monkeypatch.setattr(pristine.Pristine, "run", lambda *x: (waits.append(x[1]), run(*x))[1])
    assert audit(subject, budget=20, max_size=50).verdict == "wrong"
    assert 0 < max(waits) < 5


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (r"C:\R\bin\Rscript.exe ..\adapter.R", [r"C:\R\bin\Rscript.exe", r"..\adapter.R"]),
        (r'"C:\Program Files\R\Rscript.exe" a.R', [r"C:\Program Files\R\Rscript.exe", "a.R"]),
    ],
)
def test_windows_paths_keep_their_backslashes(command, words):
    assert program.split_command(command) == words
