"""Packed files of one stream or several, in which every byte is accounted for.

Python's own readers for xz and bzip2 stop in silence at anything after a stream that does not start
another, and so lose all later rows.
"""

import bz2
import gzip
import io
import lzma
import sys
from collections.abc import Callable
from functools import partial
from typing import Any, BinaryIO, cast

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_PIECE = 1 << 16
_BGZIP_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")


class DamageError(Exception):
    """Bytes that belong to no stream."""


ERRORS = (DamageError, EOFError, lzma.LZMAError, gzip.BadGzipFile, zstd.ZstdError)


class _Streams(io.RawIOBase):
    """The contents of each stream in turn. xz allows zeros between streams, four at a time."""

    def __init__(self, data: bytes, new_stream: Callable[[], Any], padded: bool = False) -> None:
        self._data, self._new_stream, self._padded = data, new_stream, padded
        self._stream, self._start, self._place = new_stream(), 0, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._stream.eof or self._next_stream():
            piece = b""
            if self._stream.needs_input:
                piece = self._data[self._place : self._place + _PIECE]
                self._place += len(piece)
                if not piece:
                    raise DamageError(f"the stream from byte {self._start:,} on has no end")
            try:
                out = self._stream.decompress(piece, len(buffer))
            except (OSError, lzma.LZMAError, zstd.ZstdError) as error:
                raise DamageError(f"in the stream from byte {self._start:,} on: {error}") from None
            if out:
                buffer[: len(out)] = out
                return len(out)
        return 0

    def _next_stream(self) -> bool:
        start = self._place - len(self._stream.unused_data)
        while self._padded and self._data[start : start + 4] == bytes(4):
            start += 4
        if start == len(self._data):
            return False
        self._stream, self._start, self._place = self._new_stream(), start, start
        return True


def _streams(new_stream: Callable[[], Any], data: bytes, padded: bool = False) -> BinaryIO:
    return cast(BinaryIO, io.BufferedReader(_Streams(data, new_stream, padded)))


def _gzip(data: bytes) -> BinaryIO:
    """It refuses anything after a stream but another stream, or zeros."""
    return cast(BinaryIO, gzip.open(io.BytesIO(data)))


def _zstd() -> Any:
    """It takes the longest windows too, which `zstd --long` writes."""
    longest = zstd.DecompressionParameter.window_log_max
    return zstd.ZstdDecompressor(options={longest: longest.bounds()[1]})


OPENERS: dict[bytes, Callable[[bytes], BinaryIO]] = {
    b"\x1f\x8b": _gzip,
    **{
        b"BZh%d%b" % (level, first): partial(_streams, bz2.BZ2Decompressor)
        for level in range(1, 10)
        for first in (b"1AY", b"\x17rE")  # A block, or the end of an empty stream.
    },
    b"\xfd7zXZ": partial(_streams, partial(lzma.LZMADecompressor, lzma.FORMAT_XZ), padded=True),
    b"\x28\xb5\x2f\xfd": partial(_streams, _zstd),
    # A frame to skip can come first.
    **{bytes([0x50 + i]) + b"\x2a\x4d\x18": partial(_streams, _zstd) for i in range(16)},
}


def lacks_its_closing_block(data: bytes) -> bool:
    """Whether this is bgzip's format, without the empty block that marks its end."""
    is_bgzip = data.startswith(b"\x1f\x8b\x08\x04") and data[12:14] == b"BC"
    return is_bgzip and not data.rstrip(b"\0").endswith(_BGZIP_END.rstrip(b"\0"))
