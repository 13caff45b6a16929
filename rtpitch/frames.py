"""What the engine reports: plain values that stay valid for ever."""

from dataclasses import dataclass, field, replace

from rtpitch.common.units import A4_HZ


@dataclass(frozen=True, slots=True)
class Source:
    """A pitch that is heard in one frame. It may not be a note yet."""

    id: int
    """The same for as long as it lasts, and that of its `Note`. A restrike gives a new one."""
    f0: float
    """Hz."""
    confidence: float = 1.0
    """0 to 1."""
    level_db: float = 0.0
    """The power of its partials; a full-scale sine is 0 dB."""
    position: int | None = None
    """An index into the engine's positions, or None when the panning is unknown."""
    brightness: float = 0.0
    """0 for a sine, towards 1 as the upper partials dominate."""


@dataclass(frozen=True, slots=True)
class Note:
    """A note that is being played. It starts in the first frame that lists it."""

    id: int
    """No other note of the stream has it."""
    f0: float
    """Hz, now."""
    nominal_f0: float
    """Hz, without scoop or vibrato. In the note's first frame, this gives its key."""
    onset: float
    """When it was played, on the clock of `Frame.time`."""
    attack_db: float = 0.0
    """The level at the peak of its attack, as foreseen at its start. This gives its velocity."""
    level_db: float = 0.0
    """The level now."""
    confidence: float = 1.0
    """That of its source; 0 while it is held over a frame or two in which it is not heard."""
    position: int | None = None
    """Where it started."""
    brightness: float = 0.0


@dataclass(frozen=True, slots=True)
class Frame:
    """What sounds in one 30 ms frame."""

    time: float
    """Seconds from the stream's start to the frame's centre, counted in samples."""
    sources: tuple[Source, ...] = ()
    """From the lowest pitch to the highest."""
    notes: tuple[Note, ...] = ()
    """Likewise. A note has ended when a frame no longer lists it."""
    level_db: float = field(default=0.0, compare=False)
    """Of the whole input, as the gate measures it."""
    a4_hz: float = field(default=A4_HZ, compare=False)
    """The A4 that the notes so far are tuned to."""


def shifted(frame: Frame, seconds: float, ids: int = 0) -> Frame:
    """Return a frame on another clock, with `ids` added to every id."""
    if not seconds and not ids:
        return frame

    def later(time: float) -> float:
        return round(time + seconds, 9) + 0.0  # without float dust, and never -0.0

    return Frame(
        later(frame.time),
        tuple(replace(source, id=source.id + ids) for source in frame.sources),
        tuple(replace(note, id=note.id + ids, onset=later(note.onset)) for note in frame.notes),
        frame.level_db,
        frame.a4_hz,
    )
