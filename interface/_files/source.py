"""A file's bytes, unpacked and within the size limits, and their text."""

import codecs
import io
import re
import sys
import zipfile
import zlib
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, cast

from minstorey._files import packed
from minstorey._input.doubts import NoGuarantee
from minstorey.reference.errors import InputError

MAX_BYTES = 2 << 30
MAX_ROWS = 50_000_000
MAX_LINE = 1 << 20

BINARY = {
    b"PK\x03\x04": "sheet",
    b"\xd0\xcf\x11\xe0": "sheet",
    b"PAR1": "Parquet",
    b"ARROW1\0\0": "Feather",
    b"\x93NUMPY": "npy",
}
_FOREIGN = {
    rb"[XB]\n\0\0\0[\2\3]|A\n[23]\n\d{6}\n": (
        "an R object (.rds)",
        'write.csv(readRDS(...), "p.csv")',
    ),
    rb"RD[XAB][23]\n": ("an R workspace (.RData)", "load(...) and write.csv(...)"),
    rb"<stata_dta>|[\x66-\x73][\1\2]\x01\0": ("a Stata file (.dta)", "export delimited"),
    rb"\$FL[23]": ("an SPSS file (.sav)", "File > Save As"),
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": ("a SAS data set", "PROC EXPORT"),
    rb"MATLAB \d": ("a MATLAB file (.mat)", "writetable"),
    rb"\x89HDF": (
        "an HDF5 file, such as AnnData's .h5ad",
        "to_csv on its table, which in scanpy is sc.get.rank_genes_groups_df(adata, None)",
    ),
    rb"##fileformat=VCF.*?(ID=|[:\t])LP[,:\t]": (
        "a GWAS-VCF file",
        "bcftools query -f '%ID,[%LP]\\n', and read that with --column 2 --scale neglog10",
    ),
    rb"SQLite format 3": ("an SQLite database", "sqlite3 -header -csv"),
    rb"\x80[\4\5]\x95|\x80[\2\3][c}\](]": ("a Python pickle, which can run code", "to_csv"),
    rb"FEA1\0": ("a Feather file of version 1", "to_csv or write.csv"),
    rb"%PDF-": ("a PDF", "the program that made its table"),
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]": ("a 7z, rar or tar archive", "its own unpacker"),
}
_JSON = re.compile(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"')
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
GUESSES = ("cp1252", "latin-1", "utf-16-le", "utf-16-be")
"""The encodings that are taken without a mark that says so."""


def label(path: str) -> str:
    """The name of an input in messages."""
    return "standard input" if path == "-" else path


def too_many_rows(name: str) -> InputError:
    return InputError(f"{name} has more than {MAX_ROWS:,} rows, the limit; use the Python API")


def too_large(name: str) -> InputError:
    return InputError(
        f"{name} unpacks to more than {MAX_BYTES >> 20:,} MiB, the limit; "
        "keep only the columns that you need"
    )


def damaged(name: str, kind: str, error: BaseException) -> InputError:
    reason = str(error).partition("\n")[0]
    return InputError(f"{name} cannot be read as {kind} ({reason}); save it again, or as CSV")


def _refuse_foreign(start: bytes, name: str) -> None:
    for magic, (kind, export) in _FOREIGN.items():
        if re.match(magic, start, re.DOTALL):
            raise InputError(f"{name} is {kind}, which is not read; export it as CSV with {export}")


def too_long(name: str, line: int) -> InputError:
    return InputError(
        f"{name}, line {line}: longer than {MAX_LINE:,} bytes, the limit; put one value per line"
    )


def read_bytes(path: str, by_lines: bool = True, notes: list[str] | None = None) -> bytes:
    """All of a file, or of standard input for "-". The limits on lines apply if `by_lines`.

    A doubt about whether the file is whole is added to `notes`.
    """
    name, notes = label(path), [] if notes is None else notes
    try:
        if path == "-":
            return _unpack(sys.stdin.buffer, name, by_lines, notes)
        if Path(path).is_file() and Path(path).stat().st_size > MAX_BYTES:
            raise too_large(name)
        with open(path, "rb") as stream:
            return _unpack(stream, name, by_lines, notes)
    except (*packed.ERRORS, zlib.error) as error:
        raise InputError(f"{name} is damaged or cut short ({error}); fetch it again") from None
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}; check the path") from None


