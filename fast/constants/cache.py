"""Constants kept on disk, one small file each. Trouble with the cache only costs time."""

import hashlib
import json
import os
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

from platformdirs import user_cache_path

from minstorey.fast.storage import replacing
from minstorey.reference.types import Constant

__all__ = ["FORMAT", "folder", "load", "store"]

FORMAT = 1
_MAX_BYTES = 1 << 20


def folder() -> Path | None:
    """`MINSTOREY_CACHE`, or the user's cache folder; None if that variable is `off`."""
    chosen = os.environ.get("MINSTOREY_CACHE", "").strip()
    if chosen.lower() in ("off", "0", "false", "no", "none"):
        return None
    if chosen:
        return Path(os.path.expanduser(chosen))
    return user_cache_path("minstorey", appauthor=False)


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def _path(key: str) -> Path | None:
    root = folder()
    return root and root / f"constants-v{FORMAT}" / f"{_digest(key)[:32]}.json"


def load(key: str) -> Constant | None:
    """The stored constant, unless it is missing, damaged, or the answer to another question."""
    with suppress(OSError, ValueError, LookupError, TypeError, RuntimeError):
        path = _path(key)
        if path is not None and path.is_file() and path.stat().st_size <= _MAX_BYTES:
            record = json.loads(path.read_bytes())
            body = record["constant"]
            if record["format"] == FORMAT and record["checksum"] == _digest(key, body):
                value = Fraction(int(body["numerator"], 16), int(body["denominator"], 16))
                return Constant(body["name"], value, body["kind"], body["how"])
    return None


def store(key: str, constant: Constant) -> None:
    """Keep `constant` under `key`, if the cache can be written."""
    body = {
        "name": constant.name,
        "numerator": hex(constant.value.numerator),
        "denominator": hex(constant.value.denominator),
        "kind": constant.kind,
        "how": constant.how,
    }
    record = {"format": FORMAT, "key": key, "constant": body, "checksum": _digest(key, body)}
    with suppress(OSError, RuntimeError):
        if (path := _path(key)) is not None:
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as draft:
                draft.write_text(json.dumps(record, indent=1), encoding="utf-8")
