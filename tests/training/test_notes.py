"""Finding recordings of single notes, their index, and their pitch."""

import contextlib

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from rtpitch.common.errors import RtpitchError
from rtpitch.training.notes import NoteFile, UnpitchedError, find_notes, load_note
from tests.support import RATE, cents, tone

INDEX = "path,instrument,measured_hz\noboé/a.wav,cor,220.5\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("any") / "set"
    (folder / "oboé").mkdir(parents=True)
    for name in ("a.wav", "b.WAV", ".hidden.wav", "readme.txt"):
        (folder / "oboé" / name).touch()
    return folder


@pytest.mark.parametrize(
    "index",
    [
        INDEX.encode(),
        INDEX.encode("utf-8-sig"),
        INDEX.replace("é", "e\u0301").encode(),
        INDEX.replace("\n", "\r\n").encode("utf-16"),
        "My notes\n\nPath;Instrument;Measured Hz\noboé\\a.wav; cor ;220,5\n;;\n".encode(),
    ],
)
def test_an_index_gives_instrument_and_pitch(folder, index):
    (folder / "index.csv").write_bytes(index)
    assert find_notes([folder, folder / "oboé" / "a.wav"]) == [
        NoteFile(folder / "oboé" / "a.wav", "set/cor", 220.5),
        NoteFile(folder / "oboé" / "b.WAV", "set/oboé", None),
    ]


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (INDEX.replace("220.5", "220,5"), "line 2: there are more than"),
        (INDEX.replace("220.5", "2"), "line 2: measured_hz is 2"),
        (INDEX.replace("220.5", "A3"), "line 2"),
        ("a.wav,oboe,220\n", "no heading"),
    ],
)
def test_a_bad_index_names_the_cause(folder, index, message):
    (folder / "index.csv").write_text(index, "utf-8")
    with pytest.raises(RtpitchError, match=message):
        find_notes([folder])


@pytest.mark.parametrize(("name", "code_page"), [("гобой", "cp1251"), ("kočka", "cp1250")])
def test_an_index_in_another_code_page_is_refused(folder, name, code_page):
    (folder / "index.csv").write_bytes(f"path,measured_hz\n{name}.wav,220\n".encode(code_page))
    with pytest.raises(RtpitchError, match=r"line 2: .* as UTF-8"):
        find_notes([folder])


@settings(derandomize=True, deadline=None, max_examples=200, database=None)
@given(st.lists(st.sampled_from([INDEX, "path", "nan", *',;\t\n\r"\0/']) | st.text(max_size=4)))
def test_any_index_is_read_or_refused_in_one_line(folder, pieces):
    (folder / "index.csv").write_text("".join(pieces), "utf-8")
    with contextlib.suppress(RtpitchError):
        assert all(note.f0_hz is None or 20 <= note.f0_hz <= 5000 for note in find_notes([folder]))


def test_missing_and_empty_folders_are_refused(tmp_path):
    with pytest.raises(RtpitchError, match="does not exist"):
        find_notes([tmp_path / "none"])
    with pytest.raises(RtpitchError, match="holds no audio"):
        find_notes([tmp_path])


@pytest.mark.parametrize("f0", [41.2, 196, 1568])
@pytest.mark.parametrize("harmonics", [range(1, 9), range(2, 6)])
def test_the_pitch_is_measured_where_no_index_gives_it(tmp_path, f0, harmonics):
    soundfile.write(tmp_path / "a.wav", np.outer(tone(f0, harmonics=harmonics), [-1, 1]), RATE)
    samples, found = load_note(*find_notes([tmp_path]), 16_000)
    assert samples.shape == (8000,)
    assert abs(cents(found, f0)) < 3


@pytest.mark.parametrize("audio", [np.zeros(RATE), np.ones(10), np.full(RATE, 0.5)])
def test_a_recording_with_no_pitch_says_so(tmp_path, audio):
    soundfile.write(tmp_path / "a.wav", audio, RATE)
    with pytest.raises(UnpitchedError):
        load_note(*find_notes([tmp_path]), 16_000)
