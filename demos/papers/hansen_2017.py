"""The 2017 Hansen paper: chords at 25° and 65° with 18 ms delays, and pairs of piano notes.

python demos/papers/hansen_2017.py DATA [--quick]
"""

import tempfile

import numpy as np
from hansen_material import (
    C4,
    RATE,
    chord,
    iowa_notes,
    parse_options,
    score_chords,
    unseen_codebook,
)

from rtpitch import Engine, Position

CHORDS = (4, 7, 11), (3, 7, 8), (4, 5, 9), (1, 5, 8), (3, 7, 10), (4, 7, 9), (3, 5, 8), (2, 5, 9)
TRUMPETS, SAXOPHONES = Position(25, 18), Position(65, -18)
PIANO_KEYS = range(48, 84)  # C3 to B5

if __name__ == "__main__":
    options = parse_options(__doc__)
    trumpet, sax, piano = (iowa_notes(options.data, n) for n in ("trumpet", "alto_sax", "piano"))
    count = 2 if options.quick else len(CHORDS)
    with tempfile.TemporaryDirectory() as folder:
        unseen = unseen_codebook(options.data, folder, quick=options.quick)
        method = {"method": "hansen-2017", "codebook": unseen}
        stereo = Engine(RATE, 2, [TRUMPETS, SAXOPHONES], polyphony=4, **method)
        mono = Engine(RATE, 1, polyphony=2, **method)
    errors = []
    for a, b, c in CHORDS[:count]:
        notes = trumpet[C4], trumpet[C4 + a], sax[C4 + b], sax[C4 + c]
        sound = chord(notes, (TRUMPETS, TRUMPETS, SAXOPHONES, SAXOPHONES))
        errors.append(score_chords(stereo, [sound]).e_tot)
        print(f"0-{a}-{b}-{c}: {errors[-1]:.3f}")
    print(f"Mean: {np.mean(errors):.3f}")
    rng, keys = np.random.default_rng(0), [key for key in PIANO_KEYS if key in piano]
    pairs = [chord(piano[key] for key in rng.choice(keys, 2, replace=False)) for _ in range(count)]
    print(f"Piano, two notes: {score_chords(mono, pairs).e_tot:.3f}")
