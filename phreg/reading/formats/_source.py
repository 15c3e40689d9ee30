"""Opening a file: standard input, archives, and the encoding of its text."""

import bz2
import codecs
import contextlib
import gzip
import io
import lzma
import os
import re
import sys
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from typing import BinaryIO, Protocol, TypeAlias, cast

from phreg._arguments import shown
from phreg._errors import InvalidInputError, PhregError
from phreg.reading.layout._rows import LONGEST_LINE, end_outside_quotes

MOST_BYTES = 2_000_000_000
_CHUNK = 1 << 19
_DEEPEST = 3
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_AS_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_FOREIGN = {
    rb"\xd0\xcf\x11\xe0": "an old Excel workbook: save it as CSV or .xlsx",
    rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis": "an OpenDocument file: save it as CSV",
    rb"\$FL[23]@\(#\)": "an SPSS file: save it as CSV, or convert it with pyreadstat.read_sav",
    rb"HEADER RECORD\*{7}LIBV8": "a SAS transport file of version 8: save it as CSV or in version "
    "5, or convert it with pyreadstat.read_xport",
    rb"%PDF": "a PDF: save its table as CSV",
    rb"\x89PNG": "a picture, not a table",
    rb".{257}ustar[\0 ]": "a tar archive: unpack it",
    rb"\x28\xb5\x2f\xfd": "a Zstandard archive: unpack it",
    rb"7z\xbc\xaf": "a 7z archive: unpack it",
}
_NO_TABLE = re.compile(
    r"(?i)/$|(^|/)(__MACOSX/|\.|(readme|licen[cs]e|thumbs\.db)[^/]*$)|\.(md|pdf|html?|png|docx?)$"
)


class Readable(Protocol):
    """An open file, of text or of bytes."""

    def read(self, count: int, /) -> str | bytes: ...


File: TypeAlias = str | os.PathLike[str] | Readable


class Source:
    """A stream of bytes whose first ones, the `head`, have been looked at."""

    def __init__(self, stream: Readable) -> None:
        self._stream, self._size = stream, 0
        self.head = b""
        while len(self.head) < 4096 and (more := self._read(_CHUNK)):  # a pipe may give little
            self.head += more
        self._unread = self.head
        self.is_text_stream = isinstance(stream, io.TextIOBase)
        self.guessed_encoding = False

    def _read(self, count: int) -> bytes:
        data = self._stream.read(count)
        self._size += len(data)
        require_size(self._size)
        return data.encode(errors="replace") if isinstance(data, str) else bytes(data)

    def read(self, count: int) -> bytes:
        """The next bytes, as a file gives them."""
        data, self._unread = self._unread[:count], self._unread[count:]
        return data or self._read(count)

    def read_all(self, most: int = MOST_BYTES) -> bytes:
        """The rest, which must be within a limit."""
        whole = io.BytesIO()
        while whole.write(self.read(_CHUNK)):
            require_size(whole.tell(), most)
        return whole.getvalue()

    def whole(self, most: int = MOST_BYTES) -> BinaryIO:
        """All of it, to be read in any order. A file on a disk stays there."""
        file = self._stream
        if isinstance(file, io.BufferedReader) and file.seekable() and file.tell() == self._size:
            require_size(file.seek(0, os.SEEK_END), most)
            file.seek(0)
            return file
        return io.BytesIO(self.read_all(most))

    def chunks(self, encoding: str | None) -> Iterator[str]:
        """The text in pieces that end with a line and outside quotes. Any line end becomes LF."""
        pending = ""
        newlines = io.IncrementalNewlineDecoder(None, translate=True)
        for text in self._decoded(encoding):
            start = pending.rfind("\n") + 1  # no other line can be longer than one piece
            pending += newlines.decode(text).replace("\ufeff", "")
            if (
                len(pending) - start > LONGEST_LINE
                and "\n" not in pending[start:][: LONGEST_LINE + 1]
            ):
                raise InvalidInputError(
                    f"a line has over {LONGEST_LINE:,} characters: use one a row"
                )
            end = pending.rfind("\n") + 1
            closed = end_outside_quotes(pending, end)
            if end - closed <= LONGEST_LINE:  # or else the open quote is a stray one
                end = closed
            if end:
                yield pending[:end]
                pending = pending[end:]
        if pending := (pending + newlines.decode("", final=True)).rstrip("\x1a"):
            yield pending.removesuffix("\n") + "\n"

    def _decoded(self, encoding: str | None) -> Iterator[str]:
        name = "utf-8" if self.is_text_stream else encoding or _marked_encoding(self.head)
        try:
            "".encode(name or "utf-8")  # which refuses a codec that is not for text
            errors = "strict" if name else "surrogateescape"
            decoder = codecs.getincrementaldecoder(name or "utf-8")(errors)
        except (LookupError, ValueError):
            raise InvalidInputError(f"{shown(encoding)} is not a known encoding") from None
        while True:
            data = self.read(_CHUNK)
            try:
                text = decoder.decode(data, final=not data).rstrip("\0")
            except UnicodeError as error:
                raise InvalidInputError(
                    f"the file is not {name} ({error}): pass encoding="
                ) from None
            if not text.isascii() and _NOT_UTF8.search(text):
                # Numbers read the same in every legacy code page; only names can differ.
                text, self.guessed_encoding = text.translate(_AS_WINDOWS), True
            if "\0" in text:
                raise InvalidInputError("the file has NUL bytes, so it is not text: save it as CSV")
            yield text
            if not data:
                return


