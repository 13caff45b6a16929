"""The process that writes takes. It may wait for the disk."""
