"""The main Hansen paper's figure 1: the cost of each pitch for 260 Hz + 390 Hz.

python demos/papers/hansen_cost.py [PICTURE.png]
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import argrelmin

from rtpitch import Engine
from rtpitch.dsp.harmonics import FRAME, RATE
from rtpitch.dsp.stream import advance, frame_power, make_stream
from rtpitch.methods.hansen.codebook import NO_CODEBOOK, Codebook, make_codebook
from rtpitch.methods.hansen.fit import fit_candidate, make_fit
from rtpitch.methods.hansen.residual import load_frame, make_panning, make_residual
from rtpitch.methods.protocol import Setup

PITCHES_HZ, ORDERS = (260, 390), (10, 8)
NUMBERS = np.arange(1, max(ORDERS) + 1)
SHAPES = np.array([(order >= NUMBERS) / NUMBERS for order in ORDERS])
GRID_HZ = np.arange(100, 1001)


def mixture() -> np.ndarray:
    rng, time = np.random.default_rng(0), np.arange(4 * FRAME) / RATE
    return 0.1 * sum(
        np.cos(2 * np.pi * (np.outer(time, f0_hz * NUMBERS) + rng.random(len(NUMBERS)))) @ shape
        for f0_hz, shape in zip(PITCHES_HZ, SHAPES, strict=True)
    )


def costs(audio: np.ndarray, codebook: Codebook) -> np.ndarray:
    """Fit every pitch exactly to the last frame, at its best order."""
    stream, residual, fit = make_stream(RATE, 1, RATE, FRAME), make_residual(1), make_fit(1, False)
    for hop in audio.reshape(-1, FRAME // 2):
        stream.pending[:] = hop
        advance(stream, len(hop))
    load_frame(residual, stream, frame_power(stream))
    panning = make_panning(Setup(RATE, 1, (), None, None, None), GRID_HZ[0], GRID_HZ[-1])
    return np.array([fit_candidate(fit, residual, panning, codebook, hz, 0)[0] for hz in GRID_HZ])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", type=Path, nargs="?", default=Path("hansen_cost.png"))
    picture, audio = parser.parse_args().picture, mixture()
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    top, bottom = figure.subplots(2)
    top.plot(np.abs(np.fft.rfft(audio[-FRAME:] * np.hanning(FRAME), RATE)), color="grey")
    top.set(xlabel="Frequency (Hz)", ylabel="Magnitude")
    for label, codebook in (("least squares", NO_CODEBOOK), ("codebook", make_codebook(SHAPES))):
        curve = costs(audio, codebook)
        lowest = sorted(argrelmin(curve)[0], key=curve.__getitem__)[:3]
        print(f"Lowest minima, {label}:", *GRID_HZ[lowest], "Hz")
        bottom.plot(GRID_HZ, curve, label=label)
    bottom.set(xlabel="Candidate pitch (Hz)", ylabel="Cost")
    bottom.legend()
    figure.savefig(picture)
    sources = Engine(RATE, 1, method="hansen").process(audio)[-1].sources
    print("hansen, shipped codebook:", *(round(source.f0) for source in sources), "Hz")
