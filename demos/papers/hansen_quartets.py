"""The main Hansen paper's chorales: solo to quartet, panning, detection (tables IV, V, VII).

python demos/papers/hansen_quartets.py DATA [--quick]
"""

from itertools import combinations

import numpy as np
from hansen_material import parse_options, place

from rtpitch import Engine, Position
from rtpitch.calibration.panning import LISTEN_SECONDS, find_panning
from rtpitch.evaluation.metrics import Pitches, Score, pooled, score_audio
from rtpitch.evaluation.quartets import PARTS, Quartet, read_quartets

SETTINGS = (35, 35, 60, 55), (30, 30, 60, 60), (30, 25, 60, 65)
DELAY_MS = 0.125  # of the weaker channel


def score_known(
    quartet: Quartet, audio: np.ndarray, parts: tuple[int, ...], **options: object
) -> Score:
    """Give the engine the number of parts, and score the instants at which they all play."""
    truth = quartet.truth(parts)
    full = [i for i, hz in enumerate(truth.hz) if len(hz) == len(parts)]
    engine = Engine(quartet.sample_rate, audio.ndim, polyphony=len(parts), **options)
    truth = Pitches(truth.times[full], [truth.hz[i] for i in full])
    return score_audio(engine, 0.5 * audio / np.abs(audio).max(), truth)


def solo_to_quartet(quartets: list[Quartet]) -> None:
    print("Mono, Etot | hansen | hansen-ls")
    for count in range(1, len(PARTS) + 1):
        for parts in combinations(range(len(PARTS)), count):
            errors = [
                pooled(
                    score_known(quartet, quartet.stems[list(parts)].sum(axis=0), parts, method=name)
                    for quartet in quartets
                ).e_tot
                for name in ("hansen", "hansen-ls")
            ]
            print(", ".join(PARTS[p] for p in parts), *(f"{e:.3f}" for e in errors), sep=" | ")


def panned(quartets: list[Quartet], angles: tuple[int, ...], *, ignore: bool = False) -> float:
    """Estimate the panning from each mixture, as the paper does, or take all to be central."""
    scores = []
    for quartet in quartets:
        rate = quartet.sample_rate
        audio = sum(
            place(stem, Position(angle, DELAY_MS if angle < 45 else -DELAY_MS), rate)
            for stem, angle in zip(quartet.stems, angles, strict=True)
        )
        found = () if ignore else find_panning(audio[: LISTEN_SECONDS * rate], rate).positions
        positions = found or [Position(45)]
        scores.append(
            score_known(quartet, audio, (0, 1, 2, 3), method="hansen", positions=positions)
        )
    return pooled(scores).e_tot


if __name__ == "__main__":
    options = parse_options(__doc__)
    quartets = read_quartets(options.data, 1.5 if options.quick else None)
    quartets = quartets[: 1 if options.quick else None]
    solo_to_quartet(quartets)
    for angles in SETTINGS:
        print(f"Panned to {angles}: Etot {panned(quartets, angles):.3f}")
    print(f"Panning ignored: Etot {panned(quartets, SETTINGS[1], ignore=True):.3f}")
    total = pooled(
        score_audio(Engine(q.sample_rate, 1, method="hansen"), q.mono(), q.truth())
        for q in quartets
    )
    print(
        f"Detection in mono: accuracy {total.accuracy:.3f}, precision {total.precision:.3f}, "
        f"recall {total.recall:.3f}, F {total.f_measure:.3f}, Etot {total.e_tot:.3f}"
    )
