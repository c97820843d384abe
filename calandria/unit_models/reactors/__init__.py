"""Chemical reactors."""
