"""The engine inside your own audio callback: print each note as it begins.

python demos/own_callback.py [--device NAME] [--seconds 10]
"""

import argparse
import time
from collections import deque

import numpy as np
import sounddevice

from rtpitch import Engine, Frame

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--device")
parser.add_argument("--seconds", type=float, default=10)
arguments = parser.parse_args()

device = sounddevice.query_devices(arguments.device, "input")
rate, channels = int(device["default_samplerate"]), min(device["max_input_channels"], 2)
engine = Engine(sample_rate=rate, channels=channels)  # allocates and compiles: not in the callback
frames: deque[Frame] = deque(maxlen=1000)


def callback(block: np.ndarray, count: int, times: object, status: object) -> None:
    frames.extend(engine.process(block))  # no printing or waiting here


with sounddevice.InputStream(
    rate, rate * 15 // 1000, device["index"], channels, latency="low", callback=callback
):
    now, sounding = 0.0, set()
    while now < arguments.seconds:
        time.sleep(0.02)
        while frames:
            frame = frames.popleft()
            for note in frame.notes:
                if note.id not in sounding:
                    print(f"{note.onset:6.2f} s {note.nominal_f0:8.2f} Hz {note.attack_db:.0f} dB")
            now, sounding = frame.time, {note.id for note in frame.notes}
