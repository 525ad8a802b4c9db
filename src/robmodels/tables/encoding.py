"""Text in any encoding to UTF-8."""

import codecs
import re
import unicodedata

import numpy as np

from robmodels.base.errors import DataWarning, RobmodelsError, warn
from robmodels.tables.source import Content

_BYTE_ORDER_MARKS = {  # UTF-32's mark starts with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
_CONTROL_BYTE = re.compile(rb"[\x01-\x08\x0e-\x19]")
# In East Asian code pages a character's later bytes may be ASCII: @ to ~, or GB 18030's digits.
_WORD = re.compile(rb"(?:(?:[\x81-\xfe][0-9]){2}|[@-~\x80-\xff])+")
# Western and Central European Windows give these the same bytes, so either reading is right.
_SHARED_SYMBOLS = re.compile("[µ°±€‰§©®«»·–—‘’“”„…\xa0]")
_SHARED_LETTERS = re.compile("[A-Za-z]?[äöüßáéíóúâîôëçÄÖÜÁÉÍÓÚÂÎÔËÇ]{1,2}[A-Za-z]?")
_BYTES_EXAMINED = 4096
_END_OF_FILE = b"\x1a"  # as DOS programs mark it


def as_utf8(content: Content, encoding: str | None) -> tuple[Content, bool]:
    """``content`` itself if it needs no change, and whether it is all ASCII."""
    if encoding is None and _is_plain_ascii(content):
        return content, True
    data = original = bytes(content)
    encoding = encoding or _marked_encoding(data)
    if encoding or not data.isascii():
        text = _decoded(data, encoding) if encoding else _decoded_unmarked(data)
        # Composed, so that one level typed on two systems stays one level.
        data = unicodedata.normalize("NFC", text.replace("\ufeff", "")).encode(errors="replace")
    _refuse_binary(data)
    data = data.removesuffix(_END_OF_FILE)
    return content if data == original else data, data.isascii()


def _is_plain_ascii(content: Content) -> bool:
    # Read as signed bytes, zero and everything beyond ASCII are below 1.
    lowest = np.frombuffer(content, dtype=np.int8).min(initial=1)
    controls = _CONTROL_BYTE.search(content, 0, _BYTES_EXAMINED)
    return bool(lowest > 0) and not controls and content[-1:] != _END_OF_FILE


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Digits and separators in UTF-16 leave every other byte zero.
    start = data[:_BYTES_EXAMINED]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(data: bytes) -> None:
    if b"\0" in data or _CONTROL_BYTE.search(data, 0, _BYTES_EXAMINED):
        found = re.search(rb"[\x00-\x08\x0e-\x19]", data)
        line = data.count(b"\n", 0, found.start() if found else 0) + 1
        raise RobmodelsError(
            f"Line {line} holds binary data, so it is neither plain text nor in another format "
            "that read_table knows; save the table as CSV."
        )


def _decoded(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise RobmodelsError(
            f"Line {line} is not valid {encoding}; pass the encoding= that it was saved in."
        ) from None


def _decoded_unmarked(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    _refuse_binary(data)
    words = [word for word in dict.fromkeys(_WORD.findall(data)) if not word.isascii()]
    as_unicode = data.decode(errors="replace")
    invalid = as_unicode.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_unicode)) > 2 * invalid:
        raise RobmodelsError(
            f"It is mostly UTF-8, but line {line} is not; retype that line, or pass encoding=."
        )
    doubtful = [word for word in words if not _is_plainly_western(word)]
    code_page = _likeliest_code_page(data, words) if doubtful else "cp1252"
    if code_page is None:
        raise RobmodelsError(
            f"Line {line} is not UTF-8 and its code page cannot be told; "
            "pass encoding=, such as encoding='cp1252'."
        )
    if doubtful:
        warn(
            f"The file does not state its encoding. It was read as {code_page}, which gives "
            f"{doubtful[0].decode(code_page, 'replace')!r}; pass encoding={code_page!r} "
            "if that is right, or else the code page it was saved in.",
            DataWarning,
        )
    return _decoded(data, code_page)


def _is_plainly_western(word: bytes) -> bool:
    text = _SHARED_SYMBOLS.sub(" ", word.decode("cp1252", "replace"))
    return _has_latin_shape(text.encode("cp1252", "ignore")) and (
        _SHARED_LETTERS.sub("", text).isascii()
    )


def _has_latin_shape(word: bytes) -> bool:
    """Accents are scattered among plain letters; other scripts are high bytes throughout."""
    return word.isascii() or (
        re.search(rb"[A-Za-z]", word) is not None and not re.search(rb"[\x80-\xff]{3}", word)
    )


def _likeliest_code_page(data: bytes, words: list[bytes]) -> str | None:
    from charset_normalizer import from_bytes

    latin = sum(len(word) == 1 or _has_latin_shape(word) for word in words) > len(words) / 2
    # A few accented names are too little for a detector, and Western is much the commonest.
    candidates = ["cp1252", "cp1250"] if latin else []
    candidates += [m.encoding for m in from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES)]
    return next((page for page in candidates if "\ufffd" not in data.decode(page, "replace")), None)
