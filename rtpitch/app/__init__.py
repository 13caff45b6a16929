"""`rtpitch app`: the browser tuner as the whole product. It runs in the display's process.

console      a live session that starts without a device, and is kept going
memory       the settings from one launch to the next
equipment    the devices and ports that are there, and what stands in for a missing one
controls     what the page may change and do besides the tuner's own
sound_check  placing each player, alone
takes        the recordings
roll         a file being transcribed, in a process of its own
routes       downloads and uploads
"""
