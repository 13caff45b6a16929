"""A few seconds of playing, made afresh each time, with the truth of every frame.

composing, melodies            who plays which notes
sampler, phrasing, additive    the sound of one part: from recorded notes, or as one line
excerpts                       the same from a labelled take
effects, scene                 pedals, rooms, panning and noise
"""
