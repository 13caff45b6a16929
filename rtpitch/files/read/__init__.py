"""Readers of audio and of labels."""
