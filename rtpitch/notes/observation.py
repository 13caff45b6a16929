"""What a method hands to the note stage for each source that it hears."""

import numpy as np

NO_POSITION = -1
AGES = 10  # a note is new for this many hops

SOURCE_FIELDS = ["id", "f0", "confidence", "level_db", "position", "brightness"]
OBSERVATION = np.dtype(
    [
        ("id", np.int64),  # set by the stage
        ("f0", np.float64),
        ("confidence", np.float64),
        ("level_db", np.float64),
        ("position", np.int64),
        ("brightness", np.float64),
        ("struck", np.bool_),  # for the plain rule: the method heard a new attack
        # The evidence. A method that sets `judged` gives it; otherwise the plain rule does.
        ("judged", np.bool_),
        ("began", np.float32, (AGES,)),  # the chance of a note that began this many hops ago
        ("held", np.float32),  # the chance of one that began before that
        ("nominal", np.float64),  # the pitch without scoop or vibrato, as a MIDI key
        ("settled", np.float32),  # the chance that `nominal` is near enough to give the key
        ("rise_db", np.float32),  # from the level now to the peak of the attack
        ("track", np.int64),  # set by the stage
    ],
    align=True,
)
