"""How much evidence starts a note."""

from typing import NamedTuple


class Response(NamedTuple):
    """The chance that a note needs falls with its age, so a sure one starts at once."""

    first_bar: float  # in its first hop
    last_bar: float  # once it has waited for `patience_hops`
    patience_hops: float
    first_key_bar: float  # the chance of the right key that it needs before a scoop could show
    key_bar: float  # and from its second hop on
    key_hops: float  # how long it may wait for that
    backlog: float  # hops of certainty that start a note whose attack was missed
    plain_hops: int  # under the plain rule, how long a source must last


RESPONSES = {
    "fast": Response(0.55, 0.45, 3, 0.6, 0.4, 4, 8, 2),
    "balanced": Response(0.85, 0.62, 4, 0.96, 0.8, 6, 20, 3),
    "careful": Response(1.1, 0.66, 6, 1.0, 0.88, 6.5, 25, 5),
}
DEFAULT_RESPONSE = "balanced"
