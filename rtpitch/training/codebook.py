"""Train a codebook: K-means on the harmonic magnitudes of single notes."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

from rtpitch import __version__
from rtpitch.common.errors import RtpitchError, require_whole
from rtpitch.common.limits import PAPERS_RANGE_HZ
from rtpitch.common.modelfile import Model
from rtpitch.dsp.harmonics import FRAME, MAX_HARMONICS, ORDER_PENALTY, RATE, TOP_HZ
from rtpitch.dsp.jit import Doubles, Floats
from rtpitch.methods.hansen.codebook import MAX_CODEWORDS
from rtpitch.positions import pitch_range
from rtpitch.training.notes import NoteFile, load_note

_QUIETEST = 0.01  # of the loudest frame's power
_WANDER = 0.03  # a frame's pitch is sought within half a semitone of its note's
_LEAST_HARMONIC = 0.8  # a frame's harmonics must hold this share of its energy
_TIME = np.arange(FRAME) * 2 * np.pi / RATE


def train_codebook(
    notes: Sequence[NoteFile],
    *,
    size: int = 20,
    seed: int = 0,
    fmin: float | None = None,
    fmax: float | None = None,
    credits: Sequence[str] = (),
    progress: Callable[[float], None] = lambda share: None,
    warn: Callable[[str], None] = lambda message: None,
) -> Model:
    """Cluster the notes from `fmin` to `fmax`. One that cannot be used is passed to `warn`."""
    require_whole("size", size, 1, MAX_CODEWORDS)
    require_whole("seed", seed, 0, 2**32 - 1)
    low, high = pitch_range(fmin, fmax, bounds=PAPERS_RANGE_HZ)
    vectors, used = [np.zeros((0, MAX_HARMONICS))], Counter[str]()
    for done, note in enumerate(notes):
        progress(done / (len(notes) + 1))
        try:
            found = _magnitudes_in_range(note, low, high)
        except RtpitchError as error:
            warn(f"skipped: {error}")
            continue
        if len(found):
            vectors.append(found)
            used[note.instrument] += 1
    frames = np.concatenate(vectors)
    recipe = {
        "rtpitch": __version__,
        "size": size,
        "seed": seed,
        "fmin": low,
        "fmax": high,
        "frames": len(frames),
        "notes": dict(used),
    }
    return Model({"shapes": _cluster(frames, size, seed, (low, high))}, recipe, list(credits))


def harmonic_magnitudes(samples: Floats, f0_hz: float) -> Doubles:
    """Give unit vectors of magnitudes, padded with zeros, for the clear frames of one note."""
    vectors = np.zeros((0, MAX_HARMONICS))
    if len(samples) < FRAME or not samples.any():
        return vectors
    frames = sliding_window_view(samples.astype(float), FRAME)[:: FRAME // 2]
    energies = np.square(frames).sum(axis=1)
    frames = frames[energies > _QUIETEST * energies.max()]
    pitches = np.arange(round(f0_hz * (1 - _WANDER)), round(f0_hz * (1 + _WANDER)) + 1)
    numbers = np.arange(1, min(MAX_HARMONICS, TOP_HZ // pitches[-1]) + 1)
    power = np.abs(np.fft.rfft(frames, RATE)) ** 2
    best = pitches[power[:, np.outer(pitches, numbers)].sum(axis=2).argmax(axis=1)]
    parts = [_fit(frames[best == pitch], pitch * numbers) for pitch in np.unique(best)]
    return np.concatenate([vectors, *parts])


def _fit(frames: Doubles, partials_hz: Doubles) -> Doubles:
    """Least-squares magnitudes, cut off at each frame's MAP order."""
    phases = np.outer(_TIME, partials_hz)
    basis = np.concatenate([np.cos(phases), np.sin(phases)], axis=1)
    amplitudes = frames @ np.linalg.pinv(basis).T
    power = np.square(amplitudes).reshape(len(frames), 2, -1).sum(axis=1)
    noise = np.square(frames - amplitudes @ basis.T).sum(axis=1, keepdims=True)
    left = noise + FRAME / 2 * (power.sum(axis=1, keepdims=True) - power.cumsum(axis=1))
    orders = np.arange(len(partials_hz))
    costs = np.log(np.maximum(left, 1e-30)) + ORDER_PENALTY * orders
    power *= orders <= costs.argmin(axis=1, keepdims=True)
    power = power[noise[:, 0] < (1 - _LEAST_HARMONIC) * np.square(frames).sum(axis=1)]
    vectors = np.sqrt(power / power.sum(axis=1, keepdims=True))
    return np.pad(vectors, ((0, 0), (0, MAX_HARMONICS - len(orders))))


def _magnitudes_in_range(note: NoteFile, low: float, high: float) -> Doubles:
    if note.f0_hz is None or low <= note.f0_hz <= high:
        samples, f0_hz = load_note(note, RATE)
        if low <= f0_hz <= high:
            return harmonic_magnitudes(samples, f0_hz)
    return np.zeros((0, MAX_HARMONICS))


def _cluster(frames: Doubles, size: int, seed: int, pitches: tuple[float, float]) -> Doubles:
    if (distinct := len(np.unique(frames.round(6), axis=0))) < size:
        smaller = f", or use a size of {distinct}" if distinct else ""
        raise RtpitchError(
            f"the notes from {pitches[0]:g} to {pitches[1]:g} Hz hold {distinct} different frames, "
            f"too few for {size} codewords; add recordings of held notes{smaller}"
        )
    with threadpool_limits(1):  # threads add in any order, which would undo the seed
        centres = KMeans(size, n_init=4, random_state=seed).fit(frames).cluster_centers_
    centres = np.maximum(centres, 0)
    return np.asarray(centres / np.linalg.norm(centres, axis=1, keepdims=True))
