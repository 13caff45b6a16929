"""Blocks of audio in, frames of pitches out."""

from collections.abc import Iterable
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtpitch.common import limits
from rtpitch.common.errors import RtpitchError, require_whole
from rtpitch.common.profiles import checked_profile
from rtpitch.common.units import db_of_power, power_of_db
from rtpitch.dsp.jit import compile_for
from rtpitch.dsp.stream import make_stream, reset_stream, samples_by_hop
from rtpitch.frames import Frame, Note, Source
from rtpitch.methods import DEFAULT_METHOD, make_method
from rtpitch.methods.protocol import Setup
from rtpitch.notes.observation import NO_POSITION, SOURCE_FIELDS
from rtpitch.notes.reference import followed_a4_hz
from rtpitch.notes.responses import DEFAULT_RESPONSE, RESPONSES
from rtpitch.notes.stage import make_note_stage, reset_note_stage
from rtpitch.notes.tracks import NOTE_FIELDS
from rtpitch.parameters.table import AUTO, PARAMETERS
from rtpitch.positions import Position, pitch_range

_F0 = itemgetter(1)
_SILENCE = power_of_db(-140.0)


class Engine:
    """A causal pitch tracker that yields one frame for every 15 ms of input.

    Leave `positions` out when the panning is unknown, and `polyphony` to have the number of
    sources detected. `profile` names what is played, such as guitar or voice. Further keywords
    go to the method, such as `codebook=` for `hansen`.
    Creating an engine allocates and compiles, so do it before the audio starts.
    """

    def __init__(
        self,
        sample_rate: float = 48_000,
        channels: int = 2,
        positions: Iterable[Position] | None = None,
        *,
        method: str = DEFAULT_METHOD,
        polyphony: int | None = None,
        fmin: float | None = None,
        fmax: float | None = None,
        gate_db: float | str = limits.DEFAULT_GATE_DB,
        sensitivity: float = limits.DEFAULT_SENSITIVITY,
        profile: str | None = None,
        response: str = DEFAULT_RESPONSE,
        **options: object,
    ) -> None:
        rates = limits.MIN_SAMPLE_RATE, limits.MAX_SAMPLE_RATE
        rate = require_whole("sample_rate", sample_rate, *rates, "Hz")
        channels = require_whole("channels", channels, 1, 2)
        polyphony = PARAMETERS["polyphony"].check(polyphony)
        pitch_range(fmin, fmax)
        placed, profile = _checked(positions, channels), checked_profile(profile)
        self._setup = Setup(rate, channels, placed, polyphony, fmin, fmax, profile)
        self._method = make_method(method, self._setup, options)
        self._stream = make_stream(rate, channels, self._method.rate, self._method.history)
        self._stage = make_note_stage(self._setup.bounds)
        self._sources = self._stage.observations[SOURCE_FIELDS]
        self._notes, self._note_count = self._stage.notes[NOTE_FIELDS], self._stage.counts["notes"]
        self._level, self._source_count = self._stream.gate["level"], self._stream.gate["sources"]
        self._detuning = self._stage.reference["semitones"]
        self.response = response
        self.gate_db = gate_db
        self.sensitivity = sensitivity
        self._hop = compile_for(self._method.hop, self._stream, 0, self._method.state, self._stage)
        self.reset()

    @property
    def sample_rate(self) -> int:
        return self._setup.sample_rate

    @property
    def channels(self) -> int:
        return self._setup.channels

    @property
    def positions(self) -> tuple[Position, ...]:
        return self._setup.positions

    @property
    def delay(self) -> float:
        """Seconds by which the method's answers trail `frame.time`; 0 for the default."""
        return self._method.delay

    @property
    def bad_samples(self) -> int:
        """How many NaN or infinite samples were taken as silence."""
        return int(self._stream.status["bad_samples"][0])

    @property
    def gate_db(self) -> Any:
        """Frames quieter than this, in dBFS, have no sources; "auto" follows the noise floor.

        May be set at any time.
        """
        return self._gate_db

    @gate_db.setter
    def gate_db(self, value: float | str) -> None:
        self._gate_db = PARAMETERS["gate_db"].check(value)
        self._stream.gate["follows"] = follows = self._gate_db == AUTO
        if not follows:
            self._stream.gate["threshold"] = power_of_db(self._gate_db)

    @property
    def sensitivity(self) -> float:
        """From 0 (only certain notes) to 1 (doubtful ones too). May be set at any time."""
        return float(self._stream.status["sensitivity"][0])

    @sensitivity.setter
    def sensitivity(self, value: float) -> None:
        self._stream.status["sensitivity"] = PARAMETERS["sensitivity"].check(value)

    @property
    def response(self) -> str:
        """How long a doubtful note may wait: fast, balanced or careful. May be set at any time."""
        return self._response

    @response.setter
    def response(self, value: str) -> None:
        self._response: str = PARAMETERS["response"].check(value)
        self._stage.response[0] = tuple(RESPONSES[self._response])

    def reset(self) -> None:
        """Start a new stream, keeping the settings."""
        reset_stream(self._stream)
        reset_note_stage(self._stage)
        self._method.reset()
        self._hops = self._filled = 0
        self._wanted = samples_by_hop(1, self.sample_rate)

    def process(self, block: ArrayLike) -> list[Frame]:
        """Take (samples, channels) of any length, and return the frames that it completes.

        Floats have full scale 1, and integers that of their type. Mono may be one-dimensional.
        """
        samples = self._by_channel(np.asarray(block))
        frames, start, length = [], 0, samples.shape[1]
        while start < length:
            count = min(self._wanted - self._filled, length - start)
            room = self._stream.pending[:, self._filled : self._filled + count]
            room[...] = samples[:, start : start + count]
            if samples.dtype.kind != "f":
                room /= 2.0 ** (8 * samples.itemsize - 1)
                room -= samples.dtype.kind == "u"
            start += count
            self._filled += count
            if self._filled == self._wanted:
                frames.append(self._next_frame())
        return frames

    def _by_channel(self, block: NDArray[Any]) -> NDArray[Any]:
        if block.dtype.kind not in "fiu":
            raise RtpitchError(f"the block holds {block.dtype}; use floats or integers")
        channels = self._setup.channels
        if block.ndim == 1 and (channels == 1 or not len(block)):
            return block[None]
        if block.ndim != 2 or block.shape[1] != channels:
            raise RtpitchError(f"the block's shape is {block.shape}; use (samples, {channels})")
        return block.T

    def _next_frame(self) -> Frame:
        count = self._hop(self._stream, self._filled, self._method.state, self._stage)
        self._source_count[0] = count
        sources = [
            Source(source_id, f0, confidence, level, None if at == NO_POSITION else at, brightness)
            for source_id, f0, confidence, level, at, brightness in sorted(
                self._sources[:count].tolist(), key=_F0
            )
        ]
        notes = [
            Note(*note[:7], None if note[7] == NO_POSITION else note[7], note[8])  # type: ignore[call-arg]
            for note in sorted(self._notes[: self._note_count[0]].tolist(), key=_F0)
        ]
        frame = Frame(
            self._hops * limits.HOP_MS / 1000,
            tuple(sources),
            tuple(notes),
            db_of_power(self._level.item() + _SILENCE),
            followed_a4_hz(self._detuning.item()),
        )
        self._hops += 1
        rate = self._setup.sample_rate
        self._wanted = samples_by_hop(self._hops + 1, rate) - samples_by_hop(self._hops, rate)
        self._filled = 0
        return frame


def _checked(positions: Iterable[Position] | None, channels: int) -> tuple[Position, ...]:
    found = tuple(positions or ())
    if not all(isinstance(position, Position) for position in found):
        raise RtpitchError("positions must be a list such as [Position(30), Position(60)]")
    if len(found) > limits.MAX_POSITIONS:
        raise RtpitchError(f"there are {len(found)} positions; use at most {limits.MAX_POSITIONS}")
    if channels == 1 and len(found) > 1:
        raise RtpitchError(f"one channel cannot tell {len(found)} positions apart; leave them out")
    # With one channel silent, a delay makes no difference.
    places = [(p.angle, p.delay_ms if 0 < p.angle < 90 else 0) for p in found]
    for angle, delay_ms in places:
        if places.count((angle, delay_ms)) > 1:
            raise RtpitchError(f"two positions are at {angle:g}°, {delay_ms:g} ms; list it once")
    return found
