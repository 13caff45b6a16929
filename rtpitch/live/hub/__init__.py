"""The process that sends MIDI and OSC. It waits only for its inbox, and outlives the audio."""
