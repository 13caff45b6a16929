"""What must hold for any frames and any settings."""

import random
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtpitch import Frame, Note, Position
from rtpitch.midi.encoder import MidiEncoder
from rtpitch.midi.modes import bend_semitones
from rtpitch.parameters.table import MidiSettings
from tests.midi.playing import HOP, MIDI_MODES, Listener, hz, line, play, vibrato

CABLE_BYTES_A_HOP = 31_250 / 10 * HOP
seeded = settings(max_examples=80, derandomize=True, deadline=None, database=None)

any_positions = st.lists(
    st.builds(
        Position,
        st.integers(0, 90),
        channel=st.none() | st.integers(1, 16),
        polyphony=st.none() | st.integers(1, 8),
        transpose=st.sampled_from([0, 0, -48, 7, 48]),
    ),
    max_size=8,
)


def any_settings(**fixed):
    fields = {
        "midi_mode": st.sampled_from(list(MIDI_MODES)),
        "bend_range": st.sampled_from([None, 1, 2, 12, 96]),
        "transpose": st.sampled_from([0, 0, -48, 5, 48]),
        "snap": st.sampled_from([None, None, "semitones", "Eb-blues"]),
        "pressure": st.none() | st.booleans(),
        "brightness": st.booleans(),
        "rate_limit": st.booleans(),
    }
    return st.builds(MidiSettings, **(fields | fixed))


@st.composite
def any_playing(draw, positions=(), hops=70, scoops=True):
    """Up to eight restless notes that begin, jump, scoop, fade, move, meet in unison and end."""
    rng, unrest = random.Random(draw(st.integers())), draw(st.sampled_from([0.02, 0.1, 0.4]))
    low, high = draw(st.sampled_from([(28, 96), (59, 62)]))
    ids = list(range(draw(st.integers(1, 8))))
    keys, played = [rng.uniform(low, high) for _ in ids], []
    for hop in range(hops):
        notes = []
        for n in range(len(ids)):
            if rng.random() < unrest:
                ids[n], keys[n] = ids[n] + 8 * rng.randrange(2), rng.uniform(low, high)
            keys[n] += rng.gauss(0, 0.1)
            level_db = rng.uniform(-100, 20) if rng.random() < unrest else rng.gauss(-20, 1)
            at = rng.randrange(len(positions)) if positions else None
            if rng.random() > unrest:
                nominal = keys[n] + rng.uniform(-3, 3) * scoops * (rng.random() < unrest)
                confidence = rng.uniform(0.5, 1) * (rng.random() > unrest)
                measures = level_db, level_db, confidence, at, rng.random()
                notes.append(Note(ids[n], hz(keys[n]), hz(nominal), 0.0, *measures))
        played.append(Frame(hop * HOP, notes=tuple(notes)))
    return played


def perform(chosen, positions, played):
    encoder, listener = MidiEncoder(chosen, positions=positions), Listener()
    listener.hear(encoder.start())
    for frame in played:
        listener.hear(encoder.encode(frame))
    return encoder, listener


@seeded
@given(any_settings(), any_positions, st.sampled_from(["silence", "release", "start"]), st.data())
def test_every_note_on_has_its_note_off(chosen, positions, ending, data):
    played = data.draw(any_playing(positions))
    cut = data.draw(st.integers(0, len(played)))
    encoder, listener = perform(chosen, positions, played[:cut])
    if data.draw(st.booleans()):
        listener.hear(encoder.release_all())
        assert not listener.sounding
    for frame in played[cut:]:
        listener.hear(encoder.encode(frame))
    if ending == "silence":
        listener.hear(encoder.encode(Frame(0)))
    else:
        listener.hear(encoder.release_all() if ending == "release" else encoder.start())
        assert not any(listener.bend.values()) and not any(listener.pressure.values())
    assert not listener.sounding and all(note.off is not None for note in listener.notes)


@seeded
@given(
    any_settings(midi_mode=st.sampled_from(["mpe", "channels", "mono"])), any_positions, st.data()
)
def test_no_two_notes_share_a_bend_and_none_strays_onto_the_drums(chosen, positions, data):
    _, listener = perform(chosen, positions, data.draw(any_playing(positions)))
    uses = Counter((note.channel, hop) for note in listener.notes for hop in note.pitches)
    assert set(uses.values()) <= {1}
    if chosen.midi_mode != "mono" or all(position.channel != 10 for position in positions):
        assert all(note.channel != 10 for note in listener.notes)


@seeded
@given(
    any_settings(
        midi_mode=st.sampled_from(["mpe", "channels", "mono"]),
        snap=st.none(),
        rate_limit=st.just(False),
    ),
    any_playing(scoops=False),
)
def test_key_plus_bend_is_the_measured_pitch(chosen, played):
    _, listener = perform(chosen, (), played)
    half_a_step = bend_semitones(chosen) / 8192 / 2
    for note in listener.notes:
        for hop, pitch in note.pitches.items():
            sounded = hz(pitch - chosen.transpose)
            error = min(abs(listed.f0 / sounded - 1) for listed in played[hop - 1].notes)
            assert error <= 1.01 * (2 ** (half_a_step / 12) - 1)


@seeded
@given(any_settings(), any_positions, st.data())
def test_only_changes_are_sent(chosen, positions, data):
    _, listener = perform(chosen, positions, data.draw(any_playing(positions)))
    last = {}
    for message in (m for batch in listener.batches[1:] for m in batch if "note" not in m.type):
        assert last.get((message.type, message.channel)) != message.bytes()
        last[message.type, message.channel] = message.bytes()


@seeded
@given(any_settings(rate_limit=st.just(True)), any_positions, st.data())
def test_the_rate_limit_fits_the_cable_and_delays_no_note_off(chosen, positions, data):
    played = data.draw(any_playing(positions))
    _, limited = perform(chosen, positions, played)
    assert all(sum(map(len, batch)) <= CABLE_BYTES_A_HOP for batch in limited.batches[1:])
    _, free = perform(MidiSettings(**vars(chosen) | {"rate_limit": False}), positions, played)
    endings = {(note.channel, note.key, note.off) for note in free.notes}
    assert {(note.channel, note.key, note.off) for note in limited.notes} <= endings


def test_under_the_rate_limit_eight_restless_notes_keep_their_bends_and_all_get_a_turn():
    played = {key: vibrato(key, 40, phase=key) for key in range(50, 82, 4)}
    levels = [-30 + hop % 7 for hop in range(80)]
    lines = [line(keys, start=10, id=key, level_db=levels) for key, keys in played.items()]
    assert max(sum(map(len, batch)) for batch in play(*lines).batches) > CABLE_BYTES_A_HOP
    notes = play(*lines, rate_limit=True).notes
    assert len(notes) == 8 and max(note.on for note in notes) <= 14
    for note in notes:
        sounded = [note.pitches[hop] for hop in range(20, 90)]
        assert sounded == pytest.approx(played[note.key][10:], abs=0.003)
        assert len(set(note.pressures)) > 3
