"""The hub's parts, on a clock that the test turns."""

import os
import pickle
from types import SimpleNamespace

import pytest

from rtpitch import Engine
from rtpitch.config import Config
from rtpitch.live.audio.inputs import block_size
from rtpitch.live.hub import supervisor
from rtpitch.live.hub.meters import Meters
from rtpitch.live.hub.notices import Notices
from rtpitch.live.ipc.channel import Channel
from rtpitch.live.ipc.messages import Lost, Opened, Resume
from rtpitch.parameters.table import Settings
from tests.live.stage import ONE_NOTE, hop
from tests.support import tone


def dropouts(hops):
    meters = Meters()
    for heard in hops:
        meters.add(heard)
    assert meters.dsp_load == pytest.approx(0.2, abs=0.01)
    return meters.dropouts


def arriving(lateness, **flagged):
    return [
        hop(n, arrived=n * 0.015 + lateness(n), **(flagged if n == 200 else {})) for n in range(600)
    ]


def test_lost_audio_counts_once_whether_or_not_the_driver_owns_up():
    assert dropouts(arriving(lambda n: 0.02 * (n >= 200))) == 1
    assert dropouts(arriving(lambda n: 0.02 * (n >= 200), dropouts=1)) == 1
    assert dropouts(hop(n) for n in range(600) if not 200 <= n < 210) == 1


def test_jitter_and_a_drifting_clock_are_not_dropouts():
    assert dropouts(arriving(lambda n: 0.03 * (n % 7 > 0) + 0.001 * n * 0.015)) == 0


def test_news_has_its_turn_and_conditions_last():
    notices = Notices()
    for text in "first", "", "second", "first", "third":
        notices.post(text)
    assert notices.line(0, "", "zeros") == "first"
    assert notices.unseen() == ["second", "third"]
    lines = [notices.line(now, "", "zeros") for now in (2, 3, 6, 13, 14, 99)]
    assert lines == ["first", "second", "third", "third", "zeros", "zeros"]


def test_silence_from_the_device_is_trouble_within_half_a_second_and_it_is_replaced(monkeypatch):
    clock, started = SimpleNamespace(now=0.0), []
    monkeypatch.setattr(supervisor, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(
        supervisor,
        "Child",
        lambda name, orders, deliver: started.append(orders) or SimpleNamespace(kill=lambda: None),
    )
    audio = supervisor.Supervisor(Config(Settings(duration=20)), None)
    audio.take(Opened("mic", 48_000, 2, None))
    audio.take(hop(99))

    def at(now):
        clock.now = now
        audio.watch()
        return audio.trouble

    assert not at(0.2)
    assert "No audio" in at(0.4)
    assert "Audio lost" in at(5) and len(started) == 1
    at(6)
    assert started[1][1] == Resume(pytest.approx(1.5), 1, None, is_first=False)
    audio.take(Lost("still not there"))
    assert "gives no audio" in at(6.1) and not audio.is_overdue()
    at(20)  # in the middle of another attempt
    assert audio.is_overdue()


def test_a_channel_to_a_stalled_peer_keeps_only_the_newest_messages():
    (their_in, our_out), (our_in, their_out) = os.pipe(), os.pipe()
    channel = Channel(os.fdopen(our_in, "rb"), os.fdopen(our_out, "wb"), lambda *_: None, 10)
    for number in range(1000):
        channel.send((number, bytes(100_000)))
    channel.hang_up()
    numbers = []
    with os.fdopen(their_in, "rb") as pipe, os.fdopen(their_out, "wb"):
        while pipe.peek(1):
            numbers.append(pickle.load(pipe)[0])
    assert len(numbers) <= 12 and numbers[-10:] == list(range(990, 1000))


@pytest.mark.parametrize("rate", [8000, 22_050, 44_100, 48_000, 88_200, 192_000])
@pytest.mark.parametrize("monitor", [False, True])
def test_no_frame_waits_long_for_its_callback_and_no_callback_has_two(rate, monitor):
    size, sound = block_size(rate, monitor=monitor), tone(220, 3, rate)
    engine = Engine(rate, 1, **ONE_NOTE)
    for end in range(size, len(sound), size):
        frames = engine.process(sound[end - size : end])
        assert len(frames) <= 1
        assert all(end / rate - (frame.time + 0.015) < 0.0052 for frame in frames)
