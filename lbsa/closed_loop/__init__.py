"""Advice tested in closed loop: a true stock is observed, assessed and fished, year after year."""
