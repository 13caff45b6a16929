import csv
import io
import json

import mido
import mir_eval
import numpy as np
import pytest
from matplotlib.image import imread

from rtpitch import Engine, Frame, Note, Position, Source
from rtpitch.files.feeding import feed
from rtpitch.files.write import FORMATS, make_writer
from rtpitch.files.write.overview import MAX_COLUMNS, ROWS_HZ, Spectrogram
from rtpitch.files.write.pictures import fonts_for
from rtpitch.files.write.protocol import Take
from rtpitch.midi.encoder import MidiEncoder
from rtpitch.tuning import Tuning
from tests.midi.playing import frames, glide, line
from tests.support import RATE, cents, need, pan, tone

POSITIONS = Position(30, name="viola"), Position(60)
FRAMES = [
    Frame(-0.015, (Source(1, 300),)),
    Frame(0),
    Frame(0.015, (Source(1, 277.1826, 0.9, -20.04, 0, 0.5), Source(2, 445, 0.5, -30, 1))),
]
NO_AUDIO = np.zeros((0, 2), np.float32)


def written(form, played=FRAMES, audio=NO_AUDIO, name="take.wav", positions=POSITIONS, **take):
    writer = make_writer(form, file := io.BytesIO(), Take(name, RATE, positions, **take))
    writer.write(played, audio)
    writer.finish()
    return file.getvalue()


def test_csv_has_one_row_a_source_and_frame():
    assert written("csv").decode().splitlines() == [
        "time,id,f0,note,cents,confidence,level_db,position",
        "0.015,1,277.1826,C#4,0.00,0.900,-20.0,viola",
        "0.015,2,445.0000,A4,19.56,0.500,-30.0,1",
    ]


def test_csv_reads_notes_in_the_chosen_tuning():
    rows = written("csv", tuning=Tuning(445, names="flats", instrument="Bb")).decode().splitlines()
    assert [row.split(",")[3:5] for row in rows[1:]] == [["Eb4", "-19.56"], ["B4", "0.00"]]


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("\t@SUM(A1)", "' @SUM(A1)"),
        ("-left", "'-left"),
        ("a;+b", "a;'+b"),
        ("1/2", "'1/2"),
        ("007", "'007"),
        ('1st "violon", é\nb', '1st "violon", é b'),
    ],
)
def test_users_text_stays_text_in_a_spreadsheet(name, cell):
    positions = Position(30, name=name), Position(60)
    text = written("csv", name=name, positions=positions, joined=True).decode()
    row = next(csv.DictReader(io.StringIO(text)))
    assert row["position"] == row["file"] == cell


def test_json_lines_has_every_frame():
    silent, sounding = map(json.loads, written("jsonl").splitlines())
    assert silent == {"format": 1, "time": 0, "sources": [], "notes": []}
    assert sounding["sources"][0] == {
        "id": 1,
        "f0": 277.1826,
        "note": "C#4",
        "cents": 0,
        "confidence": 0.9,
        "level_db": -20,
        "position": 0,
        "position_name": "viola",
        "brightness": 0.5,
    }


def test_json_lines_names_a_note_by_its_nominal_pitch():
    scoop = Note(4, 415.3, 440.0, 0.0123, -12.04, -20.0, 0.9, 0, 0.5)
    assert json.loads(written("jsonl", [Frame(0.03, notes=(scoop,))]))["notes"] == [
        {
            "id": 4,
            "f0": 415.3,
            "note": "A4",
            "cents": 0,
            "confidence": 0.9,
            "level_db": -20,
            "position": 0,
            "position_name": "viola",
            "brightness": 0.5,
            "nominal_f0": 440,
            "onset": 0.012,
            "attack_db": -12,
        }
    ]


