"""A fluid's parameters estimated from a table of phase equilibria, by flashes alone."""
