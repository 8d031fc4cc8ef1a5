"""The adapter for a Python function. It is run with `python -m`, and given the target."""

import importlib
import importlib.util
import json
import os
import sys
from dataclasses import asdict
from functools import reduce
from pathlib import Path
from typing import Any

from minstorey.proofs_checks.audit._calling.subjects import (
    FunctionSubject,
    MisbehaviourError,
    as_numbers,
)

_A_DAY = 86_400  # The parent keeps the time.


def _load(target: str) -> Any:
    place, _, name = target.rpartition(":")
    if place.endswith(".py"):
        path = Path(place).resolve()
        sys.path.insert(0, str(path.parent))
        spec = importlib.util.spec_from_file_location(f"audited_{path.stem}", path)
        assert spec is not None and spec.loader is not None
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    else:
        module = importlib.import_module(place)
    return reduce(getattr, name.split("."), module)


def _decode(key: str, text: str) -> Any:
    if key in ("p", "grid", "calibration", "test"):
        return [float(x) for x in text.split(",")]
    if key in ("id", "n", "s"):
        return int(text)
    return text if key in ("method", "returns") else float(text)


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
        subject = FunctionSubject(_load(target), _A_DAY)
    except Exception as error:
        problem = (
            f"{type(error).__name__}: {error}; give file.py:function or package.module:function"
        )
        print("id=1", json.dumps({"error": problem}), file=replies)
        return
    print("id=1", json.dumps(asdict(subject.signature)), file=replies)
    for line in requests:
        request = {
            key: _decode(key, text) for key, text in (each.split("=") for each in line.split())
        }
        try:
            raw = subject.reply(request, _A_DAY)
            reply = (
                "skip"
                if raw is NotImplemented
                else f"answer={','.join(map(repr, as_numbers(raw).tolist()))}"
            )
        except MisbehaviourError as error:
            reply = f"misbehaviour={error.kind} {' '.join(str(error).split())}"
        if subject.noise:
            print(" ".join(subject.noise.replace("id=", "id =").split()), file=replies)
        print(f"id={request['id']} {reply}", file=replies)


if __name__ == "__main__":
    main(sys.argv[1])
