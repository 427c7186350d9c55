"""Decoding text as people's programs save it."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from effdf.errors import EffdfError
from effdf.keywords import option
from effdf.reading.source import notify

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
NOT_TEXT = "the file is not text, nor in another format that effdf knows: save the table as CSV"


def _declared(raw: bytes) -> str | None:
    """Work out the encoding from a byte-order mark, or from the zero bytes of UTF-16."""
    for mark, name in MARKS.items():
        if raw.startswith(mark):
            return name
    head = raw[:1000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < len(head) / 100:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _stated(encoding: str, declared: str | None) -> str:
    try:
        "".encode(encoding)  # refuses codecs such as hex, too
    except (LookupError, UnicodeError):
        raise EffdfError(f"{option('encoding', encoding)} is not a known encoding") from None
    name = codecs.lookup(encoding).name
    if name in ("utf-16", "utf-32"):  # which leave the order of the bytes open
        return declared if declared and declared.startswith(name) else f"{name}-le"
    return encoding


def _fallback(raw: bytes, line: int, was_ascii: bool) -> str:
    """Choose an encoding for text that has no byte-order mark and is not valid UTF-8."""
    if b"\0" in raw:
        raise EffdfError(NOT_TEXT)
    loosely = raw.decode(errors="replace")
    if not was_ascii or len(re.findall("[^\0-\x7f]", loosely)) > 2 * loosely.count("\ufffd"):
        raise EffdfError(
            f"line {line} is not UTF-8, unlike the rest: mend it, or give {option('encoding')}"
        )
    notify(
        f"Line {line} is not UTF-8, so the file was read as Windows-1252. "
        f"If letters look wrong, name its code page with {option('encoding')}."
    )
    return "cp1252"


def decode_blocks(blocks: Iterable[bytes], encoding: str | None = None) -> Iterator[str]:
    """Decode consecutive blocks of one file, of which none is empty."""
    blocks = iter(blocks)
    first = next(blocks, b"")
    encoding = _stated(encoding, _declared(first)) if encoding else _declared(first)
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
    lines, was_ascii = 0, True
    for raw in chain([first], blocks, [b""]):
        text = None
        while text is None:
            try:
                text = decoder.decode(raw, final=not raw)
            except UnicodeDecodeError as error:
                line = lines + error.object.count(b"\n", 0, error.start) + 1
                if encoding:
                    raise EffdfError(
                        f"line {line} is not valid {encoding}: name the file's code page with "
                        + option("encoding")
                    ) from None
                raw, encoding = error.object, _fallback(error.object, line, was_ascii)
                decoder = codecs.getincrementaldecoder(encoding)()
        yield text if lines else text.lstrip("\ufeff")
        lines, was_ascii = lines + text.count("\n"), was_ascii and text.isascii()


def decode(raw: bytes) -> str:
    """Decode a small file. Fall back to Windows-1252, with a notice, if it is not Unicode."""
    return "".join(decode_blocks([raw]))
