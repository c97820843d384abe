"""Chemical reactions: what a case says of them, and their heats and equilibrium constants in a fluid."""
