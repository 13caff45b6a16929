"""Questions to the sound system. They may hang, so only child processes ask them."""
