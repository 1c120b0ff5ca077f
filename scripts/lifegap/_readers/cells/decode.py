"""From a path to bytes, and from bytes to text."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import unicodedata
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lifegap._errors import InputError
from lifegap._readers import limits
from lifegap._readers.findings import ReadLog
from lifegap._readers.hints import Hint, RefusalError

WEB_PAGE = r"(?is)<(!doctype html|html|head|body|script|table|meta|!--|\?xml.{0,500}<html)"
_PACKINGS: dict[str, tuple[bytes, Callable[..., Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9]1AY", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
# UTF-32 comes first, since its little-endian mark begins like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = {"cp1252": "Windows-1252", "mac_roman": "Mac Roman", "cp850": "DOS 850"}
_OTHER_PAGES = [f"cp{n}" for n in (1250, 1251, 1252, 1253, 1254, 1257, 932, 949, 950)] + ["gbk"]
_SCRIPTS = {
    "cp1250": "central European",
    "cp1251": "Cyrillic",
    "cp1257": "Baltic",
    "cp1253": "Greek",
}
_USUAL_SIGNS = set("äåæàáâãçèéêëìíîïñóôõöøúùûüßœ\N{NO-BREAK SPACE}©€£°–—‘’“”«»")


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file, unpacked if it is compressed."""
    try:
        if not path.is_file():
            fault = "this is a folder or a device" if path.exists() else "there is no such file"
            raise InputError(f"{path}: {fault}. Check the path.")
        if path.stat().st_size > limit:
            raise InputError(f"{path}: the file is over the limit of {limit / 1e6:g} MB.")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read ({error.strerror}).") from None
    return decompressed(content, str(path), min(limit, limits.UNPACKED_BYTES))


def decompressed(content: bytes, name: str, limit: int) -> bytes:
    """Undo gzip, bzip2 or xz, and stop at the limit. Other content is left as it is."""
    kind = next((kind for kind, (mark, _) in _PACKINGS.items() if re.match(mark, content)), None)
    if kind is None:
        return content
    try:
        with _PACKINGS[kind][1](io.BytesIO(content)) as stream:
            unpacked: bytes = stream.read(limit + 1)
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise InputError(
            f"{name}: the {kind} file is damaged or cut off. Fetch it again."
        ) from None
    if len(unpacked) > limit:
        raise too_large(name, limit)
    return unpacked


def too_large(name: str, limit: int) -> InputError:
    return InputError(f"{name}: unpacked, the file is over the limit of {limit / 1e6:g} MB.")


def decode(
    content: bytes, name: str, encoding: str | None = None, usual: str = "cp1252"
) -> tuple[str, str | None]:
    """The text with Unix line ends, and the name of its encoding if that had to be inferred.

    The `usual` code page is preferred to others that make words as well.
    """
    inferred = None
    encoding = encoding or wide_encoding(content)
    if not encoding and len(re.findall(rb"[\x01-\x08]", content[:5000])) > 5:
        raise InputError(
            f"{name}: this is not text, nor in a format that is known. Save it as CSV."
        )
    try:
        text = content.decode(encoding or "utf-8")
    except (ValueError, LookupError):
        if encoding:
            raise InputError(
                f"{name}: the file cannot be read as {encoding}. Save it as UTF-8."
            ) from None
        text, inferred = _decode_legacy(content, name, usual)
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n")
    text = text.replace("\r", "\n").rstrip("\x1a\0")
    return unicodedata.normalize("NFC", text.replace("\0", "")), inferred


def decode_data(
    content: bytes, name: str, encoding: str | None, findings: ReadLog, usual: str = "cp1252"
) -> str:
    """The text of a data file, with a note if its encoding had to be inferred."""
    text, inferred = decode(content, name, encoding, usual)
    if inferred:
        findings.note(f"The text is read as {inferred}; if labels look wrong, set `encoding`.")
    return text


def wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, if a file's first bytes show one: by the mark, or by their zeros."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if head[offset::2].count(0) > len(head) / 4:
            return encoding
    return None


def _decode_legacy(content: bytes, name: str, usual: str) -> tuple[str, str]:
    patched = content.decode("utf-8", "surrogateescape")
    strays = re.compile("[\udc80-\udcff]")
    if len(re.findall("[\xa0-\u017f]", patched)) > len(strays.findall(patched)):
        text = strays.sub(
            lambda byte: bytes([ord(byte[0]) % 256]).decode("cp1252", "replace"), patched
        )
        return text, "UTF-8 with some letters in Windows-1252"
    # Detectors go astray on a table of digits with a few accents, so they see the words alone,
    # and only if no Western code page makes ordinary words of them.
    words = dict.fromkeys(re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][@-~\x80-\xff]*", content))
    sample = b" ".join(list(words)[:2000])
    oddities = {page: _oddities(sample.decode(page, "replace")) for page in [usual, *_WESTERN]}
    best = min(oddities, key=oddities.__getitem__)
    if oddities[best] <= len(words) / 4:
        return content.decode(best, "replace"), _WESTERN[best]

    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_isolation=_OTHER_PAGES).best()
    if match is None or len(words) < 5:
        raise RefusalError(
            name,
            "the text is not UTF-8, and has too few words to tell its encoding. Save it as UTF-8.",
            [Hint({"encoding": page}, f"if it is {script}") for page, script in _SCRIPTS.items()],
        )
    return content.decode(match.encoding, "replace"), match.encoding


def _oddities(words: str) -> int:
    """Count signs of a wrong code page: rare characters, runs of accents, capitals within words."""
    rare = sum(not sign.isascii() and sign.lower() not in _USUAL_SIGNS for sign in words)
    odd = r"[^\x00-\x7f]{3}|[a-z][À-Þ]|[A-Za-z][©€£°‘“”«»][a-z]"
    return rare + len(re.findall(odd, words))
