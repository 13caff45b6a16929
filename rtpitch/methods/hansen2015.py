"""Hansen, Jensen and Christensen, "Pitch Estimation of Stereophonic Mixtures of Delay and
Amplitude Panned Signals", 2015: the most likely pitch at each position.
"""

from rtpitch.common.errors import RtpitchError
from rtpitch.methods.hansen.codebook import NO_CODEBOOK
from rtpitch.methods.hansen.pipeline import Pursuit
from rtpitch.methods.hansen.search import make_search
from rtpitch.methods.protocol import Setup


class Hansen2015(Pursuit):
    """Steer at each position in turn, with free amplitudes and nothing subtracted."""

    def __init__(self, setup: Setup) -> None:
        most = max(len(setup.positions), 1)
        if (setup.polyphony or 0) > most:
            raise RtpitchError(
                f"polyphony is {setup.polyphony}, but hansen-2015 finds one pitch a position; "
                f"use at most {most}, or the method hansen"
            )
        search = make_search(NO_CODEBOOK, least_own=0.1)  # its only defence against subharmonics
        super().__init__(setup, search, pitches=(100, 1000), one_a_place=True)
