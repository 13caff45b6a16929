"""Real playing through `rtpitch live` on a JACK server gives the notes that `track` writes."""

import mido
import numpy as np
import pytest
import soundfile
from scipy.signal import resample_poly

from demos.benchmarks.jack_rig import Client, Live, wait_for
from demos.benchmarks.midi_notes import notes_of
from demos.benchmarks.osc_ear import OscEar
from rtpitch import Engine
from rtpitch.common.limits import HOP_SECONDS
from tests.live.stage import SILENCE
from tests.support import RATE, rtpitch

SECONDS = 4
# Fewer messages, so that the ear's queue holds the burst that follows a hiccup.
MIDI_OPTIONS = "--no-pressure", "--no-brightness"
ATTEMPTS = 4
ZONE_MESSAGE = bytes([0xB0, 100, 6])


def excerpt(path, start):
    """Return a few seconds of a take, and the keys that its labels have there."""
    mono, rate = soundfile.read(path)
    mono = resample_poly(mono[round(start * rate) :][: SECONDS * rate], RATE, rate)
    onsets, _, hz = np.loadtxt(path.with_suffix(".notes.csv"), delimiter=",", skiprows=1).T
    keys = np.rint(69 + 12 * np.log2(hz[(start <= onsets) & (onsets < start + SECONDS)] / 440))
    return np.concatenate([np.outer(mono, [0.7, 0.7]), SILENCE]), set(keys)


def perform(player, audio, take):
    """Return what a third client received, or None if the machine stalled.

    After a stall, `live` skips old frames or sets the synthesizer up again, as it should.
    """
    with Client("ear") as ear, OscEar() as osc:
        options = "--device=player", "--midi-port=ear", f"--record={take}", osc.option
        with Live(*options, *MIDI_OPTIONS) as live:
            live.wait_to_say("Listening")
            player.play_through(audio)
            wait_for(lambda: not osc.notes, "the last note to end")
        wait_for(lambda: all(note.end for note in notes_of(ear.events)), "every note-off", 30)
    hops = soundfile.info(f"{take}.wav").duration / HOP_SECONDS
    skipped = len(osc.frame_times) < int(hops + 1e-6)
    restarted = [event.message for event in ear.events].count(ZONE_MESSAGE) > 1
    return None if skipped or restarted else notes_of(ear.events)


@pytest.mark.parametrize(
    ("name", "start"),
    [("guitar/00_Rock1-130-A_comp_mic.flac", 0), ("singing/pjs_001.flac", 3.4)],
    ids=["strummed", "sung"],
)
def test_a_third_client_receives_the_notes_that_track_writes(player, data, tmp_path, name, start):
    audio, labelled_keys = excerpt(data / "playing/train" / name, start)
    Engine()  # compiled beforehand, so that both commands run the same cached kernels
    for attempt in range(ATTEMPTS):
        take = tmp_path / f"take{attempt}"
        if (received := perform(player, audio, take)) is not None:
            break
    else:
        pytest.fail(f"the machine stalled in each of {ATTEMPTS} performances")

    # The recording has the very samples that `live` heard, so the hops fall in the same places.
    done = rtpitch("track", f"{take}.wav", "-o", tmp_path / "tracked.mid", *MIDI_OPTIONS)
    assert done.returncode == 0, done.stderr
    messages = (m for m in mido.MidiFile(tmp_path / "tracked.mid") if not m.is_meta)
    written = notes_of(enumerate(message.bytes() for message in messages))

    assert [(n.channel, n.key) for n in received] == [(n.channel, n.key) for n in written]
    for got, wanted in zip(received, written, strict=True):
        assert [p for _, p in got.pitches] == pytest.approx([p for _, p in wanted.pitches])
    assert len(received) >= 4
    assert 2 * len(labelled_keys & {note.key for note in received}) >= len(labelled_keys)
