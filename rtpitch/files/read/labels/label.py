"""A note that was played, and the limits of a file of them."""

from typing import NamedTuple

MAX_LABEL_BYTES = 16 * 2**20
MAX_LABEL_SECONDS = 86_400


class Label(NamedTuple):
    """A note that was played. Times are seconds from the start of the audio."""

    onset: float
    offset: float
    hz: float
