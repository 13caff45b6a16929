"""The temperaments. An entry added to `TEMPERAMENTS` appears in every option and menu."""

from rtpitch.common.units import cents_of_ratio

_FIFTH = cents_of_ratio(3 / 2)
_PYTHAGOREAN_COMMA = cents_of_ratio(3**12 / 2**19)
_SYNTONIC_COMMA = cents_of_ratio(81 / 80)
_SCHISMA = _PYTHAGOREAN_COMMA - _SYNTONIC_COMMA
_CHAIN = ("Eb", "Bb", "F", "C", "G", "D", "A", "E", "B", "F#", "C#", "G#")


def _from_fifths(*narrowings: tuple[str, float]) -> tuple[float, ...]:
    """Tune a chain of pure fifths from Eb to G#, narrowing those above the notes named."""
    narrowed_by = {note: cents for notes, cents in narrowings for note in notes.split()}
    chain = [0.0]
    for note in _CHAIN[:-1]:
        chain.append(chain[-1] + _FIFTH - narrowed_by.get(note, 0.0))
    return tuple(sorted((pitch - chain[_CHAIN.index("C")]) % 1200 for pitch in chain))


def _from_ratios(*ratios: float) -> tuple[float, ...]:
    return tuple(cents_of_ratio(ratio) for ratio in ratios)


# The cents of the twelve notes above the root.
TEMPERAMENTS: dict[str, tuple[float, ...]] = {
    "equal": tuple(100.0 * step for step in range(12)),
    "just": _from_ratios(
        1, 16 / 15, 9 / 8, 6 / 5, 5 / 4, 4 / 3, 45 / 32, 3 / 2, 8 / 5, 5 / 3, 9 / 5, 15 / 8
    ),
    "pythagorean": _from_fifths(),
    "meantone": _from_fifths((" ".join(_CHAIN), _SYNTONIC_COMMA / 4)),
    "werckmeister3": _from_fifths(("C G D B", _PYTHAGOREAN_COMMA / 4)),
    "kirnberger3": _from_fifths(("C G D A", _SYNTONIC_COMMA / 4), ("F#", _SCHISMA)),
    "vallotti": _from_fifths(("F C G D A E", _PYTHAGOREAN_COMMA / 6)),
}
