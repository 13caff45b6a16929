"""The checks of `rtpitch doctor`. Each says what it found, and what to do on this system."""
