"""Frames to MIDI messages, and the ports and files that take them.

encoding, voices, wire, expression and messages are the encoder's kernels. They work on the plain
records of state.py, allocate nothing and import no Numba. So the process that sends MIDI runs them
as they stand and starts at once, and the plugin compiles the very same functions.
"""
