import os
import threading

import pytest

from coilworks.errors import InputError
from coilworks.files.documents import parse_json, parse_toml
from coilworks.files.text import MAX_FILE_BYTES, decode, printable, read_bytes

TEXT = '# été\nair = "26.7 °C"\n'


def read_text(path):
    return decode(read_bytes(path), "file")


def read_toml(path):
    return parse_toml(read_text(path), "file")


def read_json(path):
    return parse_json(read_text(path), "file")


@pytest.fixture
def file(tmp_path):
    def write(content):
        path = tmp_path / "file"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"],
)
def test_every_encoding_gives_the_same_text(file, encoding, ending):
    assert read_text(file(TEXT.replace("\n", ending).encode(encoding))) == TEXT


def test_file_edited_in_two_encodings(file):
    assert read_text(file(TEXT.encode() + TEXT.encode("cp1252"))) == TEXT * 2


def test_unreadable_files_are_refused(file, tmp_path):
    with (tmp_path / "large").open("wb") as stream:
        stream.truncate(MAX_FILE_BYTES + 1)
    for path, message in [
        (tmp_path / "large", "10 MB"),
        (tmp_path, "folder"),
        (tmp_path / "absent", "no such file"),
        (tmp_path / "data\new.csv", "write / in place"),
        (file(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"), "binary"),
    ]:
        with pytest.raises(InputError, match=message):
            read_text(path)


@pytest.mark.skipif(os.name != "posix", reason="needs named pipes")
def test_pipes_are_capped_and_devices_refused(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    writer = threading.Thread(target=pipe.write_bytes, args=(b"x" * (MAX_FILE_BYTES + 1),))
    writer.start()
    with pytest.raises(InputError, match="10 MB"):
        read_text(pipe)
    writer.join()
    with pytest.raises(InputError, match="device"):
        read_text(os.devnull)


def test_toml_pasted_from_a_page(file):
    assert read_toml(file("```toml\na\u00a0= [[1,2], [3, 4]]\n```")) == {"a": [[1, 2], [3, 4]]}


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("length = 452 mm", "in quotes"),
        ("length = \u201c452 mm\u201d", "curly quotes"),
        ("quality = 0,15", "decimal point"),
        ("profile = [0,8, 1,2]", "decimal commas"),
        (r'matrix = "C:\Users\j.csv"', "single quotes"),
        ("material = copper", "put text in quotes"),
        ('diameter = "3/8""', "inches"),
        ("rows = 4", "twice"),
    ],
)
def test_toml_errors_name_the_line_and_the_remedy(file, line, remedy):
    with pytest.raises(InputError, match=f"file, line 2: .*{remedy}"):
        read_toml(file(f"rows = 3\n{line}\n"))


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_toml, "a = " + "[" * 5000 + "]" * 5000, "32 levels"),
        (read_toml, "a." * 100_000 + "a = 1", "32 levels"),
        (read_toml, "a = " + "9" * 5000, "too large"),
        (read_toml, "a = 0x" + "f" * 5000, "too large"),
        (read_json, "[" * 100_000, "32 levels"),
        (read_json, "9" * 5000, "too large"),
        (read_json, "1e999", "too large"),
        (read_json, "[NaN]", "NaN"),
        (read_json, '{"a": 1, "a": 2}', "twice"),
        (read_json, '{\n"a": 1,}', "line 2.*remove the comma"),
        (read_json, "// exported\n{}", "line 1.*remove the comment"),
    ],
    ids=range(11),
)
def test_documents_beyond_the_rules_are_refused(file, read, text, message):
    with pytest.raises(InputError, match=message):
        read(file(text))


def test_printable_keeps_only_text():
    assert printable("\x1b[31mcoil\x1b[0m\x07\r\x9b\u202e °C\n") == "coil °C\n"
