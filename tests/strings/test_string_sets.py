import pytest

from rtpitch import RtpitchError
from rtpitch.strings.sets import parse_strings


@pytest.mark.parametrize(
    ("text", "capo", "keys"),
    [
        ("guitar", 0, (40, 45, 50, 55, 59, 64)),
        ("guitar", 2, (42, 47, 52, 57, 61, 66)),
        ("Drop D", 0, (38, 45, 50, 55, 59, 64)),
        ("DADGAD", 0, (38, 45, 50, 55, 57, 62)),
        ("bass-5", 0, (23, 28, 33, 38, 43)),
        ("ukulele", 0, (67, 60, 64, 69)),
        ("violin", 0, (55, 62, 69, 76)),
        ("d2, A2 F♯3;Bb3", 0, (38, 45, 54, 58)),
    ],
)
def test_sets_and_notes(text, capo, keys):
    assert parse_strings(text, capo) == keys


@pytest.mark.parametrize(
    ("text", "capo", "message"),
    [
        ("gitar", 0, "did you mean 'guitar'"),
        ("gitar-7", 0, "did you mean 'guitar-7'"),
        ("", 0, "or notes such as"),
        ("E2,H2", 0, "'H2' is not a note"),
        (",", 0, "0 strings"),
        ("E2," * 13, 0, "13 strings"),
        ("C0", 0, "A0 to C7"),
        ("C7", 1, "A0 to C7"),
        ("guitar", 13, "0 to 12"),
    ],
)
def test_mistakes_are_named(text, capo, message):
    with pytest.raises(RtpitchError, match=message):
        parse_strings(text, capo)
