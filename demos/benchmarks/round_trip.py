"""A recording → JACK → `rtpitch live` → FluidSynth → audio: does the pitch survive?

A recorded clarinet note is played at a varying speed, which gives it a vibrato and a glide.
Both sounds' pitches are then read from the phase of their fundamentals, not by rtpitch.

python demos/benchmarks/round_trip.py DATA [--quick] [-- OPTIONS FOR rtpitch live]
"""

import argparse
import json
from pathlib import Path

import numpy as np
from jack_rig import RATE, Client, Live, Server, connect, ports, synth
from scipy import signal

from rtpitch.training.notes import find_notes, load_note

OCARINA = 79  # the steadiest voice of TimGM6mb
STEP = RATE // 1000
SECONDS = 1.9
SPANS = {"vibrato": (0.25, 1.0), "glide": (1.0, 1.75)}


def performance(note: np.ndarray, f0_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the note with ±40 cents of vibrato at 5.5 Hz and then a glide, and its Hz."""
    time = np.arange(round(SECONDS * RATE)) / RATE
    cents = 40 * np.sin(2 * np.pi * 5.5 * np.minimum(time, 1)) + np.interp(time, [1, 1.7], [0, 150])
    speed = 2 ** (cents / 1200)
    sound = np.interp(np.cumsum(speed), np.arange(len(note)), note, right=0)
    return 0.3 * sound / np.abs(sound).max(), f0_hz * speed


def pitch_cents(sound: np.ndarray, guide_hz: np.ndarray) -> np.ndarray:
    """Read the partial near the guide every millisecond, in cents from A4."""
    turned = sound * np.exp(-2j * np.pi * np.cumsum(guide_hz) / RATE)
    slow = signal.sosfiltfilt(signal.butter(4, 30, fs=RATE, output="sos"), turned)[::STEP]
    hz = guide_hz[::STEP] + np.gradient(np.unwrap(np.angle(slow))) * 1000 / (2 * np.pi)
    return 1200 * np.log2(np.maximum(hz, 1) / 440)


def compare(played: np.ndarray, heard: np.ndarray, guide_hz: np.ndarray) -> dict[str, float]:
    wanted = pitch_cents(played, guide_hz)
    spans = {name: slice(round(1000 * a), round(1000 * b)) for name, (a, b) in SPANS.items()}

    def errors(delay_ms: int) -> np.ndarray:
        return pitch_cents(heard[delay_ms * STEP :][: len(played)], guide_hz) - wanted

    delay_ms = min(range(0, 200, 8), key=lambda ms: errors(ms)[spans["vibrato"]].std())
    near = range(max(delay_ms - 7, 0), delay_ms + 8)
    delay_ms = min(near, key=lambda ms: errors(ms)[spans["vibrato"]].std())
    figures = {"delay_ms": delay_ms}
    for name, span in spans.items():
        size = np.abs(errors(delay_ms)[span])
        for label, share in ("median", 50), ("95%", 95), ("worst", 100):
            figures[f"{name} {label}, cents"] = round(float(np.percentile(size, share)), 1)
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--quick", action="store_true", help="one note instead of five")
    parser.add_argument("options", nargs="*")
    arguments = parser.parse_intermixed_args()
    notes = find_notes([arguments.data / "notes/iowa/clarinet"])
    notes = [load_note(note, RATE) for note in notes if 400 < note.f0_hz < 900]
    notes = [(sound, hz) for sound, hz in notes if len(sound) > 1.1 * SECONDS * RATE]
    with (
        Server("rtpitch-demo"),
        synth(OCARINA),
        Client("player", outputs=1) as player,
        Client("ear", inputs=1) as ear,
        # General MIDI synthesizers turn pressure into a vibrato of their own.
        Live("--device=player", "--midi-port=fluid", "--no-pressure", *arguments.options) as live,
    ):
        connect(next(p for p in ports() if p.startswith("fluid") and "left" in p), "ear:in_1")
        live.wait_to_say("Listening")
        for sound, f0_hz in notes[: 1 if arguments.quick else 5]:
            played, guide_hz = performance(sound, f0_hz)
            heard = ear.audio(player.play_through(played), len(played) + RATE)[:, 0]
            print(json.dumps({"hz": f0_hz, **compare(played, heard, guide_hz)}))


if __name__ == "__main__":
    main()
