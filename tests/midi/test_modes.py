import pytest

from rtpitch import Position, RtpitchError
from rtpitch.midi.encoder import MidiEncoder
from rtpitch.parameters.table import MidiSettings
from tests.midi.playing import MIDI_MODES, Listener, frames, line, play, vibrato

DUO = Position(30), Position(60)


def melody(keys, hops=10, gap=5, **fields):
    starts = range(0, len(keys) * (hops + gap), hops + gap)
    return [
        line([key] * hops, start=start, id=100 + start, **fields)
        for key, start in zip(keys, starts, strict=True)
    ]


def chord(keys, hops=20, **fields):
    return [line([key] * hops, id=round(key), **fields) for key in keys]


def test_mpe_declares_its_zone_and_then_every_members_bend_range():
    heard = play(line([69] * 9), bend_range=24)
    assert [m.bytes() for m in heard.setup[:3]] == [[0xB0, 101, 0], [0xB0, 100, 6], [0xB0, 6, 8]]
    assert [heard.parameters.get((c, 0, 0)) for c in range(1, 11)] == [None, *[24] * 8, None]


def test_mpe_sends_bend_timbre_and_pressure_before_the_note_on():
    heard = play(line([69.2] * 9, brightness=0.5))
    first = next(batch for batch in heard.batches if batch)
    assert [m.type for m in first] == ["pitchwheel", "control_change", "aftertouch", "note_on"]
    assert heard.bend_range(2) == 48 and {m.channel for m in first} == {1}


def test_a_new_note_takes_the_channel_that_has_been_free_longest():
    held = line([40] * 200)
    heard = play(held, *melody(range(60, 70)))
    assert [note.channel for note in heard.notes] == [2, 3, 4, 5, 6, 7, 8, 9, 3, 4, 5]
    heard = play(line([40] * 18), *melody(range(60, 69)))
    assert [note.channel for note in heard.notes][-2:] == [3, 2]


def test_channels_mode_bends_two_semitones_and_steps_over_the_drums():
    heard = play(*melody(range(50, 70)), midi_mode="channels")
    assert {note.channel for note in heard.notes} == set(range(1, 17)) - {10}
    assert {heard.parameters[note.channel, 0, 0] for note in heard.notes} == {2}
    assert all(message.channel != 9 for message in heard.setup)


def test_channels_mode_gives_a_position_a_block_from_its_own_channel():
    positions = Position(0, channel=8, polyphony=3), Position(90)
    low = chord([40, 47, 52], position=0)
    heard = play(
        *low, *melody(range(60, 73), position=1), midi_mode="channels", positions=positions
    )
    assert {note.channel for note in heard.notes if note.key < 60} == {8, 9, 11}
    assert not {note.channel for note in heard.notes if note.key >= 60} & {8, 9, 10, 11}


def test_mono_gives_each_position_one_voice_on_its_own_channel():
    positions = Position(0, channel=2), Position(45), Position(90)
    lines = [line([50 + 5 * at] * 20, id=at, position=at) for at in range(3)]
    weaker = line([71] * 20, id=9, position=0, level_db=-26)
    heard = play(*lines, weaker, midi_mode="mono", positions=positions)
    assert sorted((note.key, note.channel) for note in heard.notes) == [(50, 2), (55, 1), (60, 3)]


def test_mono_slurs_by_pressing_the_new_key_before_releasing_the_old():
    heard = play(*melody([60, 64], gap=0), midi_mode="mono")
    first, second = heard.notes
    keys = [(m.type, m.note) for m in heard.batches[second.on] if m.type.startswith("note")]
    assert first.off == second.on and keys == [("note_on", 64), ("note_off", 60)]


def test_mono_strikes_a_repeated_key_again():
    assert [note.key for note in play(*melody([60, 60], gap=0), midi_mode="mono").notes] == [60, 60]


def test_mono_stays_with_the_newer_note_through_a_dropout_and_then_returns():
    newer = line([67] * 10 + [None] + [67] * 10, start=10, id=2)
    assert [note.key for note in play(line([60] * 60), newer, midi_mode="mono").notes] == [
        60,
        67,
        60,
    ]


def test_notes_mode_sends_keys_alone_on_one_channel():
    heard = play(line(vibrato(60.2, 45)), *chord([64.3, 66.8]), midi_mode="notes")
    sent = {(m.type, m.channel) for batch in [heard.setup, *heard.batches] for m in batch}
    assert sent == {("note_on", 0), ("note_off", 0)}
    assert sorted(note.key for note in heard.notes) == [60, 64, 67]


def test_a_unison_in_notes_mode_lasts_until_both_players_stop():
    both = line([60] * 40, position=0), line([60] * 20, id=2, position=1)
    (note,) = play(*both, midi_mode="notes", positions=DUO).notes
    assert note.off >= 40


@pytest.mark.parametrize("mode", ["mpe", "channels", "mono"])
def test_a_unison_is_two_notes_where_each_has_a_channel(mode):
    both = line([60.1] * 20, position=0), line([59.9] * 20, id=2, position=1)
    notes = play(*both, midi_mode=mode, positions=DUO).notes
    assert sorted(note.pitches[10] for note in notes) == pytest.approx([59.9, 60.1], abs=0.003)


@pytest.mark.parametrize("mode", MIDI_MODES)
def test_a_positions_transposition_adds_to_the_general_one(mode):
    positions = Position(0, transpose=-12), Position(90)
    both = line([60] * 9, position=0), line([67] * 9, id=2, position=1)
    heard = play(*both, midi_mode=mode, positions=positions, transpose=2)
    assert sorted(note.pitches[5] for note in heard.notes) == [50, 69]


def test_a_note_transposed_off_the_keyboard_is_left_out():
    assert [note.key for note in play(*chord([60, 90]), transpose=48).notes] == [108]


def test_mpe_says_that_it_ignores_a_presets_channels():
    positions = [Position(0, channel=5)]
    assert "--midi-mode" in MidiEncoder(positions=positions).notice
    assert not MidiEncoder(MidiSettings(midi_mode="mono"), positions=positions).notice


@pytest.mark.parametrize("mode", MIDI_MODES)
def test_after_a_panic_a_held_note_stays_silent_and_the_next_one_plays(mode):
    encoder, listener = MidiEncoder(MidiSettings(midi_mode=mode)), Listener()
    listener.hear(encoder.start())
    for hop, frame in enumerate(frames(line([60] * 40), line([67] * 9, start=25, id=2))):
        listener.hear(encoder.encode(frame) + (encoder.release_all() if hop == 10 else []))
    assert [note.key for note in listener.notes] == [60, 67]
    assert listener.notes[0].off == 11


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"midi_mode": "chanels"}, "did you mean 'channels'"),
        ({"bend_range": 0}, "1 to 96"),
        ({"bend_range": 2.5}, "whole"),
        ({"transpose": 49}, "-48 to 48"),
        ({"snap": "C-majr"}, "did you mean 'major'"),
        ({"snap": ""}, "semitones"),
        ({"snap": True}, "semitones"),
    ],
)
def test_bad_settings_name_one_that_works(settings, words):
    with pytest.raises(RtpitchError, match=words):
        MidiSettings(**settings)
