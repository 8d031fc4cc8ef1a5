"""A whole job in a process of its own, so that no function of a user can end ours, or stall it.

A job can make millions of calls, or call with unknowns, so one call at a time cannot be sent there.
"""

import contextlib
import multiprocessing
import os
import signal
import sys
import traceback
from collections.abc import Callable, MutableSequence
from math import inf
from multiprocessing.connection import Connection
from time import monotonic
from typing import Any, TypeVar

from minstorey.proofs_checks._subject import guards
from minstorey.proofs_checks._subject.faults import Misbehaviour, MisbehaviourError, too_late
from minstorey.proofs_checks._subject.silence import silenced, this_thread
from minstorey.reference.errors import InputError

_T = TypeVar("_T")
_GRACE = 1.0  # Seconds in which the job's own guard may still end a call that is late.


def watched(job: Callable[[], _T]) -> _T:
    """What `job` returns or raises; or a `MisbehaviourError`, if its subject hangs or ends it.

    The job, and what comes of it, must be fit to pickle. What it prints goes to standard error.
    """
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    times, (ours, theirs) = context.RawArray("d", [inf, inf]), context.Pipe()
    process = context.Process(target=_work, args=(job, times, theirs))
    with silenced():  # Python warns that a fork lacks our threads, which the job does not use.
        process.start()
    theirs.close()
    try:
        result, error = _outcome(process, times, ours)
    except KeyboardInterrupt:
        process.terminate()  # So that it can end the programs that it has started.
        process.join(_GRACE)
        raise
    finally:
        with contextlib.suppress(OSError, AttributeError):
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.join()
        ours.close()
    if error is not None:
        raise error
    found: _T = result
    return found


def _outcome(process: Any, times: MutableSequence[float], pipe: "Connection[Any, Any]") -> Any:
    with contextlib.suppress(EOFError):
        while process.exitcode is None or pipe.poll():
            if pipe.poll(0.1):
                return pipe.recv()
            if monotonic() > times[guards.DUE] + _GRACE:
                raise too_late(times[guards.LIMIT])
    process.join()
    raise MisbehaviourError(Misbehaviour.EXITS, f"ended its process with status {process.exitcode}")


def _work(job: Callable[[], Any], times: Any, pipe: "Connection[Any, Any]") -> None:
    if hasattr(os, "setsid"):  # Ctrl-C is for the parent, which then ends the whole group.
        os.setsid()
    os.dup2(2, 1)
    sys.stdout, this_thread.stream = sys.stderr, None
    try:
        pipe.send((guards.watching(job, memoryview(times).cast("B").cast("d")), None))
    except InputError as error:  # Not all its kinds can be pickled.
        pipe.send((None, InputError(str(error))))
    except BaseException as error:
        error.add_note(traceback.format_exc())
        pipe.send((None, error))
