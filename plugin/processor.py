"""The kernels that Plugin.cpp calls. They take addresses as plain numbers."""

import inspect

import numpy as np

from plugin.image import FILLED_BYTES, IMAGE_AT, ZERO_BYTES, array_at
from plugin.instance import LAYOUT, Instance
from plugin.parameters import NUMBERS, QUIETEST_DB
from rtpitch.common import limits
from rtpitch.common.units import db_of_power, key_of_hz, power_of_db
from rtpitch.dsp.jit import Floats, Records, kernel, plain_kernel
from rtpitch.dsp.resample import design_filter
from rtpitch.dsp.stream import samples_by_hop
from rtpitch.methods.learned import hop
from rtpitch.methods.learned.spectra import RATE
from rtpitch.midi import encoding, expression, messages, voices, wire
from rtpitch.midi.state import MOST_MESSAGES
from rtpitch.notes.reference import followed_a4_hz
from rtpitch.tuning.snapping import snap

plain_kernel(snap)
for _module in encoding, expression, messages, voices, wire:
    for _function in filter(inspect.isfunction, vars(_module).values()):
        if _function.__module__ == _module.__name__:
            plain_kernel(_function)

_view = LAYOUT.view
_TABLE_BYTES, _LASTING_BYTES = LAYOUT.table_bytes, LAYOUT.lasting_bytes
_LASTING_AT, _LASTING_FILLED = LAYOUT.lasting_at, LAYOUT.lasting_filled
_COUNT = len(NUMBERS)
_BYPASS, _PROFILE, _RESPONSE = NUMBERS["bypass"], NUMBERS["profile"], NUMBERS["response"]
_SENSITIVITY, _GATE, _GATE_AUTO = NUMBERS["sensitivity"], NUMBERS["gate_db"], NUMBERS["gate_auto"]
_FMIN, _FMAX, _A4, _A4_AUTO = NUMBERS["fmin"], NUMBERS["fmax"], NUMBERS["a4_hz"], NUMBERS["a4_auto"]
_MODE, _BEND_RANGE, _TRANSPOSE = NUMBERS["midi_mode"], NUMBERS["bend_range"], NUMBERS["transpose"]
_SNAP, _PRESET = NUMBERS["snap"], NUMBERS["preset"]
_NOTE, _CENTS, _LEVEL = NUMBERS["note"], NUMBERS["cents"], NUMBERS["level"]
_REST_HOPS = 200  # a synthesizer may have been loaded during a rest this long


@kernel
def create(blob: int, block: int) -> int:
    """`block` is zeros."""
    _copy(blob + _LASTING_AT, block, _LASTING_FILLED)
    return 0


@kernel
def activate(blob: int, block: int, rate: int) -> int:
    """The next run releases what was left sounding, and starts afresh."""
    now = _view(blob, blob, block)
    is_usable = limits.MIN_SAMPLE_RATE <= rate <= limits.MAX_SAMPLE_RATE
    now.status[0].rate, now.status[0].is_started = rate * is_usable, False
    if is_usable:
        design_filter(now.stream.resampler, rate, RATE)
    return 0


@kernel
def run(
    blob: int, block: int, at: int, left: int, right: int, count: int, rolling: int, out: int
) -> int:
    """Take samples up to the end of a hop, and return how many that was.

    The parameters are `at`, and the readings among them are written. `out` gets messages, then
    a zero. A run that takes no samples has only applied a change, so its messages come first.
    """
    values = array_at(at, _COUNT, np.float32)
    table = blob + _TABLE_BYTES * int(values[_PRESET])
    now, taken = _view(table, blob, block), 0
    status, counts = now.status[0], now.midi.counts[0]
    is_off = values[_BYPASS] > 0 or not status.rate
    if status.is_rolling and not rolling:
        encoding.release_all(now.midi)
    elif rolling and not status.is_rolling:
        status.resting_hops = _REST_HOPS
    status.is_rolling = rolling > 0
    if is_off:
        encoding.release_all(now.midi)
        status.is_started, values[_NOTE], values[_CENTS], values[_LEVEL] = False, 0, 0, QUIETEST_DB
    else:
        is_new = not status.is_started or values[_PRESET] != now.applied[_PRESET]
        if is_new:
            _restart(table, blob, block)
            status.is_started, status.filled = True, 0
        _apply(now, values, is_new)
    if not counts.messages:
        samples = array_at(left, count, np.float32), array_at(right, count, np.float32)
        taken = count if is_off else _listen(now, values, samples[0], samples[1])
    sent = array_at(out, MOST_MESSAGES + 1, np.uint32)
    for n in range(counts.messages):
        sent[n] = now.midi.messages[n]
    sent[counts.messages], counts.messages = 0, 0
    return taken


