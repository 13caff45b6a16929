"""The process that owns the input, but for its callback. It may block, fail and be replaced."""
