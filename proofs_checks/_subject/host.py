"""The adapter for a Python function. It is run with `python -m`, and given the target."""

import base64
import json
import os
import pickle
import sys
from typing import Any

from minstorey.proofs_checks._subject.faults import MisbehaviourError
from minstorey.proofs_checks._subject.function import Function
from minstorey.proofs_checks._subject.subjects import Subject
from minstorey.reference.errors import InputError

_A_DAY = 86_400 / 3  # The parent keeps the time.


def _packed(numbers: Any) -> str:
    return base64.b64encode(numbers.tobytes()).decode()


def _do(subject: Subject, name: str, arguments: tuple[Any, ...]) -> Any:
    code = subject.code
    if name == "many":
        batch = code.many(subject, *arguments)
        return _packed(batch.answers), batch.failures, batch.reason
    if name == "overview":
        parts, text, others = code.overview(subject, arguments[0], _A_DAY)
        return parts and [(path, part.tolist()) for path, part in parts], text, others
    if name == "run":
        return _packed(code.run(subject, *arguments))
    numbers, modified = code.reply(subject, arguments[0], _A_DAY)
    return None if numbers is None else _packed(numbers), modified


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
        code = Function.named(target, _A_DAY)
    except InputError as error:
        print("id=1", json.dumps({"error": str(error)}), file=replies)
        return
    print("id=1", json.dumps({"signature": code.signature}), file=replies)
    for line in requests:
        mark, job = line.split()
        call, reading, name, arguments = pickle.loads(base64.b64decode(job))
        try:
            reply = {"result": _do(Subject(code, call, reading), name, arguments)}
        except MisbehaviourError as error:
            reply = {"misbehaviour": [error.kind, str(error), error.out_of_memory]}
        print(mark, json.dumps(reply | {"noise": code.log.noise}), file=replies)


if __name__ == "__main__":
    main(sys.argv[1])
