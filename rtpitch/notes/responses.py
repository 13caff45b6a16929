"""How much evidence starts a note."""

from typing import NamedTuple


class Response(NamedTuple):
    """The chance that a note needs falls with its age, so a sure one starts at once."""

    first_bar: float  # in its first hop
    last_bar: float  # once it has waited for `patience_hops`
    patience_hops: float
    restrike_bar: float  # added where a note already sounds
    key_bar: float  # the chance of the right key that it needs at first
    key_hops: float  # how long it may wait for that
    backlog: float  # hops of certainty that start a note whose attack was missed
    plain_hops: int  # under the plain rule, how long a source must last


RESPONSES = {
    "fast": Response(0.55, 0.45, 3, 0.05, 0.5, 4, 4, 2),
    "balanced": Response(0.9, 0.5, 4, 0.05, 0.8, 6, 6, 3),
    "careful": Response(1.2, 0.55, 6, 0.05, 1.0, 8, 8, 5),
}
DEFAULT_RESPONSE = "balanced"