def _unpack(stream: BinaryIO, name: str, by_lines: bool, notes: list[str]) -> bytes:
    data = _limited(stream, name, by_lines)
    for _ in range(3):  # A download may be packed more than once.
        opener = next((x for magic, x in packed.OPENERS.items() if data.startswith(magic)), None)
        if packed.lacks_its_closing_block(data):
            text = (
                f"{name} lacks the closing block that bgzip writes, so it may be cut short, and "
                "rows may be missing; fetch it again, or check its number of rows"
            )
            notes.append(NoGuarantee(text))
        if opener is not None:
            if is_json(opener(data).read(4096)):
                # Its rows are long, so they are counted first, without being kept.
                deque(_pieces(opener(data), name, by_lines), 0)
            data = _limited(opener(data), name, by_lines)
        elif (member := _only_member(data, name, by_lines)) is not None:
            data = member
    return data


def _only_member(data: bytes, name: str, by_lines: bool) -> bytes | None:
    """The one file in a zip archive; None for anything else, such as a spreadsheet."""
    if not data.startswith(b"PK\x03\x04"):
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            files = [each for each in archive.namelist() if not re.search(r"(^|/)\.|/$", each)]
            if any(each.startswith("xl/") or each == "content.xml" for each in files):
                return None
            if len(files) != 1:
                raise InputError(
                    f"{name} holds {len(files)} files, not one: {files[:10]}; unpack it, and "
                    "give the table"
                )
            return _limited(cast(BinaryIO, archive.open(files[0])), name, by_lines)
    except (zipfile.BadZipFile, RuntimeError) as error:
        raise damaged(name, "a spreadsheet or a zip archive", error) from None


def _limited(stream: BinaryIO, name: str, by_lines: bool) -> bytes:
    out = io.BytesIO()
    out.writelines(_pieces(stream, name, by_lines))
    return out.getvalue()


def _pieces(stream: BinaryIO, name: str, by_lines: bool) -> Iterator[bytes]:
    """Read piece by piece, so that a file beyond a limit is refused before it fills the memory."""
    size = rows = commas = lists = 0
    while piece := stream.read(MAX_LINE):
        if size == 0:
            _refuse_foreign(piece, name)
            counted, records = (
                by_lines and not piece.startswith((*packed.OPENERS, *BINARY)),
                is_json(piece),
            )
        if counted and records:  # A row is an object, or one value from each list.
            commas, lists = commas + piece.count(b","), lists + piece.count(b"[")
            rows += piece.count(b"{")
        elif counted:
            ends = piece.count(b"\n") or piece.count(b"\r")
            if ends == 0 and len(piece) == MAX_LINE:
                raise too_long(name, rows + 1)
            rows += ends
        if max(rows, commas // max(1, rows, lists)) > MAX_ROWS + 1:
            raise too_many_rows(name)
        if (size := size + len(piece)) > MAX_BYTES:
            raise too_large(name)
        yield piece


def is_json(start: bytes) -> bool:
    return _JSON.match(start) is not None


def to_utf8(data: bytes, name: str, encoding: str | None) -> tuple[bytes, str]:
    """The text as UTF-8 with Unix line ends, and the encoding that it was in."""
    encoding = encoding or _detect(data)
    try:
        if encoding != "utf-8" or not data.isascii():
            data = data.decode(encoding).lstrip("\ufeff").encode()
    except LookupError:
        raise InputError(f"the encoding {encoding!r} is unknown; try utf-8 or cp1252") from None
    except UnicodeError as error:
        raise InputError(f"{name} is not {encoding} text ({error}); give --encoding") from None
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InputError(
            f"{name}, line {line}: holds a zero byte, so it is damaged or not text; "
            "save it as CSV, xlsx, Parquet or .npy"
        )
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a"), encoding


def _detect(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    if head.count(0) > len(head) // 4:  # UTF-16 without a mark: every other byte is zero.
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    for encoding in ("utf-8", "cp1252"):
        try:
            if data.isascii() or data.decode(encoding):
                return encoding
        except UnicodeError:
            continue
    return "latin-1"