@kernel
def _copy(source: int, target: int, size: int) -> None:
    image, memory = array_at(source, size // 8, np.int64), array_at(target, size // 8, np.int64)
    for i in range(np.uint64(len(image))):
        memory[i] = image[i]


@kernel
def _restart(table: int, blob: int, block: int) -> None:
    head, start = array_at(table, 3, np.int64), block + _LASTING_BYTES
    _copy(blob + head[IMAGE_AT], start, head[FILLED_BYTES])
    array_at(start + head[FILLED_BYTES], head[ZERO_BYTES] // 8, np.int64)[:] = 0


@kernel
def _apply(now: Instance, values: Floats, is_new: bool) -> None:
    gate, profile = now.stream.gate[0], int(values[_PROFILE])
    gate.follows, gate.threshold = values[_GATE_AUTO] > 0, power_of_db(float(values[_GATE]))
    now.stream.status[0].sensitivity = values[_SENSITIVITY]
    now.stage.response[0] = now.choices.responses[int(values[_RESPONSE])]
    bounds = now.choices.bounds[profile]
    for position in range(len(now.stage.bounds)):
        now.stage.bounds[position], now.method.front.profiles[position] = bounds, profile - 1
    now.method.selection.range[0] = key_of_hz(max(float(values[_FMIN]), bounds.fmin))
    now.method.selection.range[1] = key_of_hz(min(float(values[_FMAX]), bounds.fmax))
    for number in _MODE, _BEND_RANGE, _TRANSPOSE, _SNAP:
        is_new |= values[number] != now.applied[number]
    if is_new:
        _change_encoding(now, values)
    for number in range(_COUNT):
        now.applied[number] = values[number]


@kernel
def _change_encoding(now: Instance, values: Floats) -> None:
    midi, mode = now.midi, int(values[_MODE])
    rules = now.choices.rules[mode, int(values[_SNAP] > 0)]
    encoding.release_all(midi)
    if midi.rules[0].mpe and not rules.mpe and midi.counts[0].hops:
        wire.send_zone(midi, 0)
    midi.rules[0] = rules
    midi.rules[0].bend_range = int(values[_BEND_RANGE]) or rules.bend_range
    for position in range(limits.MAX_POSITIONS):
        midi.pools[position] = now.choices.pools[mode, position]
        midi.shifts[position] = int(values[_TRANSPOSE])
    encoding.start(midi)
    now.status[0].resting_hops = 0


@kernel
def _listen(now: Instance, values: Floats, left: Floats, right: Floats) -> int:
    status, stream, stage = now.status[0], now.stream, now.stage
    hops = stream.status[0].hops
    wanted = samples_by_hop(hops + 1, status.rate) - samples_by_hop(hops, status.rate)
    taken = min(len(left), wanted - status.filled)
    for i in range(taken):
        stream.pending[0, status.filled + i], stream.pending[1, status.filled + i] = (
            left[i],
            right[i],
        )
    status.filled = (status.filled + taken) % wanted
    if taken and not status.filled:
        stream.gate[0].sources = hop(stream, wanted, now.method, stage)
        notes: Records = stage.notes[: stage.counts[0].notes]
        followed_hz = followed_a4_hz(stage.reference[0].semitones)
        a4_hz = followed_hz if values[_A4_AUTO] else float(values[_A4])
        if len(notes) and status.resting_hops >= _REST_HOPS:
            wire.send_setup(now.midi)
        status.resting_hops = 0 if len(notes) else status.resting_hops + 1
        scale: Records = now.choices.scales[int(values[_SNAP])]
        encoding.encode(now.midi, notes, a4_hz, scale)
        _read(notes, a4_hz, stream.gate[0].level, values)
    return taken


@kernel
def _read(notes: Records, a4_hz: float, power: float, values: Floats) -> None:
    values[_NOTE], values[_CENTS], loudest_db = 0, 0, -np.inf
    values[_LEVEL] = min(max(db_of_power(power + 1e-20), QUIETEST_DB), 0.0)
    for note in notes:
        if note.level_db > loudest_db:
            pitch, loudest_db = key_of_hz(note.f0, a4_hz), note.level_db
            values[_NOTE], values[_CENTS] = round(pitch), 100 * (pitch - round(pitch))
