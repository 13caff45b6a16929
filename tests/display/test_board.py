from hypothesis import given, settings
from hypothesis import strategies as st

from rtpitch.common.limits import HOP_SECONDS
from rtpitch.display.board import ROWS, NoteBoard
from rtpitch.frames import Frame, Note, Source


def listed(id, f0, **fields):
    return Note(id, f0, f0, 0.0, **fields)


def play(board, seconds, *notes):
    """Return the pitch on show in each row."""
    for _ in range(round(seconds / HOP_SECONDS)):
        board.add(Frame(board.time + HOP_SECONDS, notes=notes))
    return {note.row: round(note.f0_hz, 2) for note in board.shown}


def test_a_note_shows_in_its_first_frame_and_a_mere_source_never():
    board = NoteBoard()
    for hop in range(50):
        board.add(Frame(hop * HOP_SECONDS, (Source(1, 300),)))
    assert not board.shown
    assert play(board, HOP_SECONDS, listed(2, 440, confidence=0.1)) == {0: 440}


def test_a_note_sounds_on_in_a_gap_and_is_held_from_the_frame_that_ends_it():
    board = NoteBoard()
    play(board, 0.3, listed(1, 440))
    play(board, 2 * HOP_SECONDS, listed(1, 440, confidence=0))
    assert not board.lead.is_held(board.time)
    play(board, HOP_SECONDS)
    assert board.lead.is_held(board.time)


def test_a_melody_keeps_its_row_when_a_note_starts_in_the_gap_that_ends_the_last():
    board, second = NoteBoard(), listed(2, 494)
    play(board, 0.3, listed(1, 440))
    play(board, 2 * HOP_SECONDS, listed(1, 440, confidence=0), second)
    assert play(board, HOP_SECONDS, second) == {0: 494}


def test_a_note_keeps_its_row_while_others_come_and_go():
    board, first, second, lowest = NoteBoard(), listed(1, 330), listed(2, 440), listed(3, 110)
    play(board, 0.2, first)
    assert play(board, 0.2, lowest, first, second) == {0: 330, 1: 110, 2: 440}
    assert play(board, 1.5, second) == {2: 440}


def test_each_player_has_a_row_and_a_melody_stays_in_it():
    board = NoteBoard(positions=3)
    assert play(board, 0.3, listed(1, 440, position=2)) == {2: 440}
    assert play(board, 0.06, listed(2, 494, position=2)) == {2: 494}


def test_a_player_returns_to_their_row_after_two_notes_overlapped():
    board, first, second = NoteBoard(2), listed(1, 440, position=1), listed(2, 494, position=1)
    play(board, 0.3, first)
    assert play(board, 0.1, first, second) == {1: 440, 2: 494}
    assert play(board, 1, second) == {2: 494}
    assert play(board, 0.06, listed(3, 523, position=1)) == {1: 523}


def test_a_reading_is_held_and_does_not_follow_the_dying_note():
    board = NoteBoard()
    play(board, 1, listed(1, 440, level_db=-20))
    play(board, 0.06, listed(1, 430, level_db=-40))
    assert play(board, 0.5) == {0: 440}
    assert board.lead.is_held(board.time)
    assert play(board, 0.5) == {}
    assert board.lead is None


def test_the_large_needle_moves_only_to_a_clearly_louder_note():
    board, first = NoteBoard(), listed(1, 220, level_db=-20)
    play(board, 0.2, first)
    play(board, 0.5, first, listed(2, 330, level_db=-18))
    assert round(board.lead.f0_hz) == 220
    play(board, 0.5, first, listed(2, 330, level_db=-10))
    assert round(board.lead.f0_hz) == 330


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.integers(0, ROWS),
    st.lists(st.tuples(st.sets(st.integers(0, 20), max_size=ROWS), st.integers(1, 9)), max_size=20),
)
def test_notes_never_share_a_row_or_move_while_they_sound(positions, chords):
    board, before = NoteBoard(positions), {}
    for ids, hops in chords:
        notes = [
            listed(i, 100 + 30 * i, position=i % positions if positions else None) for i in ids
        ]
        shown = play(board, hops * HOP_SECONDS, *notes)
        assert len(shown) == len(board.shown)
        assert set(shown) <= set(range(ROWS))
        rows = {hz: row for row, hz in shown.items() if hz in {s.f0 for s in notes}}
        assert all(rows[hz] == row for hz, row in before.items() if hz in rows)
        assert len(rows) == len(ids)
        before = rows


def test_the_large_note_rests_while_a_chord_is_strummed():
    board, shown = NoteBoard(), []
    for strum in range(8):
        chord = [
            listed(10 * strum + n, f0, level_db=-20 + 6 * ((n + strum) % 4 == 0))
            for n, f0 in enumerate((110, 165, 220, 277))
        ]
        for strings in range(1, 5):
            play(board, HOP_SECONDS, *chord[:strings])
        play(board, 0.2, *chord)
        shown.append(round(board.lead.f0_hz))
        play(board, 0.03)
    assert len(set(shown[1:])) == 1


def test_the_large_note_follows_a_melody_at_once():
    board = NoteBoard()
    for n, f0 in enumerate((220, 247, 262, 247)):
        play(board, HOP_SECONDS, listed(n, f0))
        assert round(board.lead.f0_hz) == f0
        play(board, 0.1, listed(n, f0))
