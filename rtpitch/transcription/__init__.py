"""The best notes that can be made of a whole take, with hindsight.

observing                the engine, keeping what its note stage weighed in each hop
candidates, features     every place where a note may have begun, and what surrounds it
hindsight                a small network says how likely each one is
notes                    the notes, at a sensitivity, on the keys of the take's tuning
tempo, grid, key         what a score needs besides
score, midifile          those put together, and written
"""
