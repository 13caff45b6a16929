"""Hand the refined notes to the note stage, less mains hum, doubles and empty ones."""

from rtpitch.common.units import db_of_power, hz_of_key, power_of_db
from rtpitch.dsp.jit import Records, kernel
from rtpitch.methods.learned.choice import STEADY_SEMITONES
from rtpitch.methods.learned.evidence import give_evidence
from rtpitch.methods.learned.features import IN_STEP
from rtpitch.methods.learned.network import Activity
from rtpitch.notes.observation import NO_POSITION

_HUM_HZ = (50.0, 60.0, 100.0, 120.0, 150.0, 180.0)
_HUM_RATIO = 0.01  # 17 cents; at A4 = 440 Hz the nearest note is twice as far
_HUM_POWER = power_of_db(-40)  # anything louder is taken to be played
_EMPTY = power_of_db(-50)  # of the loudest note: the fit found nothing there
_DOUBLE_SEMITONES = 0.25
_ALIKE_SEMITONES, _ALIKE_BRIGHTNESS, _IN_STEP = 0.02, 0.03, 1.8


@kernel
def report_sources(
    chosen: Records, activity: Activity, keep_all: bool, placed: bool, notes: Records
) -> int:
    count, loudest = 0, 0.0
    for choice in chosen:
        loudest = max(loudest, choice.power)
    for n, choice in enumerate(chosen):
        note = notes[count]
        note.f0 = hz_of_key(choice.pitch)
        note.position = choice.position if placed else NO_POSITION
        note.confidence = choice.confidence
        give_evidence(choice, activity.output[choice.row], note)
        note.level_db, note.brightness = db_of_power(choice.power), choice.brightness
        double = _is_double(choice, activity.features[choice.rank, IN_STEP], chosen[:n])
        empty = choice.power < _EMPTY * loudest
        count += keep_all or not (double or empty or _is_hum(choice, note.f0))
    return count


@kernel
def _is_hum(choice: Records, f0_hz: float) -> bool:
    near = False
    for hum_hz in _HUM_HZ:
        near |= abs(f0_hz / hum_hz - 1) < _HUM_RATIO
    return near and choice.power < _HUM_POWER and choice.motion < STEADY_SEMITONES


@kernel
def _is_double(choice: Records, in_step: float, others: Records) -> bool:
    """Two candidates can be drawn to one pitch, and one player can be heard from two positions."""
    double = False
    for other in others:
        apart = abs(other.pitch - choice.pitch)
        alike = in_step > _IN_STEP and abs(other.brightness - choice.brightness) < _ALIKE_BRIGHTNESS
        double |= apart < _DOUBLE_SEMITONES and other.position == choice.position
        double |= apart < _ALIKE_SEMITONES and alike
    return double
