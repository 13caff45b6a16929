import csv

import mido
import numpy as np
import soundfile

from rtpitch import Position
from rtpitch.live.ipc.channel import Gone, Inbox
from rtpitch.live.ipc.messages import Gap
from rtpitch.live.recorder import process as recorder
from rtpitch.live.recorder.process import Recorder
from rtpitch.midi.performer import Encoding
from rtpitch.parameters.table import MidiSettings
from rtpitch.tuning import Tuning
from tests.live.stage import hop

PART = Encoding(MidiSettings(), Tuning(), ())


def add(take, numbers, **fields):
    return [take.add(hop(number, **fields), PART, Tuning()) for number in numbers]


def keys(path, kind):
    return [message.note for message in mido.MidiFile(path) if message.type == kind]


def test_a_take_never_replaces_any_file_of_another(tmp_path):
    (tmp_path / "gig 1.2.mid").write_text("mine")
    (tmp_path / "gig 1.2-2.csv").symlink_to(tmp_path / "elsewhere")
    take = Recorder(tmp_path / "gig 1.2.WAV")
    Recorder(tmp_path / "gig 1.2").close()  # hears nothing, and leaves nothing
    add(take, [0])
    take.close()
    assert (tmp_path / "gig 1.2.mid").read_text() == "mine"
    names = sorted(path.name.removeprefix("gig 1.2") for path in tmp_path.iterdir())
    assert names == ["-2.csv", "-3.csv", "-3.mid", "-3.wav", ".mid"]


def test_a_take_that_is_never_closed_is_readable_up_to_the_last_second(tmp_path):
    take = Recorder(tmp_path / "take")
    add(take, range(200))
    audio, _ = soundfile.read(tmp_path / "take.wav")
    assert 2 < len(audio) / 48_000 <= 3
    assert np.array_equal(audio[::720, 0], np.arange(len(audio) // 720) / 256)
    assert keys(tmp_path / "take.mid", "note_on") == keys(tmp_path / "take.mid", "note_off") == [69]
    assert float((tmp_path / "take.csv").read_text().splitlines()[-1].split(",")[0]) > 2
    take.close()


def test_what_a_stalled_disk_lost_becomes_silence_and_the_rest_stays_in_time(tmp_path):
    take = Recorder(tmp_path / "take")
    add(take, range(10, 30))
    news = add(take, range(130, 150), positions=(Position(30, name="=viola"),))
    take.close()
    assert isinstance(news[0], Gap) and round(news[0].seconds, 3) == 1.5
    audio, _ = soundfile.read(tmp_path / "take.wav")
    assert (256 * audio[::720, 0]).tolist() == [*range(10, 30), *[0] * 100, *range(130, 150)]
    with (tmp_path / "take.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(row["time"], row["position"]) for row in rows[19:21]] == [
        ("0.285", ""),
        ("1.800", "'=viola"),
    ]
    assert keys(tmp_path / "take.mid", "note_off") == [69, 69]


def test_a_full_wav_or_another_rate_starts_a_new_take(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder, "MAX_WAV_BYTES", 20.5 * 720 * 8)
    inbox, sent = Inbox(), []
    for number in range(40):
        inbox.deliver(None, (hop(number, 48_000 if number < 30 else 96_000), PART, Tuning()))
    inbox.deliver(None, Gone())
    recorder.run(type("Hub", (), {"send": sent.append}), inbox, tmp_path / "take")
    infos = [soundfile.info(tmp_path / f"take{suffix}.wav") for suffix in ("", "-2", "-3")]
    assert [(info.samplerate, info.duration) for info in infos] == [
        (48_000, 0.3),
        (48_000, 0.15),
        (96_000, 0.15),
    ]
    assert len(sent) == 3 and keys(tmp_path / "take-3.mid", "note_on") == [69]
