"""From bytes to text or a workbook: unpacking, within limits, and decoding."""

import codecs
import gzip
import io
import lzma
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterable

from rruc.errors import Fault, InputError, TooLargeError
from rruc.formats.log import Log, listing, quoted

MAX_BYTES = 128 * 2**20
MAX_MEMBERS = 10_000
MAX_ROWS = 1_100_000
MAX_COLUMNS = 2_000
MAX_CELLS = 30_000_000

ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)
_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_DIRECTORY_ENTRY = b"PK\x01\x02"
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook; save it as plain .xlsx or CSV",
    b"%PDF-": "a PDF, not a table or JSON",
    _GZIP: "compressed twice; unpack it once",
}
# UTF-32's little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_CODE_PAGES = ("idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape")


def refusal(detail: str, row: int | None = None) -> InputError:
    return InputError([Fault(detail, row=row)])


def check_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise TooLargeError([Fault(f"the file has more than {limit:,} {what}, which is the limit")])


def open_source(data: bytes, encoding: str | None, log: Log) -> str | zipfile.ZipFile:
    """A file's text, or the archive of an xlsx workbook or of RTS-GMLC's SourceData."""
    check_limit(len(data), MAX_BYTES, "bytes")
    try:
        content = _unpacked(data)
    except InputError:
        raise
    except ARCHIVE_ERRORS as error:
        raise refusal(f"the compressed file is damaged, cut short or locked: {quoted(str(error))}") from None
    if isinstance(content, zipfile.ZipFile):
        return content
    for magic, what in _UNREADABLE.items():
        if content.startswith(magic):
            raise refusal(f"the file is {what}")
    text = _decoded(content, encoding, log).lstrip("\ufeff").rstrip("\x1a")
    if not text or text.isspace():
        raise refusal("the file is empty")
    if text.startswith("```"):  # pasted from Markdown; the first line stays, so that rows keep their numbers
        text = re.sub(r"\A```\w*", "", text).rstrip().removesuffix("```")
    return text


def is_json(source: object) -> bool:
    return isinstance(source, str) and bool(re.match(r'\s*(\{|\[\s*[\[{"\]]|//|/\*)', source))


def spelt_alike(name: str) -> str:
    """A path in an archive, whichever system wrote it."""
    return posixpath.normpath(name.replace("\\", "/")).lower()


def source_folders(names: Iterable[str]) -> list[str]:
    """The folders that hold the two tables by which RTS-GMLC's SourceData is known."""
    paths = {posixpath.split(spelt_alike(name)) for name in names}
    return sorted(folder for folder, name in paths if name == "bus.csv" and (folder, "gen.csv") in paths)


def _unpacked(data: bytes) -> bytes | zipfile.ZipFile:
    if data.startswith(_GZIP):
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
        check_limit(len(data), MAX_BYTES, "bytes once unpacked")
    if not data.startswith(_ZIP):
        return data
    archive = _archive(data)
    names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
    if "[Content_Types].xml" in names or source_folders(names):
        return archive
    if "mimetype" in names:
        raise refusal("the file is an OpenDocument spreadsheet; save it as .xlsx or CSV")
    if len(names) != 1:
        held = f"this holds {len(names)}: {listing(names)}"
        raise refusal(f"a zip archive must hold one file, or RTS-GMLC's bus.csv and gen.csv, and {held}")
    inner = archive.read(names[0])
    return _archive(inner) if inner.startswith(_ZIP) else inner


def _archive(data: bytes) -> zipfile.ZipFile:
    check_limit(data.count(_DIRECTORY_ENTRY), MAX_MEMBERS, "members")  # listing millions would take long
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.infolist()
    check_limit(sum(member.file_size for member in members), MAX_BYTES, "bytes once unpacked")
    for member in members:
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise refusal("the zip archive uses an unusual compression; pack it again with deflate")
        # A size may be false. Read in pieces, zipfile stops at the stated size and then fails the checksum.
        with archive.open(member) as stream:
            while stream.read(2**20):
                pass
    return archive


def _decoded(data: bytes, encoding: str | None, log: Log) -> str:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    head = data[:200]
    if marked is None and 4 * head.count(0) > len(head):
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    codec = marked or _code_page(encoding) or "utf-8"
    try:
        return data.decode(codec)
    except UnicodeError as error:
        if marked or encoding:
            raise refusal(f"the file is not valid {codec} text: {error}") from None
    return _legacy_text(data, log)


def _code_page(encoding: str | None) -> str | None:
    if encoding is None:
        return None
    try:
        if codecs.lookup(encoding).name not in _NOT_CODE_PAGES and "a".encode(encoding):
            return encoding
    except (LookupError, ValueError):
        pass
    raise refusal(f"the encoding {quoted(encoding)} is not known; give one such as cp1252 or shift_jis")


def _legacy_text(data: bytes, log: Log) -> str:
    mixed = data.decode("utf-8", "surrogateescape")
    if re.search("[\x80-\ud7ff]", mixed) and not re.search("[\udc80-\udcff]{2}", mixed):
        line = re.split("[\udc80-\udcff]", mixed, maxsplit=1)[0].count("\n") + 1
        raise refusal(f"line {line} is not UTF-8, as others are; retype it, or set the option encoding")
    # Western text has its accents one or two at a time, and detectors take short samples of it for others.
    if not re.search(rb"[\x80-\xff]{4}|[\x00\x81\x8d\x8f\x90\x9d]", data):
        log.note(
            "assumed", "the file is not UTF-8 and was read as Windows-1252; the option encoding overrides"
        )
        return data.decode("cp1252")
    from charset_normalizer import from_bytes

    guess = from_bytes(data[:100_000]).best()
    if guess is None:
        raise refusal("the file is neither text nor an xlsx workbook")
    raise refusal(
        f"the file is neither UTF-8 nor Windows-1252; save it as UTF-8, or set the option encoding "
        f"(it may be {guess.encoding})"
    )
