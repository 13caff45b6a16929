"""Build the plugin: `make plugin`, or `python -m plugin`.

parameters   the host's controls, from the table of parameters
processor    the kernels that the shell calls; they join the engine's to the MIDI encoder's
image        their arrays, laid out as bytes
emit         their machine code
bundles      those and Plugin.cpp, as a VST3, an LV2 and a CLAP
"""
