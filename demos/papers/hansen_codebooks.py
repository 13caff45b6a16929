"""Rebuild the shipped codebooks: python demos/papers/hansen_codebooks.py DATA [FOLDER]"""

import argparse
from pathlib import Path

from rtpitch.common.modelfile import SHIPPED, Model
from rtpitch.methods.hansen.codebook import save_codebook
from rtpitch.training.codebook import train_codebook
from rtpitch.training.notes import NoteFile, find_notes

# Instruments are chosen by a part of their "collection/instrument" name.
PAPER = (
    *("iowa/alto_sax", "iowa/bassoon", "iowa/clarinet", "iowa/eb_clarinet", "iowa/horn"),
    *("iowa/oboe", "iowa/trombone", "iowa/trumpet", "iowa/viola"),
    *("soprano_sax", "vsco/bassoon", "vsco/horn"),  # the Iowa set has few of these or none
)
C4_TO_B4 = {"fmin": 254, "fmax": 508}
RECIPES = {
    "wind-brass": (PAPER, C4_TO_B4),
    "strings": (("violin", "viola", "cello", "double_bass"), {}),
    "plucked": (("guitar", "harp", "bass_electric", "piano"), {}),
    "voice": (("voices/",), {}),
    "all": (("/",), {}),
}
BROSOWSKY = "edited by Nicholaus Brosowsky, CC BY 3.0"
CREDITS = {
    "iowa/": "University of Iowa Musical Instrument Samples, Lawrence Fritts; no restrictions",
    "vsco/": f"VSCO 2 Community Edition, Versilian Studios, CC0; {BROSOWSKY}",
    "voices/": "Sung vowels: Berklee College of Music, OLPC Sound Library, CC BY 3.0",
    "assorted/mtg_": "Saxophones: Music Technology Group, UPF, CC BY 4.0",
    "assorted/piano": "Salamander piano: Alexander Holm, CC BY 3.0",
    "assorted/guitar_steel": "Steel guitar: Jeff Learman, CC0",
    "assorted/alto_sax": "Weresax: Karoryfer, CC0",
    "assorted/cello": f"Cello: flcellogrl; {BROSOWSKY}",
    "assorted/guitar_nylon": f"Nylon guitar: quartertone; {BROSOWSKY}",
    "assorted/harmonium": f"Harmonium: donyaquick; {BROSOWSKY}",
    "assorted/guitar_electric": f"Electric guitar: Karoryfer; {BROSOWSKY}",
    "assorted/bass_electric": f"Electric bass: Karoryfer; {BROSOWSKY}",
    "assorted/saxophone": f"Saxophone: Karoryfer; {BROSOWSKY}",
}


def build(name: str, notes: list[NoteFile]) -> Model:
    parts, pitches = RECIPES[name]
    chosen = [note for note in notes if any(part in note.instrument for part in parts)]
    credits = [
        credit
        for prefix, credit in CREDITS.items()
        if any(note.instrument.startswith(prefix) for note in chosen)
    ]
    return train_codebook(chosen, credits=credits, warn=print, **pitches)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of recordings")
    parser.add_argument("folder", type=Path, nargs="?", default=SHIPPED, help="where to write")
    parser.add_argument("--only", choices=RECIPES, help="build just this one")
    options = parser.parse_args()
    notes = find_notes([options.data / "notes"])
    for name in [options.only] if options.only else RECIPES:
        model = build(name, notes)
        save_codebook(options.folder / f"{name}.npz", model)
        print(name, sum(model.recipe["notes"].values()), "notes", model.recipe["frames"], "frames")
