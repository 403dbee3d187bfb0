"""From bytes to text: byte-order marks, UTF-16 and Windows code pages."""

import codecs
import os
import re

from optfish.files.disk import FilePath, read_bytes
from optfish.files.limits import MAX_TEXT_BYTES
from optfish.model.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
ESCAPED_BYTES_AS_CP1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or "?" for byte in range(128, 256)}
CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# Western words have an accent here and there; a run of them is another script read in the wrong code page.
OTHER_SCRIPT = re.compile(r"[^\x00-\x7f\s]{4}")
SAMPLE_SIZE = 4096


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """A small text file, with `\\n` line ends. Unmarked text is UTF-8 or, failing that, Western Windows text."""
    name = os.path.basename(path)
    text, notes = decode(read_bytes(path, MAX_TEXT_BYTES), name, encoding)
    if notes and OTHER_SCRIPT.search(text):
        raise InputError(f"{name} is in an unknown code page. Save it as UTF-8.")
    return text


def decode(content: bytes, name: str, encoding: str | None) -> tuple[str, list[str]]:
    """The text with `\\n` line ends, and a note where its code page had to be assumed."""
    marked = next((codec for mark, codec in BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    codec = marked or encoding or _unmarked_utf16(content)
    notes = []
    try:
        if marked and encoding and not codecs.lookup(encoding).name.startswith(marked):
            raise InputError(f"{name} is marked as {marked.upper()}, not {encoding}. Leave `encoding` out.")
        text = content.decode(codec or "utf-8")
    except LookupError:
        raise InputError(f"`encoding` {encoding!r} is unknown. Examples are utf-8, cp1252 and cp1251.") from None
    except UnicodeError as error:
        if codec and not (marked == "utf-8" and encoding is None):
            raise InputError(f"{name} is not valid {codec} text ({error}). Check `encoding`.") from None
        # Digits and separators are the same in every Windows code page, so only letters can come out wrong.
        text = content.decode("utf-8", "surrogateescape").translate(ESCAPED_BYTES_AS_CP1252)
        notes.append(
            f"{name} is not UTF-8 and was read as Western Windows text (cp1252). Numbers are not affected; "
            "if names look wrong, give `encoding`."
        )
    sample = text[:SAMPLE_SIZE]
    if len(CONTROL_CHARACTER.findall(sample)) > 0.05 * len(sample) or sample.startswith("%PDF"):
        raise InputError(f"{name} is not a text file.")
    # Ctrl-Z ends files from old DOS programs.
    return re.sub(r"\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a")), notes


def _unmarked_utf16(content: bytes) -> str | None:
    sample = content[:SAMPLE_SIZE]
    if sample[1::2].count(0) > 0.4 * len(sample):
        return "utf-16-le"
    return "utf-16-be" if sample[::2].count(0) > 0.4 * len(sample) else None
