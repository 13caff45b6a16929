"""Notes keep their identity and their times between the engine and the outputs."""

import socket

import numpy as np
import pytest
from pythonosc.osc_bundle import OscBundle

from rtpitch import Engine, Frame, Note, Source
from rtpitch.live.callback.audio_callback import AudioCallback
from rtpitch.live.hub.osc_out import OscOut
from rtpitch.live.ipc.messages import Resume
from tests.live.stage import A3, ONE_NOTE
from tests.support import RATE


def test_onsets_and_ids_run_on_from_one_engine_to_the_next():
    sent = []
    listener = AudioCallback(Engine(**ONE_NOTE), sent.append, Resume(seconds=60, last_id=7), None)
    for _ in range(2):
        listener(A3[: RATE * 3 // 10].astype(np.float32), None, False)
        listener.engine = Engine(**ONE_NOTE)
    ends = [heard.frames[-1] for heard in sent]
    (first,), (second,) = (frame.notes for frame in ends)
    assert 7 < first.id < second.id
    assert [frame.sources[0].id for frame in ends] == [first.id, second.id]
    assert 60 <= first.onset < 60.1 and second.onset == pytest.approx(first.onset + 0.3)


def test_osc_sends_notes_after_sources_and_ends_one_that_is_held_over_a_gap():
    source = Source(3, 440.0, 0.5, -20.0, None, 0.25)
    note = Note(3, 440.0, 448.0, 0.75, -10.0, -20.0, 0.5, None, 0.25)
    with socket.socket(type=socket.SOCK_DGRAM) as ear:
        ear.bind(("127.0.0.1", 0))
        ear.settimeout(30)
        out = OscOut(*ear.getsockname())
        out.play(Frame(1.0, (source,), (note,)))
        out.play(Frame(2.0, (), (note,)))
        out.close()
        bundles = [[(m.address, *m.params) for m in OscBundle(ear.recv(2**16))] for _ in range(3)]
    shared = 3, 440, -20, -1, 0.5, 0.25
    listed = "/rtpitch/note", *shared, 448, 0.75, -10
    assert bundles == [
        [("/rtpitch/frame", 1, 1), ("/rtpitch/source", *shared), listed],
        [("/rtpitch/frame", 2, 0), ("/rtpitch/off", 3), listed],
        [("/rtpitch/frame", 2, 0), ("/rtpitch/note_off", 3)],
    ]
