"""Notice what is costing the player notes, and say what would help. Live and files share it."""
