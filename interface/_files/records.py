"""JSON: an object on each line, a list of objects, or an object of columns."""

import json
import re
from collections import Counter
from typing import Any

import polars as pl

from minstorey._files import source
from minstorey._files.table import Table, row_numbers
from minstorey.reference.errors import InputError


def read_records(text: bytes, name: str) -> Table:
    """A column for each key. Numbers keep their digits, and an absent key is a missing value."""
    records = _parse(text.decode(), name)
    if len(records) == 1 and records[0] and all(type(x) is list for x in records[0].values()):
        columns: dict[str, list[Any]] = records[0]
        if len(set(map(len, columns.values()))) > 1:
            raise InputError(f"the lists in {name} differ in length; fill the gaps with null")
    else:
        keys = dict.fromkeys(key for record in records for key in record)
        if 8 * len(keys) * len(records) > source.MAX_BYTES:
            raise source.too_large(name)
        columns = {key: [record.get(key) for record in records] for key in keys}
    cells = pl.DataFrame(
        [pl.Series(str(i), map(_text, each), pl.String) for i, each in enumerate(columns.values())]
    )
    return Table(name, list(columns), cells, row_numbers(len(cells)), "record")


def _parse(text: str, name: str) -> list[dict[str, Any]]:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(record := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise json.JSONDecodeError(f"the key {key!r} is repeated", text, start)
        return record

    decoder = json.JSONDecoder(
        parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=unique
    )
    records: list[Any] = []
    filled, end = re.compile(r"\S"), 0
    try:
        while found := filled.search(text, end):
            start = found.start()
            value, end = decoder.raw_decode(text, start)
            records += value if isinstance(value, list) else [value]
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{name} is not JSON: {error}; correct it there") from None
    for i, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise InputError(f"{name}, record {i}: {str(record)[:80]} is not an object; remove it")
    return records


def _text(value: object) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return json.dumps(value, ensure_ascii=False)
