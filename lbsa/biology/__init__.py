"""Growth, maturation and mortality analyses."""
