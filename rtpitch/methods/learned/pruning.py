"""Drop a doubtful note that is only another's partials, when the frame can prove it.

On a perfectly clean sound, such as a synthesizer's, the other notes then explain everything.
"""

from rtpitch.common.units import power_of_db, ratio_of_semitones, semitones_of_ratio
from rtpitch.dsp.jit import Records, kernel
from rtpitch.dsp.nulling import Nulls
from rtpitch.dsp.stream import Stream
from rtpitch.methods.learned.choice import STEADY_SEMITONES
from rtpitch.methods.learned.refinement import Refinement, refine

_CERTAIN = 0.999
_WEAKER = power_of_db(-4)  # a note's own even partials have less of its power than this
_HARMONIC_SEMITONES = 0.45
_NOTHING_LEFT = 5e-4  # of the frame's energy; an acoustic instrument leaves more


@kernel
def prune(work: Refinement, chosen: Records, spare: Records, stream: Stream, nulls: Nulls) -> int:
    """Refit without the suspects, and keep that if nothing is left. Return the notes' number."""
    count, steady = 0, True
    for note in chosen:
        if not _is_suspect(note, chosen):
            spare[count], count = note, count + 1
            steady &= note.motion < STEADY_SEMITONES
    if count == len(chosen) or not steady:
        return len(chosen)
    if refine(work, spare[:count], stream, nulls) > _NOTHING_LEFT:
        return len(chosen)
    for n in range(count):
        chosen[n] = spare[n]
    return count


@kernel
def _is_suspect(note: Records, chosen: Records) -> bool:
    suspect = False
    for other in chosen:
        above = note.pitch - other.pitch
        if above > 11 and note.power < _WEAKER * other.power:
            harmonic = round(ratio_of_semitones(above))
            suspect |= abs(above - semitones_of_ratio(harmonic)) < _HARMONIC_SEMITONES
    return suspect and note.confidence < _CERTAIN
