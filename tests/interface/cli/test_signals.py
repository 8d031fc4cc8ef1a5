"""A signal ends the program with its own status, wherever it arrives."""

import pytest
from support import python

PROGRAM = """
import signal, sys, threading
from minstorey._cli import app
from minstorey.proofs_checks import ledger, solver
signal.signal(signal.SIGINT, signal.default_int_handler)
class Finalised:
    def __del__(self):
        signal.raise_signal(signal.{name})
def dropped(*_):
    Finalised()
    threading.Event().wait(100)
    print("went on")
def swallowed(*_):
    try:
        signal.raise_signal(signal.{name})
    except KeyboardInterrupt:
        return []
def turned(*_):
    swallowed()
    raise solver.UndecidedError("canceled")
def in_z3(*_):
    import os, z3
    explorer = solver._Explorer(1, 5_000_000)
    context = explorer.solver.ctx
    seats = [z3.Int(f"k{{i}}", context) for i in range(12)]  # Twelve pigeons, in eleven holes.
    explorer.solver.add(*(z3.And(0 <= k, k < 11) for k in seats))
    explorer.solver.add(*(a != b for i, a in enumerate(seats) for b in seats[:i]))
    threading.Timer(0.2, os.kill, [os.getpid(), signal.{name}]).start()
    if explorer.solver.check() == z3.unknown and "cancel" in explorer.solver.reason_unknown():
        raise solver.UndecidedError("canceled")
    dropped()
ledger.verify = {how}
sys.argv = ["minstorey", "verify", "coq-4.1"]
app.program()
"""


@pytest.mark.parametrize(
    ("how", "name", "status"),
    [
        ("dropped", "SIGINT", 130),
        ("dropped", "SIGTERM", 143),
        ("swallowed", "SIGTERM", 143),
        ("turned", "SIGINT", 130),
        ("in_z3", "SIGINT", 130),
    ],
)
@pytest.mark.long(but=["turned-SIGINT-130", "dropped-SIGTERM-143"])
def test_the_status_is_the_signals(how, name, status):
    run = python("-c", PROGRAM.format(how=how, name=name))
    assert (run.status, "went on" in run.out, "Traceback" in run.err) == (status, False, False)