def test_a_methods_delay_is_taken_out_of_the_onsets():
    engine = Engine(RATE, 1, method="pertusa", tracking_ms=300)
    audio = np.r_[np.zeros(RATE // 2), tone(220, 1)].astype("f")[:, None]
    notes = [note for some, _ in feed(engine, [audio]) for frame in some for note in frame.notes]
    assert engine.delay > 0.2 and notes[0].onset == pytest.approx(0.5, abs=0.07)


def test_mir_eval_reads_the_mirex_text():
    times, pitches = mir_eval.io.load_ragged_time_series(io.StringIO(written("txt").decode()))
    assert list(times) == [0, 0.015] and [list(hz) for hz in pitches] == [[], [277.1826, 445]]


def test_a_midi_file_holds_what_would_be_sent_live_and_releases_a_note_cut_short():
    played = frames(line(glide(60, 62, 30), start=20), tail=0)
    encoder = MidiEncoder(positions=POSITIONS)
    sent = [(0, message) for message in encoder.start()]
    sent += [(round(frame.time, 3), m) for frame in played for m in encoder.encode(frame)]
    sent += [(1.35, message) for message in encoder.release_all()]
    now, stored = 0, []
    for message in mido.MidiFile(file=io.BytesIO(written("mid", played))):
        now += message.time
        stored += [] if message.is_meta else [(round(now, 3), tuple(message.bytes()))]
    assert stored == sent and (1.35, (0x81, 60, 64)) in stored


def test_the_picture_draws_each_position_in_its_colour_and_takes_names_as_text():
    played = frames(line([57] * 60, position=0), line([69] * 60, id=2, position=1))
    positions = Position(30, name=r"$\nonsense$ 笛"), Position(60, name="_b")
    audio = pan(tone(220, 1) + tone(440, 1), 45).astype("f")
    image = imread(io.BytesIO(written("png", played, audio, r"$\x$.wav", positions)))[..., :3]
    low, high = (
        np.all(np.abs(255 * image - colour) < 2, axis=2).sum(axis=1)
        for colour in ([0xD5, 0x5E, 0], [0, 0x72, 0xB2])
    )
    assert min(low.max(), high.max()) > image.shape[1] / 2 and high.argmax() < low.argmax()


def test_the_picture_rings_each_start_from_one_end_of_the_keyboard_to_the_other():
    writer = make_writer("png", io.BytesIO(), Take("", RATE))
    played = frames(line([20] * 9, nominal=21), line([108] * 9, start=20, id=2))
    writer.write(played, pan(tone(4186), 45).astype("f"))
    (axes,) = writer.figure().axes
    assert np.allclose(axes.collections[0].get_offsets(), [[0, 21], [0.3, 108]])
    assert {"C1", "C8"} <= {label.get_text() for label in axes.get_yticklabels()}
    assert {"A#0", "F#4"} <= {label.get_text() for label in axes.get_yticklabels(minor=True)}
    (low, high), (*_, bottom, top) = axes.get_ylim(), axes.images[0].get_extent()
    assert bottom < low < 21 and 108 < high < top


@pytest.mark.filterwarnings("error:Glyph")
def test_the_picture_draws_other_scripts_or_spells_them_out():
    need(not fonts_for("曲")[1], "a font for Japanese")
    writer = make_writer("png", io.BytesIO(), Take("練習曲 песня \U00013000.wav", RATE))
    writer.finish()
    title = writer.figure().axes[0].get_title("left")
    assert title.startswith("練習曲 песня ") and title.endswith(("<U+13000>.wav", "\U00013000.wav"))


@pytest.mark.parametrize("form", FORMATS)
def test_an_empty_take_can_be_written(form):
    starts = {"csv": b"time", "mid": b"MThd", "png": b"\x89PNG"}
    assert written(form, [])[:4] == starts.get(form, b"")


def test_the_spectrogram_shows_a_tone_at_its_time_pitch_and_level_even_in_opposite_phase():
    sine = np.r_[np.zeros(RATE), tone(440, 1, level=0.5, harmonics=[1])]
    spectrogram = Spectrogram(RATE)
    for block in np.array_split(np.outer(sine, [1, -1]).astype("f"), 37):
        spectrogram.add(block)
    image = np.array(spectrogram.columns)
    row = image[100].argmax()
    assert abs(cents(ROWS_HZ[row], 440)) < 13 and image[100, row] == pytest.approx(-3, abs=0.5)
    assert np.argmax(image[:, row] > -9) * 0.015 == pytest.approx(1, abs=0.015)


def test_the_spectrogram_of_a_long_take_stays_small_and_covers_it_all():
    spectrogram = Spectrogram(8000)
    for second in range(300):
        spectrogram.add(tone(220 if second < 200 else 330, 1, 8000)[:, None].astype("f"))
    peaks_hz = ROWS_HZ[np.argmax(spectrogram.columns, axis=1)]
    assert MAX_COLUMNS / 2 <= len(peaks_hz) <= MAX_COLUMNS
    assert np.mean(peaks_hz > 300) == pytest.approx(1 / 3, abs=0.01)
