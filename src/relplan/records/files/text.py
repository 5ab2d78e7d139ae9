"""Text in any encoding and with any line ends, turned into UTF-8 with plain newlines."""

import codecs
import re
from dataclasses import dataclass

from relplan.errors import InputError
from relplan.records.files.code_pages import is_other_script, likely_code_pages

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]{0,80}?encoding\s*=\s*["']([\w.-]+)["']""")


@dataclass(frozen=True)
class Text:
    """A file's text as UTF-8, and the encoding that it came in."""

    utf8: bytes
    encoding: str
    warnings: tuple[str, ...] = ()


def is_encoding(name: str) -> bool:
    """Whether this names a character set, and not one of Python's other codecs."""
    try:
        "a".encode(name)
        return not re.search("escape|idna|punycode|utf-7", codecs.lookup(name).name)
    except (LookupError, ValueError):
        return False


def decode(
    data: bytes, source: str, encoding: str | None = None, export_as: str = "UTF-8 text"
) -> Text:
    """Decode by the byte-order mark, else as UTF-8, else as `encoding` or the likeliest code page.

    Valid UTF-8 outranks a named code page: text in a code page is almost never valid UTF-8,
    and a site's newer stations then need no mapping of their own. `export_as` is the cure for a
    file that is no text at all.
    """
    data, chosen = _marked(data)
    warnings: tuple[str, ...] = ()
    if chosen is None and b"\0" in data[:200] and (encoding or "").lower().startswith("utf"):
        chosen = encoding
    is_ascii = data.isascii()
    chosen = chosen or ("utf-8" if is_ascii else _declared(data, encoding))
    if chosen is None:
        chosen = _guess(data, source)
        warnings = (
            f"{source}: it isn't UTF-8, so it was read as {chosen}. If letters look wrong, "
            "save it as UTF-8, or name its code page in the mapping, as in `encoding: cp1251`.",
        )
    try:
        if chosen != "utf-8" or not is_ascii:
            data = data.decode(chosen).lstrip("\ufeff").encode()
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(
            f"{source}, line {line}: this isn't {chosen} text. The file is truncated, damaged or "
            "in another encoding: save it as UTF-8, or name its code page in the mapping, as in "
            "`encoding: cp932`."
        ) from None
    if b"\r" in data:
        data = _with_newlines(data)
    if (place := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, place) + 1
        raise InputError(
            f"{source}, line {line}: it holds zero bytes, so it is damaged, half written or not "
            f"text. Export it again as {export_as}."
        )
    return Text(data.removesuffix(b"\x1a"), chosen, warnings)


def _with_newlines(data: bytes) -> bytes:
    plain = data.replace(b"\r\n", b"\n")
    # Windows text written twice through a text stream ends its lines in CR CR LF.
    return plain.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in plain else plain


def _marked(data: bytes) -> tuple[bytes, str | None]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data[len(mark) :], encoding
    # Unmarked UTF-16 shows in its zero bytes, which fall on every second place.
    even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) > len(data[:200]) / 4 > 8 * min(even, odd):
        return data, "utf-16-le" if odd > even else "utf-16-be"
    return data, None


def _declared(data: bytes, encoding: str | None) -> str | None:
    try:
        data.decode()
    except UnicodeDecodeError:
        found = _XML_DECLARATION.match(data)
        name = found[1].decode().lower() if found else ""
        if name in ("iso-8859-1", "latin1"):
            return "windows-1252"
        return name if is_encoding(name) and not name.startswith("utf") else encoding
    return "utf-8"


def _guess(data: bytes, source: str) -> str:
    pages = likely_code_pages(data)
    if len(pages) == 1:
        return pages[0]
    _refuse_broken_utf8(data, source)
    if pages or is_other_script(data):
        choices = " or ".join(
            f"`encoding: {page}`" for page in pages or ("gbk", "cp932", "cp950", "cp1251")
        )
        raise InputError(
            f"{source}: it isn't UTF-8, and its code page can't be told. Save it "
            f"as UTF-8, or name the code page in the mapping, as in {choices}."
        )
    return "windows-1252"


def _refuse_broken_utf8(data: bytes, source: str) -> None:
    """Windows-1252 would garble every good letter of UTF-8 that is cut or has a stray byte."""
    try:
        data.decode()
    except UnicodeDecodeError as error:
        readable = data.decode(errors="ignore")
        good_letters = len(readable) - len(readable.encode("ascii", "ignore"))
        if good_letters >= len(data) - len(readable.encode()):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{source}, line {line}: the file is UTF-8 elsewhere, but not here. It is "
                "truncated or mixes encodings: save it again as UTF-8. If it is in a code page, "
                "name that in the mapping, as in `encoding: cp932`."
            ) from None
