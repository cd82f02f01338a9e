"""Bytes and text from users' files, however Windows or a spreadsheet saved them."""

import codecs
import os
import re
import stat
from pathlib import Path

from coilworks.errors import InputError

FilePath = str | os.PathLike[str]

MAX_FILE_BYTES = 10 * 2**20

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Which of each four bytes are zero when mostly Latin text has no mark.
_ZERO_BYTES: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_CP1252 = {
    0xDC00 + byte: letter
    for byte in range(128, 256)
    if (letter := bytes([byte]).decode("cp1252", "ignore"))
}
_BINARY = re.compile("[\x00-\x06\x0e-\x19]")
_CONTROLS = re.compile(
    r"\x1b\[[0-?]*[ -/]*[@-~]|[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]"
)


def printable(text: object) -> str:
    """Text without the control characters that steer a terminal. Tabs and newlines stay."""
    return _CONTROLS.sub("", str(text))


def file_name(path: FilePath) -> str:
    """A path for a message: on one line, with control characters shown as escapes."""
    text = os.fspath(path)
    return (text if text.isprintable() else repr(text))[:300]


def read_bytes(path: FilePath, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file or a pipe, up to the size limit."""
    name = file_name(path)
    too_large = InputError(f"{name} is over the limit of {limit >> 20} MB a file")
    try:
        file = Path(os.path.expanduser(path))  # noqa: PTH111 (Path's raises on "~$book.xlsx")
        status = file.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{name} is a folder; name a file in it")
        if not (stat.S_ISREG(status.st_mode) or stat.S_ISFIFO(status.st_mode)):
            raise InputError(f"{name} is a device or a socket; name an ordinary file")
        if status.st_size > limit:
            raise too_large
        with file.open("rb") as stream:
            content = stream.read(limit + 1)  # a pipe has no size to check first
    except InputError:
        raise
    except FileNotFoundError:
        slashes = "" if os.fspath(path).isprintable() else ", and write / in place of \\"
        raise InputError(f"{name}: no such file; check its name and folder{slashes}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{name} cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(content) > limit:
        raise too_large
    return content


def decode(content: bytes, name: str) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or cp1252, with \\n line endings. `name` is for messages."""
    not_text = InputError(f"{name} is binary, or text in an unknown encoding; save it as UTF-8")
    encoding = _encoding(content)
    try:
        if encoding == "utf-8":
            # What is not UTF-8 is cp1252, byte by byte: edited files can hold both.
            text = content.decode(encoding, "surrogateescape").translate(_CP1252)
            text.encode()  # fails on a byte that neither defines
        else:
            text = content.decode(encoding)
    except UnicodeError:
        raise not_text from None
    # Joined files carry marks in the middle, and DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if _BINARY.search(text):
        raise not_text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def unfenced(text: str) -> str:
    """Text without the Markdown fence it was pasted with. Line numbers stay."""
    return re.sub(r"(?m)^```\w*$", "", text) if text.lstrip().startswith("```") else text


def _encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    lanes = [content[start:4096:4] for start in range(4)]
    return _ZERO_BYTES.get(tuple(2 * lane.count(0) > len(lane) for lane in lanes), "utf-8")
