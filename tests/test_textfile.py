import codecs

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtpitch import RtpitchError
from rtpitch.common.textfile import parse_number, read_text

TEXT = "first\nZoë's café, 25°\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "é 1.txt"

    def read(content, **options):
        path.write_bytes(content)
        return read_text(path, what="list", **{"max_bytes": 1000, "exact": True, **options})

    return read


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_usual_encodings_and_line_ends_read_alike(read, encoding, newline):
    assert read(TEXT.replace("\n", newline).encode(encoding)) == TEXT


@pytest.mark.parametrize(
    "line",
    [
        "Скрипка".encode("cp1251"),
        "Łukasz".encode("cp1250"),
        "小提琴".encode("gbk"),
        "첼로".encode("cp949"),
        "ビオラ".encode("cp932"),
        "Zoë".encode() + b" caf\xe9",
    ],
)
def test_another_code_page_is_refused_only_where_the_text_matters(read, line):
    with pytest.raises(RtpitchError, match=r"line 2: .* save the file as UTF-8"):
        read(b"440\n" + line)
    assert read(b"440\n" + line, exact=False).startswith("440\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"x" * 1001, "limit of 1,000 bytes"),
        (b"RIFF\0\0\1\2WAVEfmt ", "not a text file"),
        (codecs.BOM_UTF8 + b"a\n\xff", "line 2: this is not valid UTF-8"),
        (TEXT.encode("utf-16")[:-1], "line 2: this is not valid UTF-16"),
    ],
)
def test_what_is_not_text_is_refused(read, content, message):
    with pytest.raises(RtpitchError, match=message):
        read(content)


@pytest.mark.parametrize("name", ["missing.txt", ".", "a\0b"])
def test_an_unreadable_path_is_named(tmp_path, name):
    with pytest.raises(RtpitchError, match="cannot read list"):
        read_text(tmp_path / name, what="list", max_bytes=10)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.sampled_from([b"", codecs.BOM_UTF8, codecs.BOM_UTF16, codecs.BOM_UTF32]), st.binary())
def test_any_bytes_give_plain_text_or_one_line(read, mark, content):
    try:
        assert not {"\r", "\0"} & set(read(mark + content))
    except RtpitchError as error:
        assert "\n" not in str(error)


@pytest.mark.parametrize(
    ("text", "number"), [("1.5", 1.5), (" 1,5 ", 1.5), ("−,25", -0.25), ("+3.", 3), ("1E2", 100)]
)
def test_numbers(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1,200.5", "1_0", "٣", "3 4"])
def test_what_is_not_a_finite_number_is_refused(text):
    with pytest.raises(RtpitchError, match="not a number"):
        parse_number(text)
