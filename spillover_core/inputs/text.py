"""Read a text file, in whichever encoding an editor or a spreadsheet saved it."""

import codecs
from pathlib import Path

from spillover_core.errors import SpilloverError
from spillover_core.messages import size

WINDOWS_CODE_PAGE = "cp1252"
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def read_text(path: Path, most_bytes: int) -> tuple[str, str]:
    """The text, with plain line ends, and its encoding."""
    try:
        with path.open("rb") as file:
            content = file.read(most_bytes + 1)
    except OSError as error:
        raise SpilloverError(f"{path}: cannot read it ({error.strerror}); check the path") from None
    if len(content) > most_bytes:
        raise SpilloverError(f"{path}: larger than the limit of {size(most_bytes)} for such a file")

    encoding = _encoding(content)
    # Windows-1252 leaves five bytes undefined, which other code pages use.
    errors = "backslashreplace" if encoding == WINDOWS_CODE_PAGE else "strict"
    try:
        text = content.decode(encoding, errors)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise SpilloverError(f"{path}: this is no text file; save it as text, in UTF-8")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n"), encoding


def _encoding(content: bytes) -> str:
    for marks, encoding in _MARKS:
        if content.startswith(marks):
            return encoding
    if content[1:2] == b"\0":
        return "utf-16-le"
    if content[:1] == b"\0":
        return "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return WINDOWS_CODE_PAGE
    return "utf-8"
