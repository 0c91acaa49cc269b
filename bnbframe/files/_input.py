"""Reading a file of limited size, as bytes or as text in whatever encoding it has."""

import codecs
import gzip
import io
import os
import re
import warnings
import zlib

from bnbframe._errors import BnbWarning, InputError
from bnbframe.files._output import FilePath

MAX_BYTES = 200_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WESTERN = "cp1252"
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
_HANJA = re.compile("[\u4e00-\u9fff\uf900-\ufaff]")
_SAMPLE = 4096


def read_text(path: FilePath, *, encoding: str | None = None) -> str:
    r"""Read a text file of at most 200 MB, with every kind of line end turned into ``"\n"``.

    Parameters
    ----------
    path
        The file.
    encoding
        By default UTF-8, UTF-16 and UTF-32 are recognised. Anything else is taken for the
        likeliest legacy code page, with a `BnbWarning` that names it.

    Raises
    ------
    InputError
        If the file is missing, unreadable, too large or not text.
    """
    return decode(read_bytes(path), os.fspath(path), encoding)


def read_bytes(path: FilePath) -> bytes:
    """Read a file or a pipe, unless it is over the limit."""
    name = os.fspath(path)
    if os.path.isdir(path):
        raise InputError(f"cannot read {name}: it is a folder. Name a file.")
    try:
        with open(path, "rb") as file:
            check_size(name, os.fstat(file.fileno()).st_size)
            data = file.read(MAX_BYTES + 1)  # a pipe does not tell its size
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from error
    check_size(name, len(data))
    return data


def unpack(data: bytes, name: str) -> bytes:
    """Return the content of a gzipped file, of which no more than the limit is unpacked. Others pass."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name} is a damaged or incomplete gzip file ({error}). Copy it again.") from None
    check_size(f"{name}, once unpacked,", len(content))
    return content


def check_size(name: str, size: int) -> None:
    """Refuse content of more than `MAX_BYTES`."""
    if size > MAX_BYTES:
        raise InputError(f"{name} holds more than the limit of {MAX_BYTES // 10**6} MB")


def decode(data: bytes, name: str, encoding: str | None) -> str:
    """Turn the bytes of the file ``name`` into text."""
    chosen = encoding or _unicode_encoding(data) or _code_page(data, name)
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InputError(f"{chosen!r} is not a known encoding. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeDecodeError as error:
        line = len(data[: error.start + 1].splitlines())
        raise InputError(
            f"{name}, line {line}: byte {data[error.start]:#04x} is not {chosen} text. "
            "Name the file's encoding with --encoding."
        ) from None
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 of digits and Latin letters has a zero in every other byte.
    even, odd = data[0:_SAMPLE:2], data[1:_SAMPLE:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) - low.count(0) > len(high) / 2:
            return encoding
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _code_page(data: bytes, name: str) -> str:
    """Choose a legacy code page. They all agree on digits, so only words are at stake."""
    if len(re.findall(rb"[\x00-\x08]", data[:_SAMPLE])) > len(data[:_SAMPLE]) / 50:
        raise InputError(f"{name} is not a text file")
    number, line = next((n, line) for n, line in enumerate(data.splitlines(), 1) if not _is_utf8(line))
    encoding = _likeliest_code_page(data)
    word = next(word for word in re.split(rb"[,;\t]", line) if not _is_utf8(word))
    warnings.warn(
        f"{name} is not UTF-8. It was read as {encoding}, which gives "
        f"{word.decode(encoding, 'replace')[:40]!r} on line {number}. If that is wrong, use --encoding.",
        BnbWarning,
        stacklevel=2,
    )
    return encoding


def _is_utf8(data: bytes) -> bool:
    return data.decode("utf-8", "ignore").encode() == data


def _likeliest_code_page(data: bytes) -> str:
    # Western text has an accent or a micro sign here and there, too few for statistics.
    # Other scripts come in runs.
    if not re.search(rb"[\x80-\xff]{3}", data) and "\ufffd" not in data.decode(_WESTERN, "replace"):
        return _WESTERN
    from charset_normalizer import from_bytes

    words = b" ".join(word for word in re.split(rb"[,;\t\r\n]", data) if not word.isascii())
    matches = from_bytes(words, cp_isolation=[_WESTERN, *_CODE_PAGES])
    # Most pairs of bytes are valid in cp949, but Korean is seldom written in Chinese characters.
    likely = (match for match in matches if match.encoding != "cp949" or not _HANJA.search(str(match)))
    return next((match.encoding for match in likely), _WESTERN)
