import random

import mido
import numpy as np
import pytest

from rtpitch.common.errors import RtpitchError
from rtpitch.files.read.labels import Label, find_labels, read_labels

TWO = [Label(0.5, 1.25, 220.0), Label(1.0, 2.0, 440.0)]


@pytest.mark.parametrize(
    "text",
    [
        "onset,offset,hz\n1,2,440\n0.5,1.25,220",
        "string,Hz,Offset,ONSET\r\nA,220,1.25,.5\r\n,440,2,1\r\n",
        "onset,offset,midi\n0.5,1.25,57\n1,2,69\n",
        "start,end,note\n0.5,1.25,A3\n1,2,a4\n",
        "0.500000\t1.250000\tA3\n\\\t200.000000\t240.000000\n1.000000\t2.000000\tA4\n",
        "onset,offset,key,hz\n0.5,1.25,0,220\n1,2,0,440\n",
        "Start (ms)\tDuration (s)\tkey\n500\t0.75\t57\n1000\t1\t69\n",
        "sep=;\nOnset and offset of take 1\n;;\nonset;offset;hz;\n0,5;1,25;220;\n;;\n1;2;440;\n",
        '"onset" , "offset" , "hz",text\n"0,5" , "1,25", 220,"a,\nb"\n# checked\n1,2,440\n',
        "# onset offset hz\n  5e-1   1.25  220\n  1      2     440 \n",
        "onset,offset,hz\n0.5,1.25,220\nonset,offset,hz\n1,2,440\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_tables_are_read_as_people_save_them(tmp_path, text, encoding):
    (path := tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert read_labels(path) == TWO


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "has no heading"),
        ("0.5,1,220\n", "has no heading"),
        ("onset,hz\n1,220\n", "line 1: the heading names no offset or duration"),
        ("onset,offset,pitch\n1,2,60\n", "line 1: the heading names no hz or midi"),
        ("onset,offset,hz,f0\n1,2,60,60\n", "two columns give the hz"),
        ("onset,offset,hz\n\n1,2,A3\n", "line 3: 'A3' is not a number"),
        ("onset,offset,hz\n1,2\n", "line 2: the hz is missing"),
        ("onset,offset,hz\n0,5,10,220\n", "line 2: there are more cells"),
        ("onset,offset,hz\n3,0.5,220\n", "before its onset"),
        ("onset,offset,hz\n1,2,0\n", "leave rests out"),
        ("onset,offset,midi\n1,2,220\n", "call the column hz"),
        ("onset,offset,hz\n441000,882000,220\n", "use seconds"),
        ("onset_ms;offset_ms;hz\n1,200;1,400;220\n", "thousands or decimals"),
        ('onset,offset,hz,text\n1,2,220,"a\n2,3,220,b\n', "line 2: a quote is out of place"),
    ],
)
def test_a_bad_table_names_its_line_and_cause(tmp_path, text, cause):
    (path := tmp_path / "a.csv").write_text(text)
    with pytest.raises(RtpitchError, match=cause):
        read_labels(path)


def on(key, channel=0):
    return mido.Message("note_on", note=key, channel=channel)


def off(key, channel=0):
    return mido.Message("note_on", note=key, channel=channel, velocity=0)


def control(number, value, channel=0):
    return mido.Message("control_change", control=number, value=value, channel=channel)


def wheel(share, channel=0):
    return mido.Message("pitchwheel", pitch=round(8192 * share), channel=channel)


def parameter(number, value):
    return [control(101, 0), control(100, number), control(6, value)]


def write_song(path, events, division=500):
    """Events are messages, and waits in ticks: milliseconds at the default tempo."""
    song, wait = mido.MidiFile(ticks_per_beat=division), 0
    track = song.add_track()
    for event in events:
        if isinstance(event, int):
            wait = event
        else:
            track.append(event.copy(time=wait))
            wait = 0
    song.save(path)
    return path


SONGS = {
    "tempo": (
        [500, on(60), mido.MetaMessage("set_tempo", tempo=1_000_000), 500, off(60)],
        [(0.5, 1.5, 60)],
    ),
    "median bend": (
        [wheel(-1), on(60), 300, wheel(0.25), 400, wheel(0.75), 300, off(60)],
        [(0, 1, 60.5)],
    ),
    "declared range": (
        [*parameter(0, 12), control(99, 1), control(6, 3), wheel(0.5), on(60), 1000, off(60)],
        [(0, 1, 66)],
    ),
    "drums": ([on(38, 9), on(60), 1000, off(38, 9), off(60)], [(0, 1, 60)]),
    "channel 10 in an MPE zone": (
        [*parameter(6, 15), wheel(1 / 16, 9), on(60, 9), 1000, off(60, 9)],
        [(0, 1, 63)],
    ),
    "pedal and restrike": (
        [control(64, 99), on(60), 100, off(60), 900, on(60), 100, off(60), 900, control(64, 0)],
        [(0, 1, 60), (1, 2, 60)],
    ),
    "a key outlasts the pedal": (
        [control(64, 99), on(60), 500, control(64, 0), 500, off(60)],
        [(0, 1, 60)],
    ),
    "an end after the next start": (
        [on(60), 1000, on(60), off(60), 1000, off(60)],
        [(0, 1, 60), (1, 2, 60)],
    ),
    "all notes off, or never": (
        [on(60), on(64, 1), 1000, control(123, 0), 1000, control(7, 0)],
        [(0, 1, 60), (0, 2, 64)],
    ),
}


@pytest.mark.parametrize("name", SONGS)
def test_midi_is_heard_as_a_synthesizer_plays_it(tmp_path, name):
    events, notes = SONGS[name]
    wanted = [(onset, offset, 440 * 2 ** ((key - 69) / 12)) for onset, offset, key in notes]
    np.testing.assert_allclose(read_labels(write_song(tmp_path / "a.mid", events)), wanted)


def test_midi_may_count_in_film_frames_under_any_name(tmp_path):
    path = write_song(tmp_path / "a.labels", [1000, on(69), 1000, off(69)], -25 * 256 + 40)
    assert read_labels(path) == [Label(1, 2, 440)]


def test_damaged_midi_ends_in_notes_or_one_line(tmp_path):
    path = write_song(tmp_path / "a.mid", [e for events, _ in SONGS.values() for e in events])
    whole, rng, messages = path.read_bytes(), random.Random(0), set()
    for _ in range(500):
        damaged = bytearray(whole)
        damaged[rng.randrange(len(whole))] = rng.randrange(256)
        path.write_bytes(damaged[: rng.choice([None, None, rng.randrange(len(whole))])])
        try:
            assert all(label.offset >= label.onset for label in read_labels(path))
        except RtpitchError as error:
            messages.add(str(error).replace(str(path), "F").partition(";")[0])
    assert {"MIDI file F is damaged", "MIDI file F is cut short"} < messages


def test_labels_are_found_in_order_of_preference(tmp_path):
    audio = tmp_path / "take.1.wav"
    (tmp_path / "take.1.csv").write_text("time,id,f0\n")
    assert find_labels(audio) is None
    for name in "take.1.csv", "take.1.midi", "TAKE.1.MID", "take.1.notes.csv":
        (tmp_path / name).write_text("onset,offset,hz\n")
        assert find_labels(audio) == tmp_path / name
