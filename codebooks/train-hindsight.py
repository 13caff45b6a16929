"""Rebuild hindsight.npz for the detector beside it: python train-hindsight.py DATA"""

import sys
from pathlib import Path

import numpy as np

from rtpitch.cli.report import progress_bar, report_warning
from rtpitch.training.detector.material.gathering import Material, gather_bank, split_bank
from rtpitch.training.hindsight import train_hindsight

SCENES, SEED = 4000, 2

data, here, sounds = Path(sys.argv[1]), Path(__file__).parent, Path("/usr/share/sounds")
material = Material(
    notes=[data / "notes" / name for name in ("vsco", "assorted", "voices", "plucked")],
    takes=[data / "playing/train"],
    scores=[data / "scores"],
    unpitched=[data / "unpitched/train", data / "unpitched/strings"],
    rooms=[data / "rooms"],
    soundfonts=[sounds / "sf2/FluidR3_GM.sf2", sounds / "sf3/MuseScore_General_Lite.sf3"],
)
bank = gather_bank(material, steps=SCENES, rng=np.random.default_rng(SEED), warn=report_warning)
with progress_bar("Training hindsight") as progress:
    detector, output = here / "detector.npz", here / "hindsight.npz"
    train_hindsight(split_bank(bank)[0], detector, output, SCENES, SEED, progress)
