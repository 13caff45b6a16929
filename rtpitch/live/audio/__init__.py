"""The process that owns the input, outside its callback. It may block, and is replaced if it fails."""
