"""The checks of a fitted assessment. docs/validation.md says how to read them."""
