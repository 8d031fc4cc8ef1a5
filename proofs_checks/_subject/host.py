"""The adapter for a Python function. It is run with `python -m`, and given the target."""

import base64
import json
import os
import pickle
import sys
from typing import Any

from minstorey.proofs_checks._subject.faults import MisbehaviourError
from minstorey.proofs_checks._subject.function import FunctionSubject
from minstorey.proofs_checks._subject.loading import REMEDY, load

_A_DAY = 86_400 / 3  # The parent keeps the time.


def _packed(numbers: Any) -> str:
    return base64.b64encode(numbers.tobytes()).decode()


def _do(subject: FunctionSubject, name: str, arguments: tuple[Any, ...]) -> Any:
    if name == "many":
        batch = subject.many(*arguments)
        return _packed(batch.answers), batch.failures, batch.reason
    if name == "survey":
        found = subject.survey(arguments[0], _A_DAY)
        return None if found is None else [(path, part.tolist()) for path, part in found]
    if name == "run":
        return _packed(subject.run(*arguments))
    numbers = subject.reply(arguments[0], _A_DAY)
    return None if numbers is None else _packed(numbers)


def main(target: str) -> None:
    """Answer requests until standard input ends."""
    # The function keeps the usual streams, and so can neither read a request nor forge a reply.
    requests, replies = (
        os.fdopen(os.dup(0)),
        os.fdopen(os.dup(1), "w", buffering=1, errors="replace"),
    )
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests.readline()
    try:
        subject = FunctionSubject(load(target), _A_DAY)
    except Exception as error:
        problem = f"{type(error).__name__}: {error}; {REMEDY}"
        print("id=1", json.dumps({"error": problem}), file=replies)
        return
    print("id=1", json.dumps({"signature": subject.signature}), file=replies)
    for line in requests:
        mark, job = line.split()
        subject.call, subject.reading, name, arguments = pickle.loads(base64.b64decode(job))
        try:
            reply = {"result": _do(subject, name, arguments)}
        except MisbehaviourError as error:
            reply = {"misbehaviour": [error.kind, str(error)]}
        print(
            mark,
            json.dumps(
                reply
                | {
                    "noise": subject.noise,
                    "modified": subject.modified,
                    "returned": subject.returned,
                }
            ),
            file=replies,
        )


if __name__ == "__main__":
    main(sys.argv[1])
