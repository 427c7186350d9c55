"""The bytes of a file or of standard input, unpacked as they are read."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from effdf.errors import EffdfError
from effdf.reading import limits
from effdf.reading.formats.detection import SIGNATURE_BYTES, identify, identify_archive
from effdf.reading.progress import Progress
from effdf.reading.source import notify

UNPACKERS: dict[str, Callable[[Any], Any]] = {"gzip": gzip.open, "bz2": bz2.open, "xz": lzma.open}
MAX_LAYERS = 3
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_CLUTTER = re.compile(r"/$|^__MACOSX/|(^|/)\.[^/]*$")
_PAPERS = re.compile(r"(^|/)(read_?me|licen[cs]e)[^/]*$|\.(pdf|md|docx?|html?|rtf)$", re.IGNORECASE)


class _Watched(io.RawIOBase):
    """A stream that reports its position after each read.

    `fault` says what a failure means. `size` is 0 for a stream that can only be read in order.
    """

    def __init__(self, stream: Any, watch: Callable[[int], None], fault: str, size: int) -> None:
        self._stream, self._watch, self._fault, self.size = stream, watch, fault, size
        self._position: int = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self.size > 0

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = 0) -> int:
        self._position = int(self._stream.seek(offset, whence))
        return self._position

    def readinto(self, buffer: Any) -> int:
        try:
            count: int = self._stream.readinto(buffer)
        except _DAMAGE as error:
            raise EffdfError(f"{self._fault}: {error}") from None
        self._position += count
        self._watch(self._position)
        return count


def _open(path: str, stack: ExitStack) -> _Watched:
    stream: Any
    if path == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise EffdfError("name a file, or pipe one to standard input")
        stream, size = sys.stdin.buffer, 0
    else:
        try:
            stream = stack.enter_context(Path(path).open("rb"))  # noqa: SIM115
        except OSError as error:
            raise EffdfError(f"cannot read {path}: {error.strerror}") from None
        size = os.fstat(stream.fileno()).st_size
    progress = Progress(size)
    stack.callback(progress.clear)
    return _Watched(stream, progress.show, f"cannot read {path}", size if stream.seekable() else 0)


def _seekable(stream: Any, stack: ExitStack) -> Any:
    """Binary formats are not read from start to end, so a pipe goes to a temporary file."""
    if stream.seekable():
        return stream
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    while block := stream.read(2**22):
        copy.write(block)
        if copy.tell() > limits.MAX_COPY:
            raise EffdfError(
                f"a binary file that is piped or packed has a limit of {limits.MAX_COPY >> 30} "
                "GiB: name the unpacked file"
            )
    progress = Progress(size := copy.tell())
    stack.callback(progress.clear)
    copy.seek(0)
    return io.BufferedReader(_Watched(copy, progress.show, "cannot read a temporary file", size))


def _only_table(archive: zipfile.ZipFile) -> str:
    names = [name for name in archive.namelist() if not _CLUTTER.search(name)]
    tables = [name for name in names if not _PAPERS.search(name)] or names
    if len(tables) != 1:
        raise EffdfError(
            f"the zip archive must hold one table, but has {len(tables)} files {tables!s:.300}: "
            "unpack it, and name the one that you need"
        )
    if len(names) > 1:
        notify(f"From the zip archive, {tables[0]!r} is read.")
    return tables[0]


def _from_zip(stream: Any, stack: ExitStack) -> tuple[str, Any]:
    """Open a zip archive as a workbook if it is one, and otherwise open its only table."""
    try:
        archive = stack.enter_context(zipfile.ZipFile(stream))
        if kind := identify_archive(archive.namelist()):
            return kind, stream
        member = archive.getinfo(_only_table(archive))
        limits.check_ratio(member.file_size, member.compress_size)
        if member.flag_bits & 1:
            raise EffdfError("the zip archive has a password: unpack it first")
        return "zip", stack.enter_context(archive.open(member))
    except NotImplementedError as error:
        raise EffdfError(f"the zip archive cannot be read ({error}): unpack it first") from None
    except (*_DAMAGE, UnicodeError) as error:
        raise EffdfError(f"the file is a damaged zip archive or workbook: {error}") from None


@contextmanager
def open_stream(path: str) -> Iterator[tuple[str, Any]]:
    """Open a file and identify its format from its content, whatever its name is."""
    with ExitStack() as stack:
        raw = packed = _open(path, stack)
        for _ in range(MAX_LAYERS + 1):
            stream: Any = io.BufferedReader(raw, 2**16)
            kind = identify(stream.peek()[:SIGNATURE_BYTES])
            if kind in UNPACKERS:
                stream = stack.enter_context(UNPACKERS[kind](stream))
            elif kind == "zip":
                kind, stream = _from_zip(_seekable(stream, stack), stack)
            if kind not in (*UNPACKERS, "zip"):
                yield kind, stream if kind == "text" else _seekable(stream, stack)
                return
            raw = _Watched(
                stream,
                lambda unpacked: limits.check_ratio(unpacked, packed.tell(), packed.size),
                f"the {kind} file is damaged",
                size=0,
            )
        raise EffdfError(f"the file is packed more than {MAX_LAYERS} times: unpack it first")
