"""Runs in the driver's audio thread. Nothing here may wait, print or touch a file."""
