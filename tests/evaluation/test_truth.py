import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from rtpitch import RtpitchError
from rtpitch.evaluation import truth
from rtpitch.evaluation.bach10 import read_bach10
from rtpitch.evaluation.truth import read_mirex

CLEAN = "0.00\n0.01\t220.5\n0.02\t220.5\t1174.66\n"
KEYS = np.array([[69.0, 0], [57, 57.5], [0, 0], [45, 0]])
seeded = settings(derandomize=True, deadline=None, max_examples=200, database=None)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("truth") / "piece.f0.txt"


def read(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    times, hz = read_mirex(path)
    return times.tolist(), [row.tolist() for row in hz]


def matlab(compress=False, **tables):
    savemat(file := io.BytesIO(), tables, do_compression=compress)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        ("Étude 3\ntime\tHz\n" + CLEAN).encode("cp1252"),
        CLEAN.replace(".", ","),
        CLEAN.replace("\t", "  ").replace(".", ","),
        CLEAN.replace("\t", ","),
        CLEAN.replace("\t", ", "),
        "# made by ear\n\n0 0 0\n1E-2 220.5 NaN # one note\n\n.02 220.5 1174.66",
        "Time;F1;F2\n0,00;;\n0,01;;220,5\n0,02;220,5;1174,66\n;;\n",
        '"0,00",,\n"0,01","220,5",\n"0,02","220,5","1174,66"\n',
        "time,frequency,confidence,f0_2\n0,0,0.1\n0.01,220.5,0.9\n0.02,220.5,0.9,1174.66\n",
        "Hz;Hz;Time (ms)\n;;0\n220,5;;10\n220,5;1174,66;20\n",
        'time,singer,hz\n0,Ann,0\n0.01,"Ann, Bo",220.5\n0.02,Bo,220.5,1174.66\n',
        "# time (s)  midi  f0 (Hz)\n0 0 0\n0.01 57 220.5\n0.02 57 220.5 1174.66\n",
        "time,violin,flute\n0\n0.01,220.5\n0.02,220.5,1174.66\n",
        "The time of each pitch in take one\n" + CLEAN,
    ],
)
def test_files_as_people_save_them_read_alike(path, content):
    assert read(path, content) == ([0, 0.01, 0.02], [[], [220.5], [220.5, 1174.66]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "has no times"),
        ("0 220\n0.01 A4\n", "line 2: 'A4' is not a number"),
        ("n/a\t220\n0.01\t220\n", "line 1: 'n/a' is not a number"),
        ("0\t220\n0.01\t#REF!\t330\n", "line 2: '#REF!' is not a number"),
        ("0 220\nend\n", "line 2: 'end' is not a number"),
        ("0.5 220\n\n0.5 330\n", "line 3: the time '0.5' is not after 0.5"),
        ("0.5 0.9 220\n", "line 1: the pitch is '0.9'; use 20 to 5000 Hz"),
        ("0.5 -220\n", "line 1: the pitch is '-220'"),
        ("0.5\t1,174.66\n", "line 1: '1,174.66' is not a number"),
        ("0,01,220,5\n", "line 1: the pitch is '01'"),
        ("time,midi\n0,220\n", "line 2: the key is '220'"),
        ("time,hz,confidence\n0,01,220,5,1\n", "line 2: there are more cells"),
        ("0.500000\t1.250000\tA3\n", "line 1: these look like Audacity's labels"),
        ("1e9 220\n", "use seconds"),
        ("0 220\n;220\n", "line 2: '' is not a number"),
        ("0,220\n,220\n", "line 2: '' is not a number"),
        ("0" + " 220" * 129, "over 128 pitches"),
        (b"RIFF\0\0\0\1WAVEfmt data", "not a text file"),
    ],
)
def test_a_bad_file_is_refused_with_its_line_and_cause(path, content, message):
    with pytest.raises(RtpitchError, match=message):
        read(path, content)


def test_a_heading_may_say_that_the_pitches_are_midi_keys(path):
    assert read(path, "time,midi\n0,0\n0.01,57,69\n") == ([0, 0.01], [[], [220, 440]])


def test_a_file_over_the_limit_is_refused(path, monkeypatch):
    monkeypatch.setattr(truth, "MAX_TRUTH_BYTES", 20)
    with pytest.raises(RtpitchError, match="over the limit"):
        read(path, CLEAN)


@seeded
@given(st.binary(max_size=60) | st.text("0123456789.,; \t\n\"'#-e\xa0\x1c", max_size=40))
def test_any_text_is_read_soundly_or_refused_in_one_line(path, content):
    try:
        times, hz = read(path, content)
    except RtpitchError as error:
        assert "\n" not in str(error)
    else:
        assert len(times) == len(hz) > 0
        assert (np.diff(times) > 0).all()
        assert all(20 <= f0 <= 5000 for row in hz for f0 in row)


@seeded
@given(
    st.lists(st.lists(st.floats(20, 5000), max_size=4), min_size=1, max_size=5).filter(any),
    st.sampled_from(["\t.", "\t,", " ,", ";,", ";.", ",."]),
)
def test_what_is_written_is_read_back(path, hz, marks):
    times = [n / 100 for n in range(len(hz))]
    lines = (marks[0].join(map(repr, [time, *row])) for time, row in zip(times, hz, strict=True))
    assert read(path, "\n".join(lines).replace(".", marks[1])) == (times, hz)


@pytest.mark.parametrize("compress", [False, True])
def test_bach10_has_midi_numbers_every_10_ms_from_23(path, compress):
    path.write_bytes(matlab(compress, other=np.eye(2), GTF0s=KEYS))
    whole, bassoon = read_bach10(path), read_bach10(path, "bassoon")
    assert whole.times == pytest.approx([0.023, 0.033])
    assert np.concatenate(whole.hz) == pytest.approx([440, 220, 110, 226.446], abs=1e-3)
    assert [row.tolist() for row in bassoon.hz] == [[110], []]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (matlab(GTNotes=KEYS), "has no GTF0s table"),
        (matlab(GTF0s=KEYS.T), "has no GTF0s table"),
        (matlab(GTF0s=KEYS * 5), "must hold MIDI numbers"),
        (matlab(GTF0s=KEYS * np.nan), "must hold MIDI numbers"),
        (matlab(GTF0s=KEYS)[:-9], "damaged"),
        # An unknown type of number, on which SciPy's reader crashes.
        (matlab(GTF0s=KEYS).replace(b"\x09\0\0\0\x40", b"\0\0\0\0\x40"), "damaged"),
    ],
    ids=range(6),
)
def test_a_bad_matlab_file_is_refused(path, content, message):
    path.write_bytes(content)
    with pytest.raises(RtpitchError, match=message):
        read_bach10(path)