def _marked_encoding(head: bytes) -> str | None:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    even, odd = head[:2000:2].count(0), head[1:2000:2].count(0)
    if max(even, odd) > len(head[:2000]) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def require_size(size: int, most: int = MOST_BYTES) -> None:
    """Refuse a file past the limit."""
    if size > most:
        raise InvalidInputError(
            f"the file is too large: the limit is {most // 10**6:,} MB, unpacked"
        )


@contextlib.contextmanager
def opened(file: File) -> Iterator[Source]:
    """A path, "-" for standard input, or an open file, unpacked. Errors in the block name it."""
    if isinstance(file, str | os.PathLike):
        name = "standard input" if file == "-" else os.fsdecode(file)
    elif hasattr(file, "read"):
        name = "the data"
    else:
        raise InvalidInputError(f"{shown(file)} is no path, open file or data frame")
    try:
        with contextlib.ExitStack() as stack:
            yield _unpacked(Source(_stream(file, stack)), stack)
    except (OSError, EOFError, UnicodeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as e:
        reason = getattr(e, "strerror", None) or e
        raise InvalidInputError(f"{name} cannot be read: {reason}") from None
    except InvalidInputError as error:
        raise InvalidInputError(f"{name}: {error}") from None


@contextlib.contextmanager
def damage_reported(fault: str) -> Iterator[None]:
    """Around another library's reader, which a broken file can make raise anything."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, encodings and old versions
            yield
    except (PhregError, MemoryError):
        raise
    except Exception as error:
        raise InvalidInputError(f"{fault}: {error!r}") from None


def _stream(file: File, stack: contextlib.ExitStack) -> Readable:
    if not isinstance(file, str | os.PathLike):
        return file
    if file == "-":
        return getattr(sys.stdin, "buffer", sys.stdin)
    if "\0" in os.fsdecode(file):
        raise FileNotFoundError("no such file")
    stream = stack.enter_context(open(file, "rb"))  # noqa: SIM115
    require_size(os.fstat(stream.fileno()).st_size)
    return stream


def _unpacked(source: Source, stack: contextlib.ExitStack) -> Source:
    """What is inside any archives. A workbook is a zip archive too, and stays whole."""
    for _ in range(_DEEPEST + 1):
        for mark, advice in _FOREIGN.items():
            if re.match(mark, source.head, re.S):
                raise InvalidInputError(f"this is {advice}")
        packed = cast(BinaryIO, source)
        if source.head.startswith(b"\x1f\x8b"):
            source = Source(gzip.GzipFile(fileobj=packed))
        elif re.match(rb"BZh[1-9](1AY&SY|\x17rE8P)", source.head):
            source = Source(bz2.BZ2File(packed))
        elif source.head.startswith(b"\xfd7zXZ"):
            source = Source(lzma.LZMAFile(packed))  # noqa: SIM115
        elif source.head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            whole = source.whole()
            if (member := _only_table(whole, stack)) is None:
                whole.seek(0)
                return Source(whole)
            source = Source(member)
        else:
            return source
    raise InvalidInputError(f"archives are nested more than {_DEEPEST} deep: unpack them")


def _only_table(whole: BinaryIO, stack: contextlib.ExitStack) -> Readable | None:
    """The one data file in a zip archive, or None if the archive is a workbook."""
    try:
        archive = stack.enter_context(zipfile.ZipFile(whole))
        if "[Content_Types].xml" in archive.namelist():
            return None
        tables = [entry for entry in archive.infolist() if not _NO_TABLE.search(entry.filename)]
        if len(tables) == 1:
            return stack.enter_context(archive.open(tables[0]))
    except (zipfile.BadZipFile, RuntimeError, ValueError, OverflowError) as error:
        raise InvalidInputError(f"this is no sound .xlsx workbook or zip file: {error}") from None
    names = shown([entry.filename for entry in tables])[1:-1] or "no table"
    raise InvalidInputError(f"the archive must hold one table, but has {names}: unpack it")
