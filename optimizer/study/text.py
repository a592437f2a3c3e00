"""Users' files as text: the one place that opens, limits and decodes them."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from govopt.objectives.framework.errors import InputError, at

MEGABYTE = 1_000_000
TOML_LIMIT = 1 * MEGABYTE

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Bytes from C0 up are letters in both Windows code pages.
_WORD = re.compile(rb"[A-Za-z\xc0-\xff]+")


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's content, refused without reading on once it passes `limit` bytes."""
    try:
        if path.is_dir():
            raise InputError("this is a folder, not a file.")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError("there is no such file.") from None
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}.") from None
    if len(data) > limit:
        raise InputError(f"the file is larger than {limit // MEGABYTE} MB, which is the limit.")
    return data


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text with "\\n" line ends, from UTF-8, UTF-16 or Windows-1251 or 1252."""
    encoding = encoding or _encoding(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f'there is no text encoding "{encoding}". Try utf-8, cp1251 or cp1252.') from None
    except UnicodeError:
        raise InputError(f"the file is not {encoding} text. Save it as UTF-8.") from None
    if "\0" in text:
        raise InputError("this is not a text file.")
    # Old Windows tools end a file with Ctrl-Z.
    return re.sub(r"\r\r?\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a")


def read_toml(path: Path) -> dict[str, Any]:
    with at(path):
        text = decode(read_bytes(path, TOML_LIMIT))
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"this is not valid TOML: {error}.{_toml_hint(text, str(error))}") from None
        except (RecursionError, ValueError):
            raise InputError("this is not valid TOML: a value is too long or too deeply nested.") from None


def _toml_hint(text: str, message: str) -> str:
    """The line at fault and, for the slips that word processors and other locales cause, the cure."""
    place = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    cures = {
        r"=\s*-?\d+,\d": " Write decimals with a point.",
        r"[“”„‘’«»]": ' Use straight quotes (").',
        r"[\u00a0\u202f\u200b]": " It holds a no-break or zero-width space: retype its spaces.",
        r'"[^"]*\\': " Put text with backslashes in single quotes.",
    }
    return f" The line reads: {line.strip()[:80]}" + next((c for slip, c in cures.items() if re.search(slip, line)), "")


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > min(len(data), 2000) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        # Text in a code page hardly ever forms a UTF-8 letter by chance.
        lenient = data.decode("utf-8", errors="replace")
        if b"\0" not in data and len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)) >= lenient.count("\ufffd"):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"line {line} has a byte that is not UTF-8, as the rest is. Retype that line.") from None
        return _code_page(data)
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Cyrillic words are high bytes throughout, while Western words have an accent here and there."""
    if b"\0" in data:
        raise InputError("this is not a text file.")
    words = [word for word in _WORD.findall(data) if not word.isascii()]
    cyrillic = sum(len(word) > 1 and min(word) >= 0xC0 for word in words)
    western = sum(min(word) < 0xC0 for word in words)
    if cyrillic != western:
        return "cp1251" if cyrillic > western else "cp1252"
    if not words:
        return "cp1252"
    line = data.count(b"\n", 0, data.index(words[0])) + 1
    readings = " or ".join(f'"{words[0].decode(page)}" ({page})' for page in ("cp1251", "cp1252"))
    raise InputError(f"line {line} could read {readings}. Save the file as UTF-8, or for a table give --encoding.")
