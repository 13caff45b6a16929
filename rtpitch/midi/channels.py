"""Which channels each position may play on. They count from 0 here, and from 1 in presets."""

from collections.abc import Sequence

from rtpitch.common import limits
from rtpitch.positions import Position

Pool = tuple[int, ...]

MPE_MEMBERS: Pool = tuple(range(1, 1 + limits.MAX_SOURCES))  # eight stay clear of the drums
_DRUMS = 9
MELODIC: Pool = tuple(channel for channel in range(16) if channel != _DRUMS)


def channel_pools(mode: str, positions: Sequence[Position]) -> list[Pool]:
    """Return a pool for each position, or a single one where the panning is unknown."""
    asked = [None if p.channel is None else p.channel - 1 for p in positions] or [None]
    if mode == "mpe":
        return [MPE_MEMBERS] * len(asked)
    if mode == "notes":
        return [(channel or 0,) for channel in asked]
    if mode == "mono":
        spare = (channel for channel in MELODIC if channel not in asked)
        return [(next(spare) if channel is None else channel,) for channel in asked]
    return _blocks_of_channels(asked, positions)


def unused_channels_notice(mode: str, positions: Sequence[Position]) -> str:
    """Return a line for the player if this mode ignores the preset's channels."""
    if mode == "mpe" and any(position.channel for position in positions):
        return "MPE picks its own channels; to use the preset's, add --midi-mode channels or mono"
    return ""


def _blocks_of_channels(asked: list[int | None], positions: Sequence[Position]) -> list[Pool]:
    """Give a position the channels from its own up to the next one's; the others share the rest."""
    firsts = [_DRUMS + 1 if channel == _DRUMS else channel for channel in asked]
    blocks: dict[int, Pool] = {}
    for first, position in zip(firsts, positions, strict=False):
        if first is not None:
            end = min((other for other in firsts if other and other > first), default=16)
            block = tuple(channel for channel in MELODIC if first <= channel < end)
            room = position.polyphony or limits.MAX_SOURCES
            blocks[first] = block[: len(blocks.get(first, ())) + room]
    taken = {channel for block in blocks.values() for channel in block}
    rest = tuple(channel for channel in MELODIC if channel not in taken) or MELODIC
    return [rest if first is None else blocks[first] for first in firsts]
