"""How long `Engine.process` takes over a hop, as an audio callback would call it."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import signal

from rtpitch.common import limits
from rtpitch.dsp.jit import Floats
from rtpitch.dsp.stream import samples_by_hop
from rtpitch.engine import Engine
from rtpitch.evaluation import demo_piece
from rtpitch.positions import Position

_WARM_UP_HOPS = 50
# What a host may send in place of music. None of it may cost more.
ODD_INPUTS: dict[str, Callable[[Floats], Floats]] = {
    "silence": np.zeros_like,
    "DC": np.ones_like,
    "denormals": lambda audio: 1e-40 * audio,
    "clipping": np.sign,
    "NaN": lambda audio: np.where(audio > 0.05, np.nan, audio),
    "infinity": lambda audio: np.copysign(np.inf, audio),
}


@dataclass(frozen=True)
class Case:
    method: str
    rate: int
    positions: int  # 0 is mono
    input: str = "music"  # or one of ODD_INPUTS

    @property
    def panning(self) -> list[Position]:
        return [Position(90 * (n + 0.5) / self.positions) for n in range(self.positions)]

    @property
    def channels(self) -> int:
        return 2 if self.positions else 1

    def music(self) -> Floats:
        """The demo's trio, panned for this case."""
        stereo = demo_piece.render(demo_piece.TRIO, self.panning or [Position(0)])
        audio = signal.resample_poly(stereo[:, : self.channels], self.rate, demo_piece.SAMPLE_RATE)
        return np.ascontiguousarray(audio, np.float32)

    def blocks(self, seconds: float) -> Iterator[Floats]:
        """One hop at a time; the music repeats."""
        audio = ODD_INPUTS.get(self.input, np.asarray)(self.music())
        hops = round(demo_piece.SECONDS / limits.HOP_SECONDS)
        for hop in range(max(1, round(seconds / limits.HOP_SECONDS))):
            start, end = (samples_by_hop(hop % hops + side, self.rate) for side in (0, 1))
            yield audio[start:end]


def time_hops(case: Case, seconds: float) -> dict[str, float]:
    """Milliseconds on the clock, which is what a callback must fit, and of processor time."""
    engine = Engine(case.rate, case.channels, case.panning, method=case.method)
    blocks, times = list(case.blocks(seconds)), []
    for block in blocks[:_WARM_UP_HOPS]:
        engine.process(block)
    engine.reset()
    began = time.process_time()
    for block in blocks:
        start = time.perf_counter()
        engine.process(block)
        times.append(1000 * (time.perf_counter() - start))
    cpu_ms = 1000 * (time.process_time() - began) / len(blocks)
    figures = np.percentile(times, [50, 99, 99.9, 100]).tolist()
    return dict(zip(("median", "p99", "p99.9", "worst"), figures, strict=True)) | {"cpu": cpu_ms}
