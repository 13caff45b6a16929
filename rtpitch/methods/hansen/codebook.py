"""Codebooks of harmonic magnitudes: their files, and gain-shape quantisation."""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rtpitch.common.errors import RtpitchError, unknown_name
from rtpitch.common.modelfile import SHIPPED, Model, load_model, save_model
from rtpitch.dsp.harmonics import MAX_HARMONICS
from rtpitch.dsp.jit import Doubles, Floats, kernel

SHIPPED_CODEBOOKS = ("wind-brass", "strings", "plucked", "voice", "all")
DEFAULT_CODEBOOK = "wind-brass"
MAX_CODEWORDS = 256
WORDS_A_PASS = 4
_FORMAT = 1
_FAINTEST = 1e-6  # keeps every cut-off codeword's norm above zero


class Codebook(NamedTuple):
    shapes: Floats  # (codeword, harmonic); with no rows, magnitudes are left free
    inverse_norms: Floats  # of each codeword, cut off after that harmonic


def make_codebook(shapes: Doubles) -> Codebook:
    """Pad with zeros to the highest order, and with repeats to whole passes of the grid."""
    padded = np.zeros((len(shapes), MAX_HARMONICS))
    padded[:, : shapes.shape[1]] = shapes
    padded = np.maximum(padded / np.maximum(padded.max(axis=1, keepdims=True), 1e-300), _FAINTEST)
    padded = np.resize(padded, (len(padded) + -len(padded) % WORDS_A_PASS, MAX_HARMONICS))
    norms = np.sqrt(np.cumsum(padded**2, axis=1))
    return Codebook(padded.astype(np.float32), (1 / norms).astype(np.float32))


NO_CODEBOOK = make_codebook(np.zeros((0, MAX_HARMONICS)))


def save_codebook(path: Path, model: Model) -> None:
    save_model(path, model, kind="codebook", version=_FORMAT)


def load_codebook(name_or_path: object) -> Model:
    """Read a shipped codebook by its name, or any other by its path."""
    path = _locate(name_or_path)
    model = load_model(path, kind="codebook", version=_FORMAT)
    shapes = model.arrays.get("shapes", np.zeros(0))
    remedy = "make one with `rtpitch train codebook`"
    rows, columns = shapes.shape if shapes.ndim == 2 else (0, 0)
    if not (1 <= rows <= MAX_CODEWORDS and 1 <= columns <= MAX_HARMONICS):
        raise RtpitchError(
            f"codebook {path} has shape {shapes.shape}, not 1 to {MAX_CODEWORDS} codewords "
            f"of 1 to {MAX_HARMONICS} harmonics; {remedy}"
        )
    if shapes.min() < 0 or not shapes.any(axis=1).all():
        raise RtpitchError(f"codebook {path} has a negative or empty codeword; {remedy}")
    return model


def _locate(name_or_path: object) -> Path:
    if not isinstance(name_or_path, str | os.PathLike):
        raise RtpitchError(f"codebook is {name_or_path!r}; use a path or a name such as 'all'")
    if isinstance(name_or_path, str) and name_or_path.lower() in SHIPPED_CODEBOOKS:
        return SHIPPED / f"{name_or_path.lower()}.npz"
    path = Path(name_or_path)
    if not path.suffix and len(path.parts) < 2 and not os.path.isfile(path):  # noqa: PTH113
        raise unknown_name("codebook", str(name_or_path), SHIPPED_CODEBOOKS)
    return path


@kernel
def match_orders(codebook: Codebook, magnitudes: Doubles, order: int, kept: Doubles) -> None:
    """For every order up to `order`, give the energy that the nearest codeword keeps."""
    total = 0.0
    for h in range(order):
        total += magnitudes[h] ** 2
        kept[h] = 0.0 if len(codebook.shapes) else total
    for word in range(len(codebook.shapes)):
        product = 0.0
        for h in range(order):
            product += codebook.shapes[word, h] * magnitudes[h]
            kept[h] = np.fmax(kept[h], (product * codebook.inverse_norms[word, h]) ** 2)


@kernel
def nearest_codeword(codebook: Codebook, magnitudes: Doubles, order: int) -> tuple[int, float]:
    """Find the codeword, and the gain for it, that come closest to `magnitudes` (eq. 31)."""
    best, best_gain, most_kept = 0, 0.0, 0.0
    for word in range(len(codebook.shapes)):
        product = 0.0
        for h in range(order):
            product += codebook.shapes[word, h] * magnitudes[h]
        gain = product * codebook.inverse_norms[word, order - 1] ** 2
        if gain * product > most_kept:
            best, best_gain, most_kept = word, gain, gain * product
    return best, best_gain
