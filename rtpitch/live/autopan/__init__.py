"""The process that finds the panning. It may take seconds."""
