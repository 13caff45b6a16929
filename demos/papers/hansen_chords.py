"""The main Hansen paper's 84 seventh chords (tables III and VI).

python demos/papers/hansen_chords.py DATA [--quick]
"""

import tempfile

from hansen_material import (
    C4,
    RATE,
    chord,
    iowa_notes,
    parse_options,
    score_chords,
    unseen_codebook,
)

from rtpitch import Engine
from rtpitch.evaluation.metrics import pooled

SEVENTHS = (4, 7, 11), (3, 7, 10), (4, 7, 10), (3, 6, 10), (3, 6, 9), (3, 7, 11), (4, 8, 11)

if __name__ == "__main__":
    options = parse_options(__doc__)
    low, high = (iowa_notes(options.data, name) for name in ("alto_sax", "trumpet"))
    with tempfile.TemporaryDirectory() as folder:
        unseen = unseen_codebook(options.data, folder, quick=options.quick)
        engines = {
            "shipped": Engine(RATE, 1, method="hansen", fmin=100, polyphony=4),
            "unseen": Engine(RATE, 1, method="hansen", fmin=100, polyphony=4, codebook=unseen),
            "none": Engine(RATE, 1, method="hansen-ls", fmin=100, polyphony=4),
            "shipped, detecting": Engine(RATE, 1, method="hansen", fmin=100),
            "unseen, detecting": Engine(RATE, 1, method="hansen", fmin=100, codebook=unseen),
        }
    print("Etot by codebook:", *engines, sep=" | ")
    rows = []
    for third, fifth, seventh in SEVENTHS[: 1 if options.quick else None]:
        chords = [
            chord([low[root], low[root + third], high[root + fifth], high[root + seventh]])
            for root in range(C4, C4 + 12, 6 if options.quick else 1)
        ]
        rows.append([score_chords(engine, chords) for engine in engines.values()])
        print(f"0-{third}-{fifth}-{seventh}", *(f"{s.e_tot:.3f}" for s in rows[-1]), sep=" | ")
    for name, total in zip(engines, map(pooled, zip(*rows, strict=True)), strict=True):
        print(
            f"{name}: Etot {total.e_tot:.3f}, F {total.f_measure:.3f}, "
            f"precision {total.precision:.3f}, recall {total.recall:.3f}"
        )
