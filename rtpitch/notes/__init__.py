"""The one place that decides what a note is. It runs inside the compiled hop.

observation    what a method says of each source, with its evidence of a new note
tracks         sources joined from hop to hop
rule           that evidence by a plain rule, for a method that has learned none
stage          starts, restrikes and ends
reference      the A4 that those notes agree on
"""
