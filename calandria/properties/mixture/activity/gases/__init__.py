"""Gases beside a liquid: those that dissolve by Henry's law, and those that stay out of it."""
