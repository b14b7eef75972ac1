"""Growth and maturation from survey samples (Hunter 2017, chapters 2 to 4)."""
