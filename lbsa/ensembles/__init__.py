"""Several models of one stock: which to fit, and what they say together."""
